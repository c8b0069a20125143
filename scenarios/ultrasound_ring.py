"""A phantom in a ring of transducers, imaged by SciPy's L-BFGS-B in ever wider bands."""

import matplotlib.pyplot as plt
import numpy as np
from scipy.optimize import minimize

import fwi

z, x = np.mgrid[-50:51:2, -50:51:2]  # In mm from the centre; the scenario is in m.
truth = 1500 - 30 * (np.hypot(x, z) < 32) + 90 * (np.hypot(x - 10, z + 8) < 8)
ring = 0.05 + 0.05j + 0.045 * np.exp(2j * np.pi * np.arange(48) / 48)
scenario = {
    "acquisition": {
        "sources": {"x": ring.real[::6], "depth": ring.imag[::6]},
        "receivers": {"x": ring.real, "depth": ring.imag},
        "duration": 9e-5,
        "sample_interval": 4e-7,
    },
    "source": {"frequency": 1e5},
    "model": {
        "kind": "pixels",
        "x": [0, 0.1],
        "depth": 0.1,
        "bounds": [1400, 1650],
        "start": np.full(truth.shape, 1500),  # Its grid is that of the unknowns.
    },
    "misfit": {"min_offset": 0.03},
    "truth": {"model": truth},
}
survey, found = fwi.simulate(scenario), np.full(truth.size, 1500)


def in_km_per_s(v, f):
    """L-BFGS-B's first step is the gradient itself, which in m/s is too short to show."""
    misfit, gradient = f.value_and_gradient(1000 * v)
    return misfit, 1000 * gradient


for band in (1e5, 2e5):
    f = fwi.objective(scenario, data=survey, band=band)
    limits = {"bounds": f.bounds / 1000, "options": {"maxfun": 15}}
    found = 1000 * minimize(in_km_per_s, found / 1000, args=(f,), jac=True, **limits).x
print(f"Misfit {f(f.start):.2g} at the start, and {f(found):.2g} at the end")

figure, panels = plt.subplots(1, 2, figsize=(8, 3.5), sharey=True, layout="constrained")
for panel, title, image in zip(panels, ("True", "Found"), (truth, found), strict=True):
    shown = panel.pcolormesh(x, z, image.reshape(f.shape), vmin=1440, vmax=1560, cmap="RdBu")
    panel.plot(1000 * ring.real - 50, 1000 * ring.imag - 50, "k.", ms=3)
    panel.set(title=title, xlabel="mm", ylim=(50, -50), aspect=1)
figure.colorbar(shown, label="Speed of sound (m/s)")
figure.savefig("ultrasound_ring.png")

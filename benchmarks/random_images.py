"""Random small models in the manner of OpenFWI (Deng et al. 2022), and Deepwave's shots on them.

They have the geometry, the wavelet and the six families of the reference `small-images`.
"""

from pathlib import Path

import numpy as np
from scipy import ndimage

NODES = 70
CELL = 10.0
BOUNDS = (1500.0, 4500.0)
FAMILIES = ("flat", "curved", "faulted", "flat-mixed", "curved-mixed", "smooth")
SOURCE_NODES = np.array([0, 17, 34, 52, 69])
STEP = 0.0005
EVERY = 8
SAMPLES = 250
KEPT = Path(__file__).parents[1] / "runs" / "random-images"


def random_model(family: str, rng: np.random.Generator) -> np.ndarray:
    z, x = np.mgrid[0:NODES, 0:NODES].astype(float)
    if family == "smooth":
        widths = rng.uniform(2.5, 5), rng.uniform(6, 12)
        field = ndimage.gaussian_filter(rng.standard_normal(z.shape), widths)
        trend = rng.uniform(1900, 2600) + rng.uniform(600, 1600) * z / NODES
        return (trend + rng.uniform(200, 400) * field / field.std()).clip(*BOUNDS)
    count = rng.integers(3, 8)
    tops = np.cumsum(rng.uniform(0.5, 1.5, count))
    tops = NODES * tops[:-1] / tops[-1]
    velocities = rng.uniform(*BOUNDS, count)
    if "mixed" not in family:
        velocities.sort()
    if family == "faulted":
        for _ in range(rng.integers(1, 4)):
            beyond = x > rng.uniform(15, 55) + rng.uniform(-1, 1) * (z - NODES / 2)
            z = z + rng.choice([-1, 1]) * rng.uniform(4, 14) * beyond
    if "flat" not in family:
        for size, lengths in ((rng.uniform(3, 8), (45, 110)), (rng.uniform(0, 1.5), (20, 45))):
            z = z + size * np.sin(2 * np.pi * (x / rng.uniform(*lengths) + rng.random()))
    return velocities[np.searchsorted(tops, z)]


def stations(across: bool = False) -> tuple[np.ndarray, np.ndarray]:
    """The nodes of the sources and of the receivers, as (x, depth)."""
    along = SOURCE_NODES, np.arange(NODES)
    if across:
        sides = zip((1, NODES - 2), along, strict=True)
        return tuple(np.c_[np.full_like(nodes, x), nodes] for x, nodes in sides)
    return tuple(np.c_[nodes, np.ones_like(nodes)] for nodes in along)


def record(velocity: np.ndarray, low_cut: float, across: bool = False) -> np.ndarray:
    """(shots, receivers, samples), without noise. The wavelet has nothing under `low_cut`.

    With `across`, the sources are down the left side and the receivers down the right.
    """
    import deepwave
    import torch

    sources, receivers = (torch.tensor(nodes[:, ::-1].copy()) for nodes in stations(across))
    shots = len(SOURCE_NODES)
    pulse = torch.tensor(wavelet(low_cut), dtype=torch.float32).repeat(shots, 1, 1)
    *_, traces = deepwave.scalar(
        torch.tensor(velocity, dtype=torch.float32),
        CELL,
        STEP,
        source_amplitudes=-pulse / CELL**2,
        source_locations=sources[:, None],
        receiver_locations=receivers.repeat(shots, 1, 1),
        accuracy=8,
        pml_width=30,
        pml_freq=8.0,
    )
    return traces.numpy()[..., ::EVERY]


def wavelet(low_cut: float) -> np.ndarray:
    from scipy import signal

    a = (np.pi * 15 * (STEP * np.arange(EVERY * SAMPLES) - 0.08)) ** 2
    ricker = (1 - 2 * a) * np.exp(-a)
    if not low_cut:
        return ricker
    return signal.sosfilt(
        signal.butter(8, 1.4 * low_cut, "high", fs=1 / STEP, output="sos"), ricker
    )


def case(seed: int) -> dict:
    """Families take turns. Of every four turns, the third has 5% noise and the fourth a low cut."""
    family = FAMILIES[seed % len(FAMILIES)]
    turn = seed // len(FAMILIES) % 4
    noise = 0.05 if turn == 2 else 0.002
    low_cut = 5.0 if turn == 3 else 0.0
    rng = np.random.default_rng(seed)
    truth = random_model(family, rng)
    kept = KEPT / f"{seed}.npy"
    if not kept.exists():
        KEPT.mkdir(parents=True, exist_ok=True)
        np.save(kept, record(truth, low_cut))
    traces = np.load(kept)
    traces = traces + noise * traces.std() * rng.standard_normal(traces.shape)
    name = family + {2: ", 5% noise", 3: ", nothing under 5 Hz"}.get(turn, "")
    source = {"wavelet": wavelet(low_cut), "sample_interval": STEP}
    return {"name": name, "truth": truth, "traces": traces, "source": source}

"""Images from marine data as recorded: density, a sea surface, noise and an unknown wavelet.

Usage: marine_image.py marmousi|overthrust|basin [SEED ...]. Draws docs/figures/NAME-marine.png.
All are Deepwave's surveys, and the last two are recorded here. The basin took no part in
development: keep it so.
"""

import sys
from pathlib import Path

import h5py
import numpy as np
from images import draw_panels, image_error, inverted
from scipy import signal
from surveys import reference_file, row

import fwi
from fwi.io.seismic import write_survey
from fwi.model.image import VelocityImage
from fwi.model.material import WATER_DENSITY, gardner
from fwi.report.image_scoring import band_coverage
from fwi.workflows.result import resolved_depth

KEPT = Path(__file__).parents[1] / "runs" / "marine"
CELL, WATER_ROWS, WATER = 20.0, 22, 1500.0
X, UNDER_SEABED = CELL * np.arange(500), CELL * np.arange(174 - WATER_ROWS)
STEP, EVERY, SAMPLES, NOISE = 0.001, 16, 375, 0.05


def marmousi() -> tuple[VelocityImage, Path, list[str]]:
    values = np.fromfile(reference_file("models/marmousi_II_marine.vp"), "<f4")
    truth = VelocityImage(values.reshape(500, 174).T.astype(float), CELL, CELL)
    return truth, reference_file("surveys/marmousi-marine.sgy"), []


def overthrust() -> tuple[VelocityImage, Path, list[str]]:
    """Under the same water and stations. The model's own water becomes slow, dense sediment."""
    with h5py.File(reference_file("models/overthrust_model.h5")) as file:
        rock = VelocityImage(1000 * file["m"][()].astype(float) ** -0.5, 25.0, 25.0)
    return under_water(rock.at(X, UNDER_SEABED), "overthrust")


def basin() -> tuple[VelocityImage, Path, list[str]]:
    """Random beds that compact with depth, arched over a salt pillow, with faults and gas."""
    x, z = np.meshgrid(X, UNDER_SEABED)
    arch = np.exp(-(((x - 6500) / 1500) ** 2))
    throws = 160 * (x > 2400 + 0.6 * z) - 120 * (x > 4300 - 0.5 * z)
    burial = z + (1 - np.exp(-z / 600)) * (550 * arch - throws - 0.03 * (x - 5000))
    rng = np.random.default_rng(0)
    tops = np.r_[0, rng.uniform(50, 220, 40).cumsum()]
    beds = (1700 + 2.9 * tops**0.84) * rng.lognormal(0, 0.06, len(tops))
    rock = beds[np.searchsorted(tops, burial.clip(0), "right") - 1]
    rock[np.hypot((x - 3300) / 500, (z - 620) / 70) < 1] = 1750
    rock[np.hypot((x - 6500) / 1300, (z - 1750) / 450) < 1] = 4500
    return under_water(rock, "basin")


def under_water(rock: np.ndarray, name: str) -> tuple[VelocityImage, Path, list[str]]:
    truth = VelocityImage(np.vstack([np.full((WATER_ROWS, len(X)), WATER), rock]), CELL, CELL)
    kept = KEPT / f"{name}.h5"
    if not kept.exists():
        KEPT.mkdir(parents=True, exist_ok=True)
        write_survey(kept, record(truth.velocity))
    return truth, kept, ["--set", "model.bounds=[1500, 6000]"]


def record(velocity: np.ndarray) -> fwi.Survey:
    import deepwave
    import torch

    density = gardner(velocity)
    density[:WATER_ROWS] = WATER_DENSITY
    times = STEP * np.arange(EVERY * SAMPLES)
    pulses = ((1.0, 6.0, 0.22), (-0.35, 4.5, 0.45), (0.12, 4.0, 0.7))  # A shot and its bubbles.
    bells = [(size, (np.pi * frequency * (times - at)) ** 2) for size, frequency, at in pulses]
    wavelet = sum(size * (1 - 2 * a) * np.exp(-a) for size, a in bells)
    wavelet = signal.sosfilt(signal.butter(8, 3.2, "high", fs=1 / STEP, output="sos"), wavelet)
    sources, receivers = (
        np.c_[x, np.full(len(x), CELL)]
        for x in (np.arange(400, 9401, 600), np.arange(400, 9601, 80))
    )
    shots = len(sources)

    def cells(points: np.ndarray):
        return torch.tensor(np.rint(points[..., ::-1] / CELL)).long()

    volume = torch.tensor(wavelet.cumsum(), dtype=torch.float32).repeat(shots, 1, 1)
    recorded = deepwave.acoustic(
        *(torch.tensor(field, dtype=torch.float32) for field in (velocity, density)),
        CELL,
        STEP,
        sources={"volume_rate": (volume, cells(sources[:, None]))},
        receivers={"p": cells(receivers).repeat(shots, 1, 1)},
        accuracy=8,
        boundary=["free", "pml", "pml", "pml"],
        pml_width=[0, 30, 30, 30],
        pml_freq=6.0,
    )
    traces = recorded.receivers["p"].numpy()[..., ::EVERY]
    noise = np.random.default_rng(0).standard_normal(traces.shape)
    noise = signal.sosfiltfilt(signal.butter(4, 14, fs=1 / (EVERY * STEP), output="sos"), noise)
    traces = traces + NOISE * noise * np.linalg.norm(traces) / np.linalg.norm(noise)
    return fwi.Survey.from_arrays(traces, sources, receivers, EVERY * STEP)


MODELS = {"marmousi": marmousi, "overthrust": overthrust, "basin": basin}

if __name__ == "__main__":
    name, seeds = sys.argv[1], sys.argv[2:] or ["0"]
    truth, data, options = MODELS[name]()
    zone = np.ix_(truth.z <= 2500, (truth.x >= 400) & (truth.x <= 9600))
    row("seed", "error", "the band holds", "resolved to, m", "misfit", "grade", "s", "peak MB")
    for seed in reversed(seeds):
        result, seconds, peak = inverted(
            "marmousi-marine", "--data", data, "--seed", seed, *options
        )
        error = f"{image_error(result.image, truth, zone):.2%}"
        band = (
            f"{band_coverage(result, truth):.0%}",
            f"{resolved_depth(result.image, result.mask):.0f}",
        )
        cost = (f"{seconds:.0f}", f"{peak:.0f}")
        row(seed, error, *band, f"{result.misfit:.2g}", result.verdict.grade, *cost)
    panels = {"True model": truth, f"From bounds and the water layer: {error}": result.image}
    draw_panels(panels, truth, f"{name}-marine", "velocity (m/s)")

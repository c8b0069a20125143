"""Random soils, and noisy hammer shots on them. The data are our own layered solver's."""

from dataclasses import replace
from pathlib import Path

import numpy as np

import fwi
from fwi.io.seismic import write_survey
from fwi.model.layered import COLUMNS, LayeredModel
from fwi.scenario.loading import scenario_from_table

REFERENCE_FREQUENCY = 30.0


def _watered(top, vs, q, rng) -> LayeredModel:
    """Each layer gets its own Poisson's ratio and density, which the model's default form lacks."""
    vp = vs * rng.uniform(1.6, 2.2) * rng.uniform(0.95, 1.05, len(vs))
    density = rng.uniform(1650, 1850) + 100 * np.log(vs / vs[0]).clip(0)
    if rng.random() < 0.7:
        table = rng.uniform(1, 8)
        finer = np.union1d(top, table)
        layer, wet = np.searchsorted(top, finer, side="right") - 1, finer >= table
        top, vs, q = finer, vs[layer], q[layer]
        vp, density = np.maximum(vp[layer], 1500 * wet), density[layer] + 150 * wet
    return LayeredModel(top, vp, vs, density, q, REFERENCE_FREQUENCY)


def layered_soil(rng: np.random.Generator, slow_layer: bool) -> LayeredModel:
    """Three to five layers, each 15 to 70% faster than the last, or one 15 to 35% slower."""
    count = rng.integers(4 if slow_layer else 3, 6)
    thickness = rng.uniform(1, 3, count - 1) * 1.4 ** np.arange(count - 1)
    ratios = rng.uniform(1.15, 1.7, count - 1)
    if slow_layer:
        ratios[rng.integers(count - 2)] = rng.uniform(0.65, 0.85)
    vs = rng.uniform(90, 220) * np.r_[1, np.cumprod(ratios)]
    return _watered(np.r_[0, np.cumsum(thickness)], vs, np.full(count, rng.uniform(10, 50)), rng)


def awkward_soil(rng: np.random.Generator, kind: int) -> LayeredModel:
    """A gradient, many thin layers, or thin layers on a gradient; Q rises with depth in all."""
    top = np.r_[0, np.geomspace(0.3, 45, 40)]
    if kind:
        top = np.r_[0, np.cumsum(rng.uniform(0.4, 1.2, 24) * 1.06 ** np.arange(24))]
    middle = top + np.diff(top, append=1.1 * top[-1]) / 2
    vs = rng.uniform(90, 180) * (1 + middle / rng.uniform(1, 4)) ** rng.uniform(0.2, 0.45)
    vs *= np.exp(rng.normal(0, (0, 0.08, 0.05)[kind], len(top)))
    if kind == 2:
        vs[top > rng.uniform(5, 12)] *= rng.uniform(1.2, 1.6)
    return _watered(top, vs, rng.uniform(8, 20) * (1 + middle / 3) ** 0.6, rng)


def record(soil: LayeredModel, rng: np.random.Generator, path: Path) -> None:
    """Four blows into 24 geophones, each blow with its own wavelet and trigger error."""
    spacing, near = rng.choice([1.5, 2.0, 2.5]), rng.choice([3.0, 5.0])
    end = 23 * spacing
    rows = zip(*(getattr(soil, name).tolist() for name in COLUMNS), strict=True)
    table = {
        "acquisition": {
            "sources": {"x": [-near - 10, -near, end + near, end + near + 10]},
            "receivers": {"first": 0, "spacing": spacing, "count": 24},
            "duration": 1.5,
            "sample_interval": 0.002,
        },
        "source": {"frequency": rng.uniform(18, 28), "delays": 0.12},
        "model": {"kind": "soil", "bounds": [50, 2000]},
        "truth": {"layers": [dict(zip(COLUMNS, row, strict=True)) for row in rows]},
    }
    survey = fwi.simulate(scenario_from_table(table, "random soil"), workers=1)
    frequency = np.fft.rfftfreq(survey.time.count, survey.time.step)
    delay, bounce = rng.uniform(-0.02, 0.03, (4, 1)), rng.uniform(0.008, 0.02, (4, 1))
    echo = rng.uniform(-0.4, 0.4, (4, 1)) * np.exp(-2j * np.pi * frequency * bounce)
    wavelets = rng.uniform(0.5, 2, (4, 1)) * np.exp(-2j * np.pi * frequency * delay) * (1 + echo)
    traces = np.fft.irfft(np.fft.rfft(survey.traces) * wavelets[survey.shot], survey.time.count)
    # Noise is as loud on a far trace as on a near one: a fifth of the median trace, up to 80 Hz.
    white = np.fft.rfft(rng.standard_normal(traces.shape)) / np.sqrt(1 + (frequency / 80) ** 8)
    noise = np.fft.irfft(white, survey.time.count)
    traces += 0.2 * np.median(traces.std(axis=1)) * noise / noise.std()
    traces *= np.tile(rng.uniform(0.8, 1.2, 24), 4)[:, None] / np.abs(traces).max()
    write_survey(path, replace(survey, traces=traces.astype(np.float32)))

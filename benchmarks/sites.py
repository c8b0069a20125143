"""The hammer surveys that the soil benchmarks share, and the user's path through one."""

import tempfile
from collections.abc import Callable, Iterable
from functools import cache
from multiprocessing import Pool
from pathlib import Path

import numpy as np
from surveys import reference_file

import fwi
from fwi.io.seismic import read_survey
from fwi.model.layered import LayeredModel
from fwi.model.one_dimensional import KnownLayers
from fwi.scenario.draft import draft_scenario
from fwi.survey.band import Band
from fwi.survey.stacking import stack_blows
from fwi.survey.wavelets import impulse
from fwi.wave.interface import Experiment, Physics, Shot, SolverSettings
from fwi.wave.layered.sampling import Sampling
from fwi.wave.layered.solver import LayeredSolver

FILES = {
    "land-layers": "surveys/land-layers.sgy",
    "model 1": "reference/layered-benchmarks/model_1",
    "model 2": "reference/layered-benchmarks/model_2",
    "model 3": "reference/layered-benchmarks/model_3",
    "Oysand": "field/oysand",
    "WGHS": "field/wghs",
    "refraction line": "field/refraction-line",
}
GEOMETRY = {"Oysand": ["data.spread=[0, 2]", "data.shots=[-10, -15, -20, -30]"]}
SCORED = {"Oysand": (10, 55, 1.2), "WGHS": (10, 50, 0.8), "refraction line": (10, 40, 1.1)}
"""The band, Hz, and the length of record, s, in which energy is counted."""
_TRUE_VS = {
    "land-layers": ([0, 1.5, 4, 9], [110, 150, 210, 330]),
    "model 1": ([0, 2, 6, 14], [80, 120, 180, 360]),
    "model 2": ([0, 2, 6, 14], [180, 120, 180, 360]),
    "model 3": ([0, 2, 6, 14], [80, 180, 120, 360]),
}


def true_vs(name: str) -> LayeredModel:
    top, vs = np.array(_TRUE_VS[name], dtype=float)
    return LayeredModel(top, np.nan * vs, vs, np.nan * vs, np.nan * vs, 30.0)


def initial(path: Path, settings: Iterable[str] = ()) -> fwi.Scenario:
    """What `fwi init` writes, with nothing edited."""
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "scenario.toml")
        file.write_text(draft_scenario([path], list(settings), Path(folder)).text, encoding="utf-8")
        return fwi.load_scenario(file)


@cache
def site(name: str) -> fwi.Scenario:
    return initial(reference_file(FILES[name]), GEOMETRY.get(name, ()))


def side_by_side(work: Callable, items: Iterable[tuple]) -> list:
    """A run on each core, which gives the same answers as one run on all."""
    with Pool() as pool:
        return pool.starmap(work, items, chunksize=1)


def energy_explained(name: str, ground: LayeredModel) -> float:
    """In percent, on the raw record and its stated band, not the inversion's own window.

    Blows are stacked, every trace has unit norm, and each shot has a wavelet. Hum is left in.
    """
    (low, high, length), data = SCORED[name], site(name).data
    survey = stack_blows(read_survey(data.files, data))[0]
    kept = (survey.time.times >= 0) & (survey.time.times < length)
    frequency = np.fft.rfftfreq(kept.sum(), survey.time.step)
    band = (frequency >= low) & (frequency <= high)
    observed = np.fft.rfft(survey.traces[:, kept].astype(float))[:, band]
    observed /= np.linalg.norm(observed, axis=1, keepdims=True)
    along = survey.receivers[:, 0] - survey.sources[survey.shot, 0]
    experiment = Experiment(
        KnownLayers.holding(ground),
        [Shot(np.zeros((1, 2)), np.ones(1), np.c_[along, 0 * along])],
        Physics(free_surface=True, force_source=True, geophones=True, point_source=True),
        impulse(survey.time.step),
        Band(high, low),
        survey.time,
        SolverSettings(dtype="float64"),
        frequency[band],
    )
    response, left = LayeredSolver(experiment, Sampling(0.003)).simulate(np.empty(0), 0), 0.0
    for rows in survey.gathers:
        seen, green = observed[rows], response[rows]
        wavelet = np.linalg.norm(seen, axis=0) / np.linalg.norm(green, axis=0)
        for _ in range(10):
            unit = green / np.linalg.norm(green * wavelet, axis=1, keepdims=True)
            wavelet = np.sum(seen * unit.conj(), axis=0) / np.sum(np.abs(unit) ** 2, axis=0)
        left += np.sum(np.abs(unit * wavelet - seen) ** 2)
    return 100 * (1 - left / len(observed))

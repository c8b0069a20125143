"""Shot gathers from a known model, on a finer mesh than an inversion of them would use."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from fwi.errors import InputError
from fwi.inversion.execution.executors import local_executor
from fwi.inversion.execution.parallel import ParallelEvaluator
from fwi.inversion.execution.session import Session
from fwi.inversion.objective.fidelity import Fidelity
from fwi.inversion.objective.problem import Problem
from fwi.inversion.objective.waveforms.data import Waveforms
from fwi.inversion.objective.waveforms.term import check_solver
from fwi.model.base import Model
from fwi.survey.band import Band
from fwi.survey.gathers import Survey
from fwi.survey.mutes import Windows
from fwi.survey.spectrum import wavelet_spectrum
from fwi.survey.wavelets import Wavelet
from fwi.wave.interface import Physics, SolverSettings

_SAMPLED = 0.99
"""The sampling must hold this fraction of the wavelet's energy."""
_SIMULATED = 0.9995
"""The band that is simulated holds this fraction of it."""
_FINER = 0.5
"""Data are made on this fraction of the spacing that an inversion would choose."""


def unfiltered_problem(
    geometry: Survey, wavelet: Wavelet, physics: Physics, model: Model, solver: SolverSettings
) -> Problem:
    """A problem whose traces come out as they would be recorded."""
    spectrum = wavelet_spectrum(wavelet)
    time = geometry.time
    if spectrum.quantile(_SAMPLED) > 0.5 / time.step:
        raise InputError(
            f"The source reaches {spectrum.quantile(_SAMPLED):.3g} Hz, which samples "
            f"{time.step:g} s apart cannot hold. Lower acquisition.sample_interval (in s) or "
            "source.frequency."
        )
    band = Band(spectrum.quantile(_SIMULATED), flat=True)
    always = np.full(len(geometry.traces), np.inf)
    data = Waveforms(
        survey=geometry,
        wavelet=wavelet,
        physics=physics,
        solver=solver,
        kind="least-squares",
        estimation=None,
        mutes=Windows(-always, always, 1.0),
        spectrum=spectrum,
        band=band,
        fastest=model.fastest,
    )
    return Problem(model, (data,))


def simulate_survey(problem: Problem, values: NDArray, workers: int | None) -> Survey:
    """The survey of an unfiltered problem, with its traces replaced."""
    data = problem.shots
    slowest = problem.model.slowest(values)
    check_solver(data, problem.model, slowest)
    factor = 1.0 if data.solver.spacing else _FINER
    objective = problem.objective(Fidelity(slowest, spacing_factor=factor, near=values))
    with local_executor(problem, workers) as execute:
        (traces,) = ParallelEvaluator(Session(problem, execute), objective).predict(values)
    return replace(data.survey, traces=traces.astype(np.float32), recorded=None)


def add_noise(survey: Survey, level: float, top: float, seed: int) -> Survey:
    """Add Gaussian noise up to `top` Hz, with `level` times the data's RMS."""
    time = survey.time
    white = np.random.default_rng(seed).standard_normal(survey.traces.shape, dtype=np.float32)
    spectrum = np.fft.rfft(white) * Band(top).shape(np.fft.rfftfreq(time.count, time.step))
    noise = np.fft.irfft(spectrum, time.count)
    noise *= level * np.linalg.norm(survey.traces) / np.linalg.norm(noise)
    return replace(survey, traces=(survey.traces + noise).astype(np.float32))

"""What a report shows of an answer: the data fit, misfit slices, modes and the wavefield."""

from dataclasses import replace

import numpy as np

from fwi.inversion.appraisal.answer import Answer
from fwi.inversion.execution.objective import Objective
from fwi.inversion.execution.session import Session
from fwi.inversion.objective.bands import low_band
from fwi.inversion.objective.box import Box
from fwi.inversion.objective.evaluator import Evaluator
from fwi.inversion.objective.level import Shots, make_level
from fwi.inversion.objective.workspace import make_evaluator
from fwi.wave.interface import Wavefield
from fwi.workflows.result import DataFit, Modes, Result, Slices

_SLICE_POINTS = 20
_FRAMES = 40
_MODES, _MODE_FREQUENCIES = 4, 60


def with_exhibits(result: Result, session: Session, answer: Answer) -> Result:
    evaluator = session.workspace.evaluator(answer.level)
    fit = _data_fit(evaluator, answer)
    slices = _slices(session, answer) if result.names and not answer.ensemble else None
    modes, wavefield = _modes(session, result), _wavefield(session, answer, fit)
    return replace(
        result, fit=fit, slices=slices, modes=modes, wavefield=wavefield, mask=answer.mask
    )


def _data_fit(evaluator: Evaluator, answer: Answer) -> DataFit:
    compared = evaluator.compared(answer.traces)
    traces = compared.observed.astype(np.float32, copy=False)
    observed = replace(evaluator.problem.survey, traces=traces, time=evaluator.time, recorded=None)
    return DataFit(observed, compared.fitted.astype(np.float32, copy=False), compared.wavelets)


def _slices(session: Session, answer: Answer) -> Slices:
    """Across each unknown's whole range, so on few shots and the lower half of the band."""
    problem, box = session.problem, Box(session.problem.model)
    band, shots = low_band(problem, 0.3), Shots(encoding=0, most=3)
    level = make_level(problem, problem.model.slowest(), band=band, shots=shots, tolerance=0.1)
    centre, count = box.point(answer.values), len(answer.values)
    models = np.empty((count, _SLICE_POINTS + 1, count))
    for i in range(count):
        along = np.sort(np.r_[np.linspace(0, 1, _SLICE_POINTS), centre[i]])
        models[i] = [box.values(np.where(np.arange(count) == i, at, centre)) for at in along]
    distinct, which = np.unique(models.reshape(-1, count), axis=0, return_inverse=True)
    misfit = Objective(session, level).misfits(distinct)[which].reshape(count, -1)
    return Slices(np.einsum("ipi->ip", models).copy(), misfit, band.high)


def _modes(session: Session, result: Result) -> Modes | None:
    ground, band = result.layers, session.problem.band
    if ground is None or not (ground.vs.all() and session.problem.physics.free_surface):
        return None
    from fwi.wave.layered.modes import rayleigh_modes  # Here, so that others need not load Numba.

    lowest = max(band.low, band.high / _MODE_FREQUENCIES)
    frequencies = np.linspace(lowest, band.high, _MODE_FREQUENCIES)
    return Modes(frequencies, rayleigh_modes(ground, frequencies, _MODES))


def _wavefield(session: Session, answer: Answer, fit: DataFit) -> Wavefield | None:
    """The middle shot, where it really is, even if the inversion used a flat model's shortcut."""
    problem, model = session.problem, answer.level.model
    middle = len(problem.survey.sources) // 2
    # A free wavelet has no time zero, so the film keeps the impulse.
    if fit.wavelets and not problem.spectral:
        problem = replace(problem, wavelet=fit.wavelets[min(middle, len(fit.wavelets) - 1)])
    slowest = model.slowest(answer.values)
    shots = Shots(shortcut=False)
    level = make_level(problem, model=model, shots=shots, tolerance=0.03, slowest=slowest)
    return make_evaluator(problem, level).solver.wavefield(answer.values, middle, _FRAMES)

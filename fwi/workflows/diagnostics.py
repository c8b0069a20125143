"""What the reports of several workflows show of an answer: the data fit, and a wavefield."""

from dataclasses import replace

import numpy as np

from fwi.inversion.appraisal.explained import waveform_terms
from fwi.inversion.execution.session import Session
from fwi.inversion.objective.evaluator import Fit
from fwi.inversion.objective.fidelity import Fidelity, ShotChoice
from fwi.wave.interface import Wavefield
from fwi.workflows.base import Answer
from fwi.workflows.result import DataFit

_FRAMES = 40
_WAVEFIELD_TOLERANCE = 0.03


def data_fit(session: Session, answer: Answer) -> DataFit:
    fit = Fit(session.workspace.evaluator(answer.objective), answer.values, answer.predicted)
    shots, compared = next(waveform_terms(fit))
    traces = compared.observed.astype(np.float32, copy=False)
    observed = replace(shots.data.survey, traces=traces, time=shots.time, recorded=None)
    return DataFit(observed, compared.fitted.astype(np.float32, copy=False), compared.wavelets)


def wavefield(session: Session, answer: Answer, fit: DataFit) -> Wavefield | None:
    """The middle shot, where it really is, even if one solve served all shots in the inversion."""
    data, model = session.problem.shots, answer.objective.model
    middle = len(data.survey.sources) // 2
    # A wavelet that was estimated from spectra has no time zero, so the film keeps the impulse.
    if fit.wavelets and not data.spectral:
        data = replace(data, wavelet=fit.wavelets[min(middle, len(fit.wavelets) - 1)])
    every_shot = ShotChoice(by_offset=False)
    fidelity = Fidelity(model.slowest(answer.values), _WAVEFIELD_TOLERANCE, shots=every_shot)
    solver = data.term(model, fidelity).evaluator(data).solver
    return solver.wavefield(answer.values, middle, _FRAMES)

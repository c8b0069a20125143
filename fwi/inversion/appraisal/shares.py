"""The share of the data's energy that a fit explains, overall and part by part."""

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from fwi.inversion.objective.evaluator import Compared, Evaluator
from fwi.inversion.objective.gauss_newton import Minimum
from fwi.inversion.objective.jacobian import by_traces, normal_equations
from fwi.inversion.outcome import Explained
from fwi.survey.blocks import energies, row_blocks
from fwi.survey.gathers import Survey

_PARTS = 6
_FOLDS = 4
_LEAST_SHOTS = 3


def share(observed: NDArray, fitted: NDArray) -> float:
    return float(1 - energies(fitted - observed).sum() / energies(observed).sum())


def shares_by(labels: NDArray, compared: Compared, count: int = 0) -> NDArray:
    """For the traces of each label; NaN where there are none."""
    left = energies(compared.fitted - compared.observed)
    return _shares(labels, left, energies(compared.observed), count)


def _shares(labels: NDArray, left: NDArray, whole: NDArray, count: int) -> NDArray:
    left, whole = (np.bincount(labels, energy, count) for energy in (left, whole))
    return 1 - left / np.where(whole > 0, whole, np.nan)


def explain(
    evaluator: Evaluator, compared: Compared, held_out: float | None, half_space: float | None
) -> Explained:
    problem, band, time = evaluator.problem, evaluator.level.band, evaluator.time
    offsets, observed = problem.survey.offsets, compared.observed
    offset_edges = np.linspace(offsets.min(), offsets.max(), _PARTS + 1)
    band_edges = np.linspace(band.low, band.high, _PARTS + 1)
    length = fft.next_fast_len(time.count, real=True)
    left, whole = _power(compared.fitted - observed, length), _power(observed, length)
    in_band = np.searchsorted(band_edges[1:-1], fft.rfftfreq(length, time.step))
    repeatable = None
    if problem.scatter is not None:
        stacked = np.isfinite(problem.scatter[:, 0])
        scatter = evaluator.as_observed(np.nan_to_num(problem.scatter))
        repeatable = share(observed[stacked], (observed + scatter)[stacked])
    return Explained(
        overall=share(observed, compared.fitted),
        by_shot=shares_by(problem.survey.shot, compared),
        band_edges=band_edges,
        by_band=_shares(in_band, left, whole, _PARTS),
        offset_edges=offset_edges,
        by_offset=shares_by(np.searchsorted(offset_edges[1:-1], offsets), compared, _PARTS),
        held_out=held_out,
        half_space=half_space,
        repeatable=repeatable,
    )


def _power(traces: NDArray, length: int) -> NDArray:
    spectra = (fft.rfft(traces[rows].astype(float), length) for rows in row_blocks(*traces.shape))
    return np.sum([np.sum(np.abs(spectrum) ** 2, axis=0) for spectrum in spectra], axis=0)


def folds(survey: Survey) -> list[NDArray]:
    """The traces to leave out in turn: whole shots or, if shots are few, receivers."""
    few = len(survey.sources) < _LEAST_SHOTS
    labels = np.unique(survey.receivers, axis=0, return_inverse=True)[1] if few else survey.shot
    masks = [labels % _FOLDS == fold for fold in range(_FOLDS)]
    return [mask for mask in masks if mask.any() and not mask.all()]


def linear_held_out(minimum: Minimum, survey: Survey) -> float | None:
    """The share of each fold that the Gauss-Newton step of the other folds predicts."""
    masks, count = folds(survey), len(minimum.point)
    if not masks:
        return None
    residual = minimum.residual.reshape(len(survey.traces), -1)
    hessians, gradients = np.zeros((len(masks), count, count)), np.zeros((len(masks), count))
    for traces, block in by_traces(minimum.jacobian, residual.shape[1]):
        for fold, mask in enumerate(masks):
            if (own := mask[traces]).any():
                parts = block[:, own].reshape(count, -1), residual[traces][own].ravel()
                hessian, gradient = normal_equations(*parts)
                hessians[fold] += hessian
                gradients[fold] += gradient
    hessian, gradient = hessians.sum(axis=0), gradients.sum(axis=0)
    # As in the intervals, only the bounds hold an unknown that the other folds do not feel.
    prior = (12 * minimum.misfit / residual.size + 1e-9 * np.max(hessian) + 1e-300) * np.eye(count)
    misfit = minimum.misfit
    for own_hessian, own_gradient in zip(hessians, gradients, strict=True):
        step = -np.linalg.solve(hessian - own_hessian + prior, gradient - own_gradient)
        step = (minimum.point + step).clip(0, 1) - minimum.point
        misfit += 2 * own_gradient @ step + step @ own_hessian @ step
    return float(1 - misfit / 2)

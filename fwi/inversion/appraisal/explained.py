"""The fraction of the data's energy that a fit explains: overall, by term, and part by part."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from fwi.inversion.objective.evaluator import Fit
from fwi.inversion.objective.term_evaluator import Compared
from fwi.inversion.objective.terms import Prior
from fwi.inversion.objective.waveforms.evaluator import WaveformEvaluator
from fwi.inversion.objective.waveforms.noise import ComparedTraces
from fwi.inversion.outcome import Explained, TermFit
from fwi.model.base import Model
from fwi.survey.blocks import energies, row_blocks

_PARTS = 6
"""The band and the offsets are each cut into so many equal parts."""

HeldOut = Sequence[float | None]
"""For each data term, what is explained of held-out data; None if none could be held out."""


def waveform_terms(fit: Fit) -> Iterator[tuple[WaveformEvaluator, ComparedTraces]]:
    for term, compared in zip(fit.evaluator.terms, fit.compared, strict=True):
        if isinstance(term, WaveformEvaluator) and isinstance(compared, ComparedTraces):
            yield term, compared


def explained_by(labels: NDArray, compared: Compared, count: int = 0) -> NDArray:
    """The fraction that is explained of the rows of each label, or NaN where there are none."""
    left = energies(compared.fitted - compared.observed)
    return _fractions(labels, left, energies(compared.observed), count)


def explain(fit: Fit, held_out: HeldOut) -> Explained:
    shots, compared = next(waveform_terms(fit))
    survey, band, time = shots.data.survey, shots.term.band, shots.time
    offset_edges = np.linspace(survey.offsets.min(), survey.offsets.max(), _PARTS + 1)
    in_range = np.searchsorted(offset_edges[1:-1], survey.offsets)
    band_edges = np.linspace(band.low, band.high, _PARTS + 1)
    length = fft.next_fast_len(time.count, real=True)
    in_band = np.searchsorted(band_edges[1:-1], fft.rfftfreq(length, time.step))
    left = _power(compared.fitted - compared.observed, length)
    terms = _by_term(fit, held_out)
    return Explained(
        overall=fit.explained,
        by_shot=explained_by(survey.shot, compared),
        band_edges=band_edges,
        by_band=_fractions(in_band, left, _power(compared.observed, length), _PARTS),
        offset_edges=offset_edges,
        by_offset=explained_by(in_range, compared, _PARTS),
        held_out=_mean_held_out(terms),
        repeatable=_repeatable(shots, compared),
        terms=terms,
    )


def _by_term(fit: Fit, held_out: HeldOut) -> tuple[TermFit, ...]:
    objective = fit.evaluator.objective
    columns = zip(objective.data, fit.misfits, fit.compared, held_out, fit.energies, strict=True)
    terms = [
        TermFit(term.name, term.weight, misfit, compared.explained, predicted, energy.noise)
        for term, misfit, compared, predicted, energy in columns
    ]
    return (*terms, *(prior_fit(prior, objective.model, fit.values) for prior in objective.priors))


def prior_fit(prior: Prior, model: Model, values: NDArray) -> TermFit:
    return TermFit(prior.name, prior.weight, float(np.sum(prior.residuals(model, values) ** 2)))


def _mean_held_out(terms: Sequence[TermFit]) -> float | None:
    known = [(term.weight, term.held_out) for term in terms if term.held_out is not None]
    if not known:
        return None
    return sum(weight * own for weight, own in known) / sum(weight for weight, _ in known)


def _repeatable(shots: WaveformEvaluator, compared: Compared) -> float | None:
    scatter = shots.data.scatter
    if scatter is None:
        return None
    stacked = np.isfinite(scatter[:, 0])
    another = compared.observed + shots.as_observed(np.nan_to_num(scatter))
    return Compared(compared.observed[stacked], another[stacked]).explained


def _fractions(labels: NDArray, left: NDArray, whole: NDArray, count: int) -> NDArray:
    left, whole = (np.bincount(labels, energy, count) for energy in (left, whole))
    return 1 - left / np.where(whole > 0, whole, np.nan)


def _power(traces: NDArray, length: int) -> NDArray:
    spectra = (fft.rfft(traces[rows].astype(float), length) for rows in row_blocks(*traces.shape))
    return np.sum([np.sum(np.abs(spectrum) ** 2, axis=0) for spectrum in spectra], axis=0)

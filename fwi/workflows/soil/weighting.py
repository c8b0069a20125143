"""The spectrum of what a fit leaves. Likelihood weighs each frequency by its inverse."""

import numpy as np
from scipy import fft, ndimage

from fwi.inversion.appraisal.explained import waveform_terms
from fwi.inversion.objective.evaluator import Fit
from fwi.inversion.objective.fidelity import PowerSpectrum

_KNOTS = 12
"""The spectrum is smoothed, and kept at so many frequencies."""
_WEIGHT_RANGE = 30
"""No frequency counts for more than about this many times another."""


def residual_spectra(fit: Fit) -> dict[str, PowerSpectrum]:
    spectra = {}
    for term, compared in waveform_terms(fit):
        band, time = term.term.band, term.time
        every = fft.rfftfreq(time.count, time.step)
        inside = (every >= band.low) & (every <= band.high) & (every > 0)
        residual = fft.rfft(compared.fitted - compared.observed)[:, inside]
        power = np.mean(np.abs(residual) ** 2, axis=0)
        power = ndimage.gaussian_filter1d(power, len(power) / (2 * _KNOTS), mode="nearest")
        knots = np.linspace(band.low, band.high, _KNOTS)
        power = np.interp(knots, every[inside], power / power.max() + 1 / _WEIGHT_RANGE)
        pairs = zip(knots.round(6).tolist(), power.round(4).tolist(), strict=True)
        spectra[term.data.name] = tuple(pairs)
    return spectra

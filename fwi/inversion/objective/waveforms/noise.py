"""How much of the residual of shot gathers is noise, judged from the data alone."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from fwi.inversion.objective.noise import ResidualEnergy
from fwi.inversion.objective.term_evaluator import Compared
from fwi.misfit.steps import hilbert
from fwi.survey.blocks import energies, map_rows, row_blocks
from fwi.survey.wavelets import Wavelet

_OPEN = 0.5
"""A sample counts as inside its window where the window's weight is above this."""
_GAUSSIAN_QUARTILE = 0.3186
"""A quarter of Gaussian samples are smaller than this many standard deviations."""
_QUARTILE_UNCERTAINTY = 0.6
"""The noise's energy is uncertain by this fraction when it is judged from that quartile."""
_DRIFT = 0.03
"""Real noise may stray from a steady level by this fraction of its energy."""
_RINGING_NOISE = 3
"""While the filters ring from the record's start, noise may have this many times its energy."""
_STANDARD_ERRORS = 4
_SPECTRUM_TRACES = 200
"""The noise's bandwidth is measured on about so many traces."""
_OWN_SAMPLES = 8
"""A trace with so many independent quiet samples leans equally on them and on the mean of all."""


@dataclass(frozen=True, eq=False)
class ComparedTraces(Compared):
    """Traces that are filtered, muted and scaled alike. All arrays are (traces, samples)."""

    unwindowed: NDArray
    """The observed traces before `window` weighed them."""
    window: NDArray
    settled: NDArray
    """Where the filters no longer ring from the record's abrupt start."""
    too_early: NDArray
    """Where no model within the bounds can have an arrival."""
    wavelets: tuple[Wavelet, ...]


def estimate_noise(compared: ComparedTraces) -> ResidualEnergy:
    """Set the residual of every shot against the noise.

    Noise is measured in three ways. Unexplained arrivals can only raise each, so the lowest counts.
    """
    window, settled = compared.window, compared.settled
    residual = compared.fitted - compared.observed
    inside = settled & (window > _OPEN)
    lengths = energies(window, settled)
    early = float(energies(residual, ~settled).sum())
    late = float(energies(residual, settled).sum())
    early_length = float(energies(window, ~settled).sum())
    residual = map_rows(lambda part, weight: part / np.maximum(weight, _OPEN), residual, window)

    blocks = row_blocks(*residual.shape)
    variance = np.concatenate([_quartile_variance(residual[rows], inside[rows]) for rows in blocks])
    estimates = [(float(variance @ lengths), _QUARTILE_UNCERTAINTY)]
    weak = _weaker_half(compared.fitted, inside)
    for samples, quiet in ((residual, weak), (compared.unwindowed, compared.too_early)):
        if np.any(samples, where=quiet):
            variance, error = _quiet_variance(samples, quiet, lengths)
            estimates.append((float(variance @ lengths), error + _DRIFT))
    noise, uncertainty = min(estimates, key=lambda estimate: estimate[0] * (1 + estimate[1]))
    energy = float(energies(compared.observed).sum())
    # Arrivals in the first moments count too, less the noise to be expected there.
    total = late + max(early - _RINGING_NOISE * noise * early_length / float(lengths.sum()), 0)
    return ResidualEnergy(total / energy, noise / energy, uncertainty * noise / energy)


def _weaker_half(fitted: NDArray, inside: NDArray) -> NDArray:
    """The samples `inside` where the fit's envelope is no more than its median."""
    strength = map_rows(lambda traces: np.sqrt(traces**2 + hilbert(traces) ** 2), fitted)
    median = np.median(strength[inside], overwrite_input=True) if inside.any() else 0
    return inside & (strength <= median)


def _quartile_variance(residual: NDArray, inside: NDArray) -> NDArray:
    """Each trace's variance from its smallest samples, which arrivals barely touch."""
    sizes = np.sort(np.where(inside, np.abs(residual), np.inf), axis=1)
    quartile = sizes[np.arange(len(sizes)), inside.sum(axis=1) // 4].astype(float)
    return np.where(np.isfinite(quartile), quartile / _GAUSSIAN_QUARTILE, 0) ** 2


def _quiet_variance(traces: NDArray, quiet: NDArray, lengths: NDArray) -> tuple[NDArray, float]:
    """Each trace's variance where it is `quiet`, and the relative margin of their weighted sum."""
    energy = energies(traces, quiet)
    counts = quiet.sum(axis=1)
    some = np.flatnonzero(energy)[:: 1 + len(traces) // _SPECTRUM_TRACES]
    length = 2 * fft.next_fast_len(traces.shape[1])
    power = np.zeros(length // 2 + 1)
    for rows in row_blocks(len(some), length):
        noise = traces[some[rows]].astype(float) * quiet[some[rows]]
        power += np.sum(np.abs(fft.rfft(noise, length)) ** 2, axis=0)
    freedom = counts * np.mean(power) ** 2 / np.mean(power**2)
    own = freedom / (freedom + _OWN_SAMPLES)
    mean = energy.sum() / counts.sum()
    variance = own * energy / np.maximum(counts, 1) + (1 - own) * mean
    influence = lengths * own + lengths @ (1 - own) * counts / counts.sum()
    spread = np.sqrt(np.sum(2 * (influence * variance) ** 2 / np.maximum(freedom, 1)))
    return variance, float(_STANDARD_ERRORS * spread / (variance @ lengths))

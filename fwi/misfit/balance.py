"""Weights under which late, weak arrivals count as much as the direct wave does.

A solver's error grows with the waves that it simulates, and noise does not. So each sample is
divided by the root of the data's power around it, plus a floor that the noise sets.
"""

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

_QUIET = 0.05
"""The noise is taken to have the power that this fraction of the samples stay under."""
_ABOVE_NOISE = 10.0
_WEAKEST = 0.1
"""Arrivals are raised only from so many times the noise, and this fraction of the data's RMS."""
_TRACES = 1.0
"""The power is averaged over about so many neighbouring traces either way, and over one period."""


def balancing_gain(
    observed: NDArray, window: NDArray, gathers: list[slice], period: float
) -> NDArray:
    """A gain for each sample, which is 1 where the data are weakest. `period` is in samples."""
    size = np.sqrt(np.mean(np.square(observed, dtype=float))) or 1.0
    power = (observed / size) ** 2
    for rows in gathers:
        power[rows] = ndimage.gaussian_filter(power[rows], (_TRACES, period), mode="nearest")
    noise = np.quantile(power[window >= window.max() / 2], _QUIET)
    floor = max(_ABOVE_NOISE**2 * noise, _WEAKEST**2)
    return np.sqrt(floor / (power + floor))

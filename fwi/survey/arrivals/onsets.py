"""From rough picks to the moment at which the first swing leaves the noise."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy import fft, ndimage

from fwi.survey.arrivals.cleaning import TINY, causal_band, cut_out
from fwi.survey.arrivals.rises import robust_line
from fwi.survey.gathers import TimeAxis

_BEFORE = 3.0
"""This many periods are looked at before a rough pick."""
_AFTER = 0.5
"""This many periods are looked at after it."""
_EARLIEST = 1.25
"""An onset may precede its rough pick by this many periods."""
_LATEST = 0.25
"""An onset may follow its rough pick by this many periods."""
_VISIBLE = 0.03
"""Anything under this fraction of the first swings' peak, such as an air wave, counts as noise."""
_STANDS_ALONE = 10.0
"""A trace whose first swings are this many times its noise needs no help from its neighbours."""
_LOW_CUT = 0.4
"""The traces are high-pass filtered at this fraction of the first swings' frequency."""
_GROWTH = 2
"""A later swing counts as at most this many times as loud as the first."""
_REACH = 3
"""A weak trace is stacked with this many neighbours on each side."""


def early_power(traces: NDArray, time: TimeAxis, picks: NDArray, size: int) -> NDArray:
    """(2, frequencies) the power in `size` samples before the picks, and in as many at them."""
    lags = np.arange(size) - size // 4
    pieces = np.nan_to_num([cut_out(traces, time, picks, lags - back) for back in (size, 0)])
    # Ground roll may follow close behind: no swing counts for more than the first ones.
    reach = np.maximum.accumulate(np.abs(pieces[1]), axis=1)
    first = _GROWTH * reach[:, 3 * size // 8, None]
    pieces[1] *= np.minimum(1, first / (reach + TINY))
    pieces -= pieces.mean(axis=2, keepdims=True)
    power = np.abs(fft.rfft(pieces * np.hanning(size), 8 * size)) ** 2
    return np.sum(power / (power.sum(axis=(0, 2))[:, None] + TINY), axis=1)


def onsets(
    traces: NDArray, time: TimeAxis, period: float, offsets: NDArray, rough: NDArray
) -> NDArray:
    """The onset times of the traces on one side of a shot, which are in order of offset."""
    size = max(period / time.step, 4)
    traces = causal_band(traces, time.step, _LOW_CUT / period)
    traces = ndimage.gaussian_filter1d(traces, period / time.step / 16, axis=1)
    lags = np.arange(-round(_BEFORE * size), round(_AFTER * size) + 1)
    shifts, clarity = _change_points(cut_out(traces, time, rough, lags), lags, size)
    own = rough + time.step * shifts
    unclear = clarity < _STANDS_ALONE
    if not unclear.any() or len(own) <= _REACH:
        return own

    near = [slice(max(row - _REACH, 0), row + _REACH + 1) for row in range(len(own))]
    guide = np.where(unclear, np.maximum(own, rough - period / 2), own)
    aligned = np.array([robust_line(offsets[n], guide[n], offsets[i]) for i, n in enumerate(near)])
    aligned += time.step * _lags_behind_neighbours(traces, time, aligned, size)
    pieces = cut_out(traces, time, aligned, lags)
    mixed = np.where(np.isnan(pieces), np.nan, _mixed(pieces))
    shifts = ndimage.median_filter(_change_points(mixed, lags, size)[0], 2 * _REACH + 1)
    return np.where(unclear, aligned + time.step * shifts, own)


def _mixed(pieces: NDArray) -> NDArray:
    """Each trace plus its neighbours, all at one strength."""
    pieces = np.nan_to_num(pieces)
    pieces /= np.linalg.norm(pieces, axis=1, keepdims=True) + TINY
    return ndimage.uniform_filter1d(pieces, 2 * _REACH + 1, axis=0, mode="constant")


def _lags_behind_neighbours(
    traces: NDArray, time: TimeAxis, picks: NDArray, size: float
) -> NDArray:
    """Each trace's lag in samples. It is at most a quarter period, so that no cycle is skipped."""
    most = max(round(size / 4), 1)
    lags = np.arange(-2 * most, 5 * most + 1)
    pieces = np.nan_to_num(cut_out(traces, time, picks, lags))
    pilots = _mixed(pieces[:, most:-most])
    trials = sliding_window_view(pieces, pilots.shape[1], axis=1)
    match = np.einsum("tls,ts->tl", trials, pilots) / (np.linalg.norm(trials, axis=2) + TINY)
    return np.argmax(match, axis=1) - most


def _change_points(pieces: NDArray, lags: NDArray, size: float) -> tuple[NDArray, NDArray]:
    """The lag that best splits each piece into a quiet and a loud part, and their amplitude ratio.

    This is the AIC picker of Maeda (1985), with a floor under both variances.
    """
    power = np.nan_to_num(pieces) ** 2
    floor = _VISIBLE**2 * power.max(axis=1, keepdims=True) + TINY
    counts = np.cumsum(~np.isnan(pieces), axis=1)
    sums = np.cumsum(power, axis=1)
    remaining = counts[:, -1:] - counts
    quiet = sums / np.maximum(counts, 1)
    loud = (sums[:, -1:] - sums) / np.maximum(remaining, 1)
    cost = counts * np.log(quiet + floor) + remaining * np.log(loud + floor)
    allowed = (lags >= -_EARLIEST * size) & (lags <= _LATEST * size) & (loud > quiet)
    best = np.argmin(np.where(allowed, cost, np.inf), axis=1)
    ratio = np.sqrt(loud / (quiet + TINY))[np.arange(len(best)), best]
    return np.where(allowed.any(axis=1), lags[best], 0), ratio

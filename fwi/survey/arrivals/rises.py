"""Rough first arrivals: where each trace first rises clearly, checked against its neighbours."""

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from fwi.survey.arrivals.cleaning import TINY

_CLEAR_RISE = 20
"""A rise in power by this factor is clear. Steady noise hardly ever rises so far in one period."""
_MEMORY = 10
"""The noise is measured over this many periods."""
_FAINTEST = 1e-6
"""The noise counts as at least this fraction of a trace's greatest power. Computed traces have no
noise, but they have rounding errors.
"""
_NOISIEST = 10
"""How much more noise power a trace is assumed to have than its quieter neighbours."""
_DEEPEST_LULL = 0.02
"""A trace's noise counts as at least this fraction of the power in its own quiet stretches."""
_NEIGHBOURS = 5
_SLOWING = 1.1
"""How much the mean slowness from the source may grow from one trace to the next."""
_QUIET_QUANTILE = 0.2
"""This quantile of a trace's smoothed power stands for its quiet stretches."""
_QUIET_TRACES = 0.25
"""This quantile of the traces' quiet powers stands for the quieter traces."""
_WEAK_RISE = 0.7
"""Where few traces rise clearly, this fraction of the median trace's highest rise is enough."""


def rise(traces: NDArray, size: int) -> NDArray:
    """The STA/LTA ratio of the power in the last `size` samples, scaled so that 1 is clear."""
    total = np.cumsum(np.pad(traces**2, ((0, 0), (1, 0))), axis=1)
    end = np.arange(1, total.shape[1])
    middle = np.maximum(end - size, 0)
    start = np.maximum(middle - _MEMORY * size, 0)
    recent = (total[:, end] - total[:, middle]) / size
    # The first samples say too little of the noise, so the trace's quiet stretches help out.
    lasting = ndimage.uniform_filter1d(recent, 3 * size, axis=1)[:, :: max(size // 2, 1)]
    quiet = np.quantile(lasting, _QUIET_QUANTILE, axis=1, keepdims=True)
    # A trace near the shot may have none, but the ground is much the same all along the spread.
    quiet = np.clip(_NOISIEST * np.quantile(quiet, _QUIET_TRACES), _DEEPEST_LULL * quiet, quiet)
    help_ = np.maximum(2 * size - middle, 0)
    noise = (total[:, middle] - total[:, start] + help_ * quiet) / (middle - start + help_)
    noise += _FAINTEST * recent.max(axis=1, keepdims=True) + TINY
    return recent / noise / _CLEAR_RISE


def first_rise(rises: NDArray) -> NDArray:
    """The sample of the first clear rise, not the largest; without one, the last sample."""
    highest = rises.max(axis=1)
    risen = rises >= min(1, _WEAK_RISE * np.median(highest))
    return np.where(risen.any(axis=1), np.argmax(risen, axis=1), rises.shape[1] - 1)


def without_strays(times: NDArray) -> NDArray:
    """Picks in order of offset, less those that disagree with both their neighbourhoods."""
    if len(times) < _NEIGHBOURS:
        return times
    # The ends are padded so that a steady rise passes unchanged, but no fall does.
    padded = np.concatenate([[times[:3].min()] * 2, times, [times[-3:].max()] * 2])
    return ndimage.median_filter(padded, _NEIGHBOURS)[2:-2]


def carried_on(times: NDArray, offsets: NDArray, slack: float) -> NDArray:
    """Where the first arrival drowns and the picks jump to a later wave, it runs straight on.

    Picks are in order of offset. A jump is known by the mean speed from the source, which does not
    suddenly fall.
    """
    times = times.copy()
    kept = list(range(min(_NEIGHBOURS - 1, len(times))))
    for index in range(len(kept), len(times)):
        last = kept[-3:]
        slowness = sorted(times[last] / (offsets[last] + TINY))[1]
        if times[index] <= _SLOWING * slowness * offsets[index] + slack:
            kept.append(index)
        else:
            last = kept[-_NEIGHBOURS:]
            times[index] = robust_line(offsets[last], times[last], offsets[index])
    return times


def robust_line(offsets: NDArray, times: NDArray, at: float) -> float:
    """The value at one offset of the Theil-Sen line (Sen 1968), which may not fall."""
    apart = offsets[:, None] - offsets
    slopes = (times[:, None] - times)[apart > 0] / apart[apart > 0]
    slope = max(float(np.median(slopes)), 0) if len(slopes) else 0
    return float(np.median(times + slope * (at - offsets)))

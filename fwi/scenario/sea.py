"""Whether a survey was shot at sea, and how deep the water seems to be."""

from dataclasses import dataclass

import numpy as np
from scipy import signal

from fwi.scenario.values import WATER_VELOCITY
from fwi.survey.gathers import Survey

_LIKE_WATER = 0.07
"""First arrivals within this fraction of its velocity went through water."""
_DEEPEST_TOW = 50
"""Streamers run shallower than so many m, so fixed receivers below it lie on the seabed."""
_LEVEL = 0.01
"""A seabed whose depth varies by less than this fraction has one depth."""
_NEAREST = 0.15
"""The seabed's echo is sought in this fraction of the traces, the nearest first."""
_STRONG = 0.6
"""The first echo that reaches this fraction of the strongest is the seabed's."""
_DISTINCT = 0.08
"""The sea surface weakens the direct wave, but leaves it this fraction of a trace's peak."""
_MARGIN = 1.4
"""The depth is sought within this factor of what the echo gives."""


@dataclass(frozen=True)
class Sea:
    """The water's depth, in m."""

    likely: float
    shallowest: float
    deepest: float


def find_sea(survey: Survey, near: float, peak: float, period: float) -> Sea | None:
    """`near` is the velocity of the nearest first arrivals, and `peak` that of the strongest."""
    shots = survey.sources[:, 1]
    x, depth = survey.receivers.T
    if min(shots.min(), depth.min()) <= 0 or shots.max() > _DEEPEST_TOW:
        return None
    if np.ptp(depth) >= np.ptp(x):  # Down a well.
        return None
    if _towed(survey):
        return _from_echo(survey, period)
    if depth.min() <= _DEEPEST_TOW:
        return _from_echo(survey, period) if abs(near / WATER_VELOCITY - 1) < _LIKE_WATER else None
    # On the seabed the nearest traces are all about as far, but the water's waves are strongest.
    if abs(peak / WATER_VELOCITY - 1) > 2 * _LIKE_WATER:
        return None
    low, high = float(depth.min()), float(depth.max())
    return Sea(high, high if high - low < _LEVEL * high else low, high)


def _towed(survey: Survey) -> bool:
    """The receivers all lie to one side of the shot, and follow it."""
    behind = survey.receivers[:, 0] - survey.sources[survey.shot, 0]
    if behind.min() < 0 < behind.max():
        return False
    nearest = [np.abs(behind[gather]).min() for gather in survey.gathers]
    return bool(np.ptp(nearest) < np.ptp(survey.sources[:, 0]) / 2)


def _from_echo(survey: Survey, period: float) -> Sea:
    """Sum the near traces' envelopes along the echo that each depth of water would give."""
    near = survey.select(survey.offsets <= np.quantile(survey.offsets, _NEAREST))
    times, sources = near.time.times, near.sources[near.shot]
    along = np.abs(near.receivers[:, 0] - sources[:, 0])
    under = near.receivers[:, 1] + sources[:, 1]
    floor = float(max(survey.sources[:, 1].max(), survey.receivers[:, 1].max()))
    # Any shallower, the echo is one with the direct wave even on the nearest trace.
    apart = np.sqrt((along.min() + WATER_VELOCITY * period) ** 2 - along.min() ** 2) / 2 + floor
    depths = np.arange(apart, max(times[-1], 0) * WATER_VELOCITY / 2 + 2 * apart, apart / 20)
    envelopes = np.abs(signal.hilbert(near.traces))
    # The wavelet peaks some time after the shot. The direct wave tells how long.
    nearest = envelopes[near.offsets.argmin()]
    peaks, _ = signal.find_peaks(nearest, prominence=_DISTINCT * nearest.max())
    lag = times[peaks[0]] - near.offsets.min() / WATER_VELOCITY if len(peaks) else 0.0
    arrivals = lag + np.hypot(along[:, None], 2 * depths - under[:, None]) / WATER_VELOCITY
    envelopes *= times.clip(0)  # Echoes from deep water have spread further.
    echo = sum(np.interp(t, times, e, right=0) for t, e in zip(arrivals, envelopes, strict=True))
    strong, _ = signal.find_peaks(np.r_[-1, echo, -1], height=_STRONG * np.max(echo))
    depth = float(depths[strong[0] - 1])
    # An echo so early may be a multiple, of water too shallow to show its own.
    shallowest = floor if depth < _MARGIN * apart else depth / _MARGIN
    return Sea(depth, max(shallowest, floor), _MARGIN * depth)

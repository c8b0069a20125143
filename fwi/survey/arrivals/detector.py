"""The steps of first-break picking, in order. docs/checks.md explains them."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from fwi.survey.arrivals.cleaning import (
    FASTEST_WAVE,
    TINY,
    causal_band,
    thinned,
    unpadded,
    without_air_wave,
    without_hum,
    without_trigger,
)
from fwi.survey.arrivals.head_waves import earlier_wave
from fwi.survey.arrivals.onsets import early_power, onsets
from fwi.survey.arrivals.rises import carried_on, first_rise, rise, without_strays
from fwi.survey.gathers import Survey, TimeAxis

_BANDS = (2.0, 1.0, 0.5, 0.25)
"""The detector's bands have these multiples of the given period. Head waves are often far shorter
than the ground roll.
"""
_SAMPLES_PER_PERIOD = 32
_NOISE_PERIODS = 12
"""This many periods of a record are kept before the shot, and after the last trace's peak."""
_STRAIGHT_TRACES = 24
"""Over so many traces, a head wave is taken to be straight."""
_MOST_WAVES = 3
"""The picks move up to an earlier head wave at most this many times."""
_PERIOD_PASSES = 5
"""The period of the first arrivals, and the window that it sets, are refined this many times."""


@dataclass(frozen=True, eq=False)
class Arrivals:
    times: NDArray
    """The time of each trace's first arrival, in s since the shot."""
    period: float
    """The period of the first swings, in s."""


def first_arrivals(survey: Survey, period: float, fastest: float) -> NDArray:
    """When each trace first rises out of its noise, made consistent along each gather."""
    return find_arrivals(survey, period, fastest).times


def find_arrivals(survey: Survey, period: float, fastest: float = math.inf) -> Arrivals:
    """Pick the first arrivals, and measure their period.

    `period` is the traces' own, to within a factor of 3. No wave is faster than `fastest`.
    """
    period = survey.time.step * max(min(period / survey.time.step, survey.time.count / 2), 2)
    offsets = survey.offsets
    first = np.clip(offsets / min(fastest, FASTEST_WAVE), survey.time.start, survey.time.end)
    times = first.copy()
    sides = []
    for shot, gather in enumerate(survey.gathers):
        traces, time = _cleaned(survey.traces[gather], survey.time, period)
        traces = without_air_wave(traces, time, offsets[gather])
        live = traces.any(axis=1)
        right = survey.receivers[gather, 0] >= survey.sources[shot, 0]
        for side in map(np.flatnonzero, (live & right, live & ~right)):
            if len(side):
                outward = side[np.argsort(offsets[gather][side], kind="stable")]
                rows = gather.start + outward
                times[rows] = _rough(traces[outward], time, period, offsets[rows], first[rows])
                sides.append((rows, traces[outward].astype(np.float32), time))
    if sides:
        period = _early_period(sides, times, period)
    for rows, traces, time in sides:
        times[rows] = onsets(traces.astype(float), time, period, offsets[rows], times[rows])
    return Arrivals(np.clip(times, first, survey.time.end), period)


def _cleaned(traces: NDArray, time: TimeAxis, period: float) -> tuple[NDArray, TimeAxis]:
    """The part of a gather that can hold its first arrivals, with no more samples than it needs."""
    traces, time = thinned(*unpadded(traces, time), period / _SAMPLES_PER_PERIOD)
    traces = without_trigger(traces / (np.abs(traces).max() + TINY), time)
    traces = without_hum(traces, time)
    times = time.times
    peaks = times[np.argmax(np.where(times >= min(0, time.end), np.abs(traces), -1), axis=1)]
    keep = (times >= min(0, time.end) - _NOISE_PERIODS * period) & (
        times <= peaks.max() + _NOISE_PERIODS * period
    )
    return traces[:, keep], TimeAxis(times[keep][0], time.step, int(keep.sum()))


def _rough(
    traces: NDArray, time: TimeAxis, period: float, offsets: NDArray, first: NDArray
) -> NDArray:
    """Picks within a period or so, for one side of a shot in order of offset."""
    periods = [fraction * period for fraction in _BANDS if fraction * period >= 2 * time.step]
    bands = {p: causal_band(traces, time.step, 0.5 / p, 1.5 / p) for p in periods}
    rises = np.max([rise(band, max(round(p / time.step), 4)) for p, band in bands.items()], axis=0)
    picks = without_strays(time.times[first_rise(rises * (time.times >= first[:, None]))])
    for rows in np.array_split(np.arange(len(picks)), math.ceil(len(picks) / _STRAIGHT_TRACES)):
        after = picks[rows[0] - 1] - 2 * period if rows[0] else 0
        for _ in range(_MOST_WAVES):
            waves = [
                earlier_wave(band[rows], time, p, offsets[rows], picks[rows], after)
                for p, band in bands.items()
            ]
            strength, line = max(waves, key=lambda wave: wave[0])
            if strength < 1:
                break
            picks[rows] = np.minimum(picks[rows], line)
    return carried_on(picks, offsets, period / 2)


def _early_period(
    sides: list[tuple[NDArray, NDArray, TimeAxis]], picks: NDArray, period: float
) -> float:
    """The period of what is new at the picks. It sets the window in which it is measured."""
    step = sides[0][2].step
    shortest, longest = max(period / 8, 2 * step), 4 * period
    period = max(period / 3, shortest)
    for _ in range(_PERIOD_PASSES):
        size = max(round(2 * period / step), 8)
        powers = [early_power(traces, time, picks[rows], size) for rows, traces, time in sides]
        noise, total = np.sum(powers, axis=0)
        new = np.cumsum(np.maximum(total - noise, 0) ** 2 / (total + TINY))
        frequency = fft.rfftfreq(8 * size, step)[np.searchsorted(new, new[-1] / 2)]
        period = float(np.clip(1 / (frequency + TINY), shortest, longest))
    return period

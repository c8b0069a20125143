"""Head waves too weak to see on one trace, found by slant stacks ahead of the picks."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy import ndimage

from fwi.survey.arrivals.cleaning import FASTEST_WAVE, TINY, thinned
from fwi.survey.gathers import TimeAxis

_SAMPLES_PER_PERIOD = 6
_FEWEST_TRACES = 4
_MOST_SLOPES = 120
_LOUDEST = 3.0
"""Samples are clipped at this many times a trace's noise, so that no one trace makes a wave."""
_FAINTEST = 1e-3
"""A trace's noise counts as at least this fraction of its peak."""
_CLEAR_STACK = 13.0
"""A stack is clear at this many times its noise's power. Chance gives that on one line in 10^6."""


def earlier_wave(
    traces: NDArray, time: TimeAxis, period: float, offsets: NDArray, picks: NDArray, after: float
) -> tuple[float, NDArray]:
    """The clearest straight arrival ahead of `picks`: its strength (1 if clear), and its times.

    The traces are filtered around `period`, and in order of offset. The wave reaches none
    before the time `after`.
    """
    span = np.ptp(offsets)
    traces, time = thinned(traces, time, period / _SAMPLES_PER_PERIOD)
    size = max(round(period / time.step), 2)
    count = int(np.searchsorted(time.times, picks.max()))
    if len(offsets) < _FEWEST_TRACES or span == 0 or count < 2 * size:
        return 0.0, picks
    ahead = time.times[:count] < picks[:, None] - period / 2
    ahead &= ahead.sum(axis=1, keepdims=True) >= size
    noise = np.sqrt(np.sum((traces[:, :count] * ahead) ** 2, axis=1) / (ahead.sum(axis=1) + TINY))
    noise = np.maximum(noise, _FAINTEST * np.abs(traces).max(axis=1)) + TINY
    scaled = np.clip(traces[:, :count] / noise[:, None], -_LOUDEST, _LOUDEST) * ahead

    # Lines are named by their time at the farthest trace, and by how much earlier the nearest is.
    steepest = np.clip(picks.max() * span / offsets.max() / time.step, 0, count)
    moveouts = np.linspace(0, steepest, int(np.clip(steepest, 2, _MOST_SLOPES)))
    shifts = np.rint(np.outer(moveouts, (offsets.max() - offsets) / span)).astype(int)
    lead = shifts.max()
    padded = np.pad(np.stack([scaled, ahead]).astype(np.float32), ((0, 0), (0, 0), (lead, 0)))
    shifted = sliding_window_view(padded, count, axis=2)
    stack, fold = shifted[:, np.arange(len(offsets))[:, None], lead - shifts.T].sum(axis=1)
    power = stack**2 / np.maximum(fold, _FEWEST_TRACES)
    power = ndimage.uniform_filter1d(power, 3 * size // 2, axis=1, mode="constant")

    # Noise from traffic or hum stacks well too, but does so at earlier times as well.
    live = fold >= _FEWEST_TRACES
    before = np.cumsum(power * live, axis=1) / np.maximum(np.cumsum(live, axis=1), 1)
    before = np.pad(before, ((0, 0), (2 * size, 0)))[:, :count]
    nearest = time.times[:count] - time.step * moveouts[:, None]
    at_source = nearest - time.step * moveouts[:, None] * offsets.min() / span
    possible = (
        (at_source >= 0)
        & (nearest >= after)
        & (time.times[:count] >= offsets.max() / FASTEST_WAVE + period)
    )
    strength = possible * power / np.maximum(before, 1) / _CLEAR_STACK
    slope, peak = np.unravel_index(np.argmax(strength), strength.shape)
    weak = np.flatnonzero(power[slope, :peak] < power[slope, peak] / 2)
    onset = time.times[weak[-1] if len(weak) else peak]
    return float(strength[slope, peak]), onset - time.step * shifts[slope]

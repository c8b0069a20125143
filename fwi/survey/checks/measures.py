"""What each trace says by itself, whatever its header claims."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from fwi.survey.arrivals import find_arrivals
from fwi.survey.arrivals.cleaning import TINY, causal_band, cut_out, thinned, unpadded
from fwi.survey.gathers import Survey, TimeAxis
from fwi.survey.mutes import Windows
from fwi.survey.spectrum import survey_spectrum

CLEAR = 30
"""A trace whose peak power is this many times its noise's holds an arrival."""
_SHOWS = 4
"""A first arrival is believed if the power rises by this factor at it."""
_NEAREST = 24
"""A shot's timing is judged on at most this many clear traces, the nearest to the source."""
_MOST_SAMPLES = 10_000_000
_MOST_SHOTS = 100
_FEWEST_SHOTS = 3
_FEWEST_SAMPLES = 32
_SPECTRUM_TRACES = 40
_SAMPLES_PER_PERIOD = 12
_ONSET = 0.02
"""A trace sets in where its power passes this fraction of its peak."""
_STRONG = 0.25
"""Its strong waves begin where the power passes this fraction of the peak."""
_BUILD_UP = 3
"""An onset lies at most this many periods before the strong waves."""
_FAINTEST = 1e-6
"""A trace's noise counts as at least this fraction of its peak power."""
_NOISE_QUANTILE = 0.25
"""This quantile of a trace's smoothed power is taken for its noise."""
_LOW_CUT = 0.4
_HIGH_CUT = 4
"""The traces are filtered between these two multiples of the dominant frequency."""


@dataclass(frozen=True, eq=False)
class Shot:
    """One gather. Its arrays have a row per trace, in order along the line."""

    source: NDArray
    receivers: NDArray
    names: NDArray
    """The name of the record that each trace came from."""
    channels: NDArray
    delay: float
    """The stated time of its first sample."""
    period: float
    """The dominant period of the whole survey."""
    time: TimeAxis
    raw: NDArray
    traces: NDArray
    """The traces filtered to the survey's band, thinned, and each scaled to a peak of 1."""
    peak: NDArray
    """Each trace's peak power."""
    contrast: NDArray
    """The ratio of each trace's peak power to that of its noise."""
    onset: NDArray
    """When the first strong wave sets in, which on land is often the ground roll."""
    moved: bool = False
    """True if `source` comes from the waveforms, as the header's is wrong."""

    @property
    def name(self) -> str:
        return str(self.names[0])

    @property
    def x(self) -> NDArray:
        return self.receivers[:, 0]

    @cached_property
    def offsets(self) -> NDArray:
        return np.linalg.norm(self.receivers - self.source, axis=1)

    @property
    def clear(self) -> NDArray:
        return self.contrast >= CLEAR

    @cached_property
    def nearest(self) -> NDArray:
        """The rows of the clear traces nearest to the source, in order of offset."""
        rows = np.flatnonzero(self.clear)
        return rows[np.argsort(self.offsets[rows], kind="stable")][:_NEAREST]

    @cached_property
    def first_arrivals(self) -> NDArray:
        """The picks on the `nearest` traces. They are costly, so only suspects get them."""
        rows = self.nearest
        # The detector does not look before time zero, which may be wrong.
        earliest = np.median(self.onset[rows[:3]])
        zero = earliest - self.period if earliest < 0 else 0
        time = replace(self.time, start=self.time.start - zero)
        shot = np.zeros(len(rows), int)
        near = Survey(self.source[None], self.receivers[rows], shot, self.raw[rows], time)
        return find_arrivals(near, self.period).times + zero

    @property
    def first_arrivals_show(self) -> bool:
        """False if the detector, given a long stretch of noise, has picked something in that."""
        size = round(self.period / self.time.step)
        lags = np.arange(-size, size)
        pieces = cut_out(self.raw[self.nearest].astype(float), self.time, self.first_arrivals, lags)
        before, after = pieces[:, :size].var(axis=1), pieces[:, size:].var(axis=1)
        return bool(np.mean(after > _SHOWS * before) > 0.5)

    def moved_to(self, x: float | None) -> "Shot":
        if x is None:
            return self
        return replace(self, source=np.array([x, self.source[1]]), moved=True)


def measure(survey: Survey) -> list[Shot]:
    """All shots, or evenly spaced ones of a large survey; none if the traces are too short."""
    if survey.time.count < _FEWEST_SAMPLES:
        return []
    total = len(survey.sources)
    gathers = survey.gathers
    count = np.clip(total * _MOST_SAMPLES // survey.traces.size, _FEWEST_SHOTS, _MOST_SHOTS)
    chosen = np.unique(np.linspace(0, total - 1, count).round().astype(int))
    period = dominant_period(survey)
    return [_measured(survey, shot, gathers[shot], period) for shot in chosen]


def dominant_period(survey: Survey) -> float:
    """The survey's dominant period, from a few traces that each count alike."""
    count = len(survey.traces)
    some = np.zeros(count, bool)
    some[np.linspace(0, count - 1, _SPECTRUM_TRACES).astype(int)] = True
    survey = survey.select(some)
    # A recorder's bias would pass for a wave of no frequency.
    traces = survey.traces - survey.traces.mean(axis=1, keepdims=True, dtype=float)
    always = np.full(len(traces), np.inf)
    spectrum = survey_spectrum(replace(survey, traces=traces), Windows(-always, always, 1.0), True)
    step = survey.time.step
    length = survey.time.step * survey.time.count
    return float(np.clip(1 / (spectrum.dominant + TINY), 3 * step, length / 3))


def _measured(survey: Survey, shot: int, rows: slice, period: float) -> Shot:
    raw = survey.traces[rows]
    traces, time = thinned(*unpadded(raw, survey.time), period / _SAMPLES_PER_PERIOD)
    delay = survey.time.start if survey.recorded is None else survey.recorded[rows, 0].min()
    traces = causal_band(traces, time.step, _LOW_CUT / period, _HIGH_CUT / period)
    names = np.full(len(raw), str(shot + 1)) if survey.shot_name is None else survey.shot_name[rows]
    channels = np.arange(len(raw)) + 1 if survey.channel is None else survey.channel[rows]
    return Shot(
        survey.sources[shot],
        survey.receivers[rows],
        names,
        channels,
        float(delay),
        period,
        survey.time,
        raw,
        (traces / (np.abs(traces).max(axis=1, keepdims=True) + TINY)).astype(np.float32),
        *_arrival(traces, time, max(round(period / time.step / 2), 2)),
    )


def _arrival(traces: NDArray, time: TimeAxis, size: int) -> tuple[NDArray, NDArray, NDArray]:
    """The peak power, its contrast with the noise, and the onset."""
    power = ndimage.uniform_filter1d(traces**2, size, axis=1, mode="constant")
    peak = power.max(axis=1) + TINY
    lasting = ndimage.uniform_filter1d(power, 4 * size, axis=1)
    noise = np.maximum(np.quantile(lasting[:, ::size], _NOISE_QUANTILE, axis=1), _FAINTEST * peak)
    level = np.minimum(np.maximum(_ONSET * peak, CLEAR / 2 * noise), peak / 2)
    # A burst of noise long before the strong waves is no part of them.
    strong = np.argmax(power >= _STRONG * peak[:, None], axis=1)
    close = np.arange(time.count) >= strong[:, None] - 2 * size * _BUILD_UP
    onset = time.times[np.argmax(close & (power >= level[:, None]), axis=1)]
    return peak * traces.any(axis=1), peak / noise * traces.any(axis=1), onset

"""Frequency bands. Their filters are causal, so a record's abrupt end spoils nothing before it."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from fwi.survey.blocks import row_blocks
from fwi.survey.butterworth import poles
from fwi.survey.gathers import TimeAxis

_LOW_PASS_POLES = 6
_HIGH_PASS_POLES = 4
_STOP = 2.2
"""A band's response is zero from this many times its upper corner."""
_FADE_WIDTH = 0.6
"""The response fades to that zero over this many times the upper corner."""
_DELAY_PERIODS = 0.7
"""The low-pass delays a pulse by about this many periods of its corner."""


@dataclass(frozen=True)
class Band:
    """A Butterworth band-pass with corners in Hz, which fades to nothing at `stop`.

    With `flat`, there is no low-pass: `high` only says how far the signal reaches.
    """

    high: float
    low: float = 0.0
    flat: bool = False

    @property
    def stop(self) -> float:
        return _STOP * self.high

    @property
    def delay(self) -> float:
        """Roughly how long the low-pass holds a pulse back, in seconds."""
        return 0.0 if self.flat else _DELAY_PERIODS / self.high

    def shape(self, frequency: NDArray) -> NDArray:
        """The causal part of the response."""
        response = np.ones(len(frequency), dtype=complex)
        if not self.flat:
            for pole in poles(_LOW_PASS_POLES):
                response /= 1j * frequency / self.high - pole
        if self.low > 0:
            for pole in poles(_HIGH_PASS_POLES):
                response *= 1j * frequency / (1j * frequency - self.low * pole)
        return response

    def fade(self, frequency: NDArray) -> NDArray:
        """The zero-phase part, which removes the little that the low-pass leaves."""
        return ramp((self.stop - frequency) / (_FADE_WIDTH * self.high))

    def sampling(self, data: TimeAxis, start: float, end: float) -> TimeAxis:
        """The sparsest axis from `start` to `end` that holds the band, at a multiple of a step."""
        step = data.step * max(1, int(1 / (2 * self.stop * data.step)))
        return TimeAxis(start, step, int((end - start) / step + 1e-6) + 1)

    def apply(self, traces: NDArray, time: TimeAxis, onto: TimeAxis) -> NDArray:
        """Filter `traces` and resample them onto an axis from `sampling`."""
        span = max(time.end, onto.end) - min(time.start, onto.start)
        tail = 4 / self.high + (min(4 / self.low, 4 * span) if self.low else 0)
        count = 2 * fft.next_fast_len(int((span + tail) / onto.step / 2) + 1, real=True)
        ratio = round(onto.step / time.step)
        frequency = fft.rfftfreq(count, onto.step)
        response = self.shape(frequency) * self.fade(frequency) / ratio
        response *= np.exp(2j * np.pi * frequency * (onto.start - time.start))
        response = response.astype(np.result_type(traces, np.complex64))
        result = np.empty((len(traces), onto.count), dtype=traces.dtype)
        for rows in row_blocks(*traces.shape):
            spectrum = fft.rfft(traces[rows], count * ratio)[:, : len(frequency)]
            result[rows] = fft.irfft(spectrum * response, count)[:, : onto.count]
        return result


def ramp(position: NDArray) -> NDArray:
    """A smooth rise from 0, at and below position 0, to 1 at and above position 1."""
    return np.sin(np.pi / 2 * np.clip(position, 0, 1)) ** 2

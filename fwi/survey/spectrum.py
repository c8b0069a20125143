"""Where in frequency a survey has signal, and where only noise."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy import fft

from fwi.survey.band import Band, ramp
from fwi.survey.blocks import energies, row_blocks
from fwi.survey.gathers import Survey
from fwi.survey.mutes import Windows
from fwi.survey.wavelets import Wavelet

_MOST_TRACES = 1000
_FEWEST_TRACES = 250
_MOST_SAMPLES = 1_000_000
"""Fewer traces are used if they would hold more samples than this, to bound the memory."""
_QUIET_FRACTION = 0.15
"""The noise is estimated from this quantile of the short frames' power."""
_FAINTEST = 1e-12
"""In balancing, a window counts as at least this fraction of its trace, lest the rest overflow."""
_SIGNAL_MARGIN = 1.6
"""Power is signal only above this many times the noise, so that the noise's scatter is not."""
_END_TAPER = 0.05
"""The traces are faded out over this fraction of their length."""
_RUMBLE_OVER_NOISE = 4
"""Rumble has over this many times the power of the noise at the dominant frequency."""
_RUMBLE_OVER_PEAK = 0.02
"""Rumble also has over this fraction of the signal's peak power."""
_LOWEST_DIVISOR = 0.3
"""A wavelet's power is divided by frequency, but by no less than this fraction of its mean one."""


@dataclass(frozen=True, eq=False)
class Spectrum:
    """Power of the signal and of the noise, in one arbitrary unit."""

    frequency: NDArray
    signal: NDArray
    noise: NDArray

    def within(self, band: Band) -> "Spectrum":
        gain = np.abs(band.shape(self.frequency) * band.fade(self.frequency)) ** 2
        return Spectrum(self.frequency, self.signal * gain, self.noise * gain)

    def quantile(self, fraction: float) -> float:
        """The frequency below which that fraction of the signal's energy lies."""
        total = np.cumsum(self.signal)
        middles = self.frequency + self.frequency[1] / 2
        return float(np.interp(fraction * total[-1], total, middles))

    @property
    def dominant(self) -> float:
        return self.quantile(0.5)

    @property
    def rumble(self) -> float:
        """The frequency below which strong noise, such as swell, drowns the signal; or 0."""
        below = self.frequency < self.dominant
        usual = np.interp(self.dominant, self.frequency, self.noise)
        loud = self.noise > _RUMBLE_OVER_NOISE * usual
        loud &= self.noise > _RUMBLE_OVER_PEAK * self.signal.max()
        return float(self.frequency[below & loud & (self.noise > self.signal)].max(initial=0))


def wavelet_spectrum(wavelet: Wavelet) -> Spectrum:
    """The spectrum of far traces, which in two dimensions is the wavelet's over frequency."""
    count = fft.next_fast_len(8 * wavelet.time.count)
    frequency = fft.rfftfreq(count, wavelet.time.step)
    power = np.abs(fft.rfft(wavelet.samples, count)) ** 2
    power /= np.maximum(frequency, _LOWEST_DIVISOR * np.average(frequency, weights=power))
    return Spectrum(frequency, power, np.zeros_like(power))


def survey_spectrum(survey: Survey, mutes: Windows, balance: bool) -> Spectrum:
    """Split the power of the windowed traces; with `balance`, each trace counts alike.

    Arrivals fill only part of a gather and noise all of it, so the quietest short frames show the
    noise.
    """
    most = min(max(_MOST_SAMPLES // survey.time.count, _FEWEST_TRACES), _MOST_TRACES)
    rows = slice(None, None, -(-len(survey.traces) // most))
    window = Windows(mutes.start[rows], mutes.end[rows], mutes.taper).weights(survey.time.times)
    live = np.flatnonzero(window.any(axis=0))
    span = slice(live[0], live[-1] + 1)
    traces = survey.traces[rows, span]
    window = window[:, span]
    length = traces.shape[1]
    count = 2 * fft.next_fast_len(length, real=True)
    size = max(length // 4, 4)
    frequency = fft.rfftfreq(count, survey.time.step)
    edge = ramp(np.arange(length)[::-1] / (_END_TAPER * length))
    taper = np.hanning(size + 2)[1:-1]
    # In units of the peak, single precision can hold any survey's powers.
    unit = 1.0 if balance else float(max(traces.max(), -traces.min())) or 1.0
    power = np.zeros(len(frequency))
    exposure = 0.0
    frame_power = np.empty((size + 1, len(traces), (length - size) // (size // 2) + 1), np.float32)
    for block in row_blocks(*traces.shape):
        part = traces[block].astype(float) / unit
        weights = window[block] * edge
        if balance:
            inside = np.sqrt(energies(part * window[block]))
            part /= np.maximum(inside, _FAINTEST * np.sqrt(energies(part)))[:, None] + 1e-300
        power += _power(part * weights, count).sum(axis=0, dtype=float)
        exposure += energies(weights).sum()
        frames = sliding_window_view(part, size, axis=1)[:, :: size // 2]
        frame_power[:, block] = np.moveaxis(_power(frames * taper, 2 * size), 2, 0)
    quiet = _quantiles(frame_power.reshape(size + 1, -1), _QUIET_FRACTION)
    # The power of Gaussian noise in a frame is exponentially distributed.
    density = quiet / -np.log(1 - _QUIET_FRACTION) * exposure / np.sum(taper**2)
    noise = np.interp(frequency, fft.rfftfreq(2 * size, survey.time.step), density)
    signal = np.where(power > _SIGNAL_MARGIN * noise, power - noise, 0)
    return Spectrum(frequency, unit**2 * (signal if signal.any() else power), unit**2 * noise)


def _power(traces: NDArray, count: int) -> NDArray:
    padded = np.zeros((*traces.shape[:-1], count), np.float32)
    padded[..., : traces.shape[-1]] = traces
    return np.abs(fft.rfft(padded)) ** 2


def _quantiles(rows: NDArray, fraction: float) -> NDArray:
    """As `np.quantile` along each row, but sorting in place, which is several times quicker."""
    rows.sort()
    position = fraction * (rows.shape[1] - 1)
    below, above = (rows[:, near(position)].astype(float) for near in (math.floor, math.ceil))
    return below + (position % 1) * (above - below)

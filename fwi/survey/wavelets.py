"""Source time functions."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from fwi.survey.band import ramp
from fwi.survey.gathers import TimeAxis

_STOP_GAIN = 1e-4
"""`without_low_frequencies` leaves this fraction of the amplitude below its cut."""


@dataclass(frozen=True, eq=False)
class Wavelet:
    """Samples of a source's time function, which is zero outside them."""

    samples: NDArray
    time: TimeAxis

    def spectrum(self, frequency: NDArray) -> NDArray:
        """The Fourier transform, with phase measured from t = 0. Frequencies may be complex."""
        turn = -2j * np.pi * frequency
        series = np.polyval(self.samples[::-1].astype(float), np.exp(turn * self.time.step))
        below_nyquist = frequency.real <= 0.5 / self.time.step
        return series * np.exp(turn * self.time.start) * self.time.step * below_nyquist


def ricker(frequency: float, delays: Sequence[float], amplitude: float = 1.0) -> Wavelet:
    """A sum of Ricker pulses (1 - 2 a) exp(-a), a = (pi f (t - delay))^2, from t = 0 on."""
    step = 1 / (40 * frequency)
    time = TimeAxis(0.0, step, int((max(delays) + 2 / frequency) / step) + 1)
    a = (np.pi * frequency * (time.times - np.asarray(delays)[:, None])) ** 2
    return Wavelet(amplitude * ((1 - 2 * a) * np.exp(-a)).sum(axis=0), time)


def impulse(width: float) -> Wavelet:
    """A spike of unit area at t = 0."""
    return Wavelet(np.array([1 / width]), TimeAxis(0.0, width, 1))


def without_low_frequencies(wavelet: Wavelet, cut: float) -> Wavelet:
    """Lower all below `cut` Hz ten-thousandfold, causally; the pass band begins at 4/3 `cut`."""
    step = wavelet.time.step
    length = wavelet.time.count + int(40 / (cut * step))
    count = 2 * fft.next_fast_len(4 * length, real=True)
    gain = np.maximum(ramp(3 * (fft.rfftfreq(count, step) / cut - 1)), _STOP_GAIN)
    # Folding the cepstrum gives the minimum-phase filter of that gain.
    cepstrum = fft.irfft(np.log(gain), count)
    cepstrum[1 : count // 2] *= 2
    cepstrum[count // 2 + 1 :] = 0
    spectrum = fft.rfft(wavelet.samples, count) * np.exp(fft.rfft(cepstrum))
    samples = fft.irfft(spectrum, count)[:length] * ramp(2 * np.linspace(1, 0, length))
    return Wavelet(samples, TimeAxis(wavelet.time.start, step, length))

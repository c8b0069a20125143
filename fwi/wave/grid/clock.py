"""From true time to the solver's steps and back, without time dispersion (Koene et al. 2018).

Leapfrog steps answer at frequency F exactly as the true equation does at
f = sin(pi F dt) / (pi dt). So the source's spectrum is moved from f to F, and the traces' spectra
back again. The step then need only be stable, not small.
"""

import numpy as np
from numpy.typing import NDArray
from scipy import fft, sparse
from scipy.special import i0

from fwi.survey.band import Band, ramp
from fwi.survey.gathers import TimeAxis
from fwi.survey.wavelets import Wavelet

_WIDTH = 6
"""The non-uniform FFT interpolates each frequency from this many bins."""
_KAISER_SHAPE = 13.9
"""The shape parameter of the Kaiser-Bessel kernel that does that interpolation."""
_LARGEST_DENSE = 200_000
"""Up to this many steps times samples, the warp is applied as a dense matrix."""
_PERIOD_PER_RECORD = 1.3
"""The inverse FFT spans at least this many record lengths, so that little wraps round."""


class Clock:
    """Maps between `steps` solver steps and the `output` axis. Signals are stored (step, point)."""

    def __init__(
        self, wavelet: Wavelet, band: Band, step: float, output: TimeAxis, dtype: str
    ) -> None:
        self.wavelet = wavelet
        self.band = band
        self.step = step
        self.output = output
        self.start = min(wavelet.time.start, output.start)
        run_out = 1 / band.high
        self.steps = int((output.end + run_out - self.start) / step) + 2
        self.dtype = dtype
        self._prepare_warp(run_out)
        # For short records one matrix product is quicker than two FFTs.
        self._dense = None
        if self.steps * output.count <= _LARGEST_DENSE:
            self._dense = self.pull_back(np.eye(output.count, dtype=dtype))

    def source(self, integrate: bool = False, ahead: float = 0.0) -> NDArray:
        """The filtered wavelet at `ahead` steps after each step, or its integral over time."""
        tail = min(4 / self.band.low, 4 * self.steps * self.step) if self.band.low else 0
        length = max(self.steps, int((self.wavelet.time.end - self.start) / self.step))
        count = fft.next_fast_len(2 * length + int(tail / self.step), real=True)
        angle = np.pi * np.arange(count // 2 + 1) / count
        frequency = np.sin(angle) / (np.pi * self.step)
        frequency = frequency[frequency < min(2 * self.band.stop, 0.99 * frequency[-1])]
        spectrum = self.wavelet.spectrum(frequency) * self.band.shape(frequency) / self.step
        spectrum *= np.exp(2j * np.pi * frequency * self.start)
        spectrum *= np.exp(2j * ahead * angle[: len(spectrum)])
        if not integrate:
            return fft.irfft(spectrum, count)[: self.steps]
        # The cosine makes the trapezoid rule exact.
        signal = fft.irfft(spectrum / np.cos(angle[: len(spectrum)]), count)[: self.steps]
        return self.step * (np.cumsum(signal) - signal / 2)

    def to_traces(self, signals: NDArray) -> NDArray:
        """Turn signals stored (steps, points) into traces stored (points, samples)."""
        if self._dense is not None:
            return signals.T @ self._dense
        spectrum = self._warp @ fft.fft(signals * self._taper, self._padded, axis=0)
        return fft.irfft(spectrum, self._period, axis=0)[: self.output.count].T

    def pull_back(self, traces: NDArray) -> NDArray:
        """The adjoint of `to_traces`. Its last step is zero."""
        if self._dense is not None:
            return self._dense @ traces.T
        spectrum = fft.rfft(traces.T, self._period, axis=0)[: self._warp.shape[0]]
        spectrum[1:] *= 2
        signals = fft.ifft(self._warp.conj().T @ spectrum, axis=0)[: self.steps].real
        return signals * self._taper * (self._padded / self._period)

    def _prepare_warp(self, run_out: float) -> None:
        """A non-uniform FFT: taper, pad twofold, interpolate the spectrum with a Kaiser bump."""
        output = self.output
        n = np.arange(self.steps)
        self._padded = 2 * fft.next_fast_len(self.steps, real=True)
        span = _PERIOD_PER_RECORD * self.steps * self.step + 2 * run_out
        self._period = fft.next_fast_len(int(span / output.step) + 1, real=True)
        frequency = np.arange((self._period + 1) // 2) / (self._period * output.step)
        frequency = frequency[frequency < min(self.band.stop, 0.9 / (np.pi * self.step))]

        position = np.arcsin(np.pi * frequency * self.step) / np.pi * self._padded
        bins = np.floor(position).astype(int)[:, None] + np.arange(_WIDTH) + 1 - _WIDTH // 2
        distance = position[:, None] - bins
        middle = self.steps / 2 / self._padded
        weights = i0(_KAISER_SHAPE * np.sqrt(1 - (2 * distance / _WIDTH) ** 2))
        weights = weights * np.exp(-2j * np.pi * distance * middle)
        response = self.band.fade(frequency) * self.step / output.step
        weights *= (response * np.exp(2j * np.pi * frequency * (output.start - self.start)))[
            :, None
        ]
        self._warp = sparse.csr_array(
            (
                weights.ravel(),
                (np.repeat(np.arange(len(bins)), _WIDTH), bins.ravel() % self._padded),
            ),
            shape=(len(bins), self._padded),
            dtype=np.result_type(self.dtype, np.complex64),
        )
        root = np.sqrt(_KAISER_SHAPE**2 - (np.pi * _WIDTH * (n / self._padded - middle)) ** 2)
        taper = ramp((n[-1] - n) * self.step / run_out) * root / (_WIDTH * np.sinh(root))
        self._taper = taper.astype(self.dtype)[:, None]

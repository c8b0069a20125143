"""The misfit of shot gathers, computed on their spectra.

Each shot's wavelet is estimated at every frequency (Pratt 1999), which is variable projection
(Golub and Pereyra 1973). So the misfit needs neither a wavelet nor the time of the shot.
"""

from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from scipy import fft, ndimage

from fwi.inversion.objective.term_evaluator import TermEvaluator
from fwi.inversion.objective.waveforms.evaluator import WaveformEvaluator
from fwi.inversion.objective.waveforms.noise import ComparedTraces
from fwi.misfit.spectral import SpectralComparison
from fwi.survey.gathers import TimeAxis
from fwi.survey.wavelets import Wavelet

_SMOOTHED_BINS = 3
"""The power by which spectra are whitened is a mean over so many frequencies."""
_LEAD = 4
"""Wavelets are shown from a quarter of the window before time zero, as a trigger may be late."""
_LEAST_WINDOW = 0.3
"""Band-limited traces reach a little beyond where the window cut them."""


class SpectralEvaluator(WaveformEvaluator):
    """Its predicted data are spectra, at the frequencies that the term keeps."""

    @cached_property
    def _bins(self) -> NDArray:
        band, most = self.term.band, self.term.spectra.frequencies
        every = fft.rfftfreq(self.time.count, self.time.step)
        inside = np.flatnonzero((every > 0) & (every >= band.low) & (every <= band.high))
        if most is None or len(inside) <= most:
            return inside
        # They lie closer at the low end, which is cheap and alone sees deep.
        wanted = np.linspace(inside[0] ** 0.5, inside[-1] ** 0.5, 2 * most + 1)[1::2] ** 2
        return np.unique(wanted.round().astype(int))

    @cached_property
    def frequencies(self) -> NDArray:
        return self._bins / (self.time.count * self.time.step)

    @property
    def shape(self) -> tuple[int, int]:
        """Each frequency has a real and an imaginary part."""
        return self.gathers[-1].stop, 2 * len(self._bins)

    @cached_property
    def _weighted(self) -> SpectralComparison:
        """The comparison that makes the misfit, with the term's weights on the frequencies."""
        options = self.term.spectra
        gain = np.ones(len(self._bins))
        if np.isfinite(options.whitening):
            power = np.mean(np.abs(self.data.spectra) ** 2, axis=0)
            power = ndimage.uniform_filter1d(power, _SMOOTHED_BINS)[self._bins]
            gain /= np.sqrt(power + options.whitening * power.max())
        if self.term.residual_spectrum:
            frequency, power = np.array(self.term.residual_spectrum).T
            gain /= np.sqrt(np.interp(self.frequencies, frequency, power))
        return self._comparison(gain, options.aperture)

    @cached_property
    def _plain(self) -> SpectralComparison:
        """The comparison that defines explained energy, with every frequency as it was recorded."""
        return self._comparison(1.0, None)

    def _comparison(self, gain: NDArray | float, aperture: int | None) -> SpectralComparison:
        observed = self.data.spectra[self.layout.mix.indices][:, self._bins] * gain
        groups = []
        for rows in self.gathers:
            parts = max(round((rows.stop - rows.start) / (aperture or np.inf)), 1)
            edges = np.linspace(rows.start, rows.stop, parts + 1).astype(int).tolist()
            groups += [slice(*pair) for pair in pairwise(edges)]
        return SpectralComparison(observed, groups, self.data.solver.dtype)

    @cached_property
    def _in_order(self) -> NDArray:
        return np.arange(self.gathers[-1].stop)

    def residuals(self, many: NDArray) -> NDArray:
        pick = self._in_order if self.layout.pick is None else self.layout.pick
        return self._weighted.residuals(self.solver.simulate_many(many), pick)

    def residual_of(self, predicted: NDArray) -> NDArray:
        return self._weighted.residuals(predicted[None], self._in_order)[0]

    def misfit_of(self, predicted: NDArray) -> float:
        return TermEvaluator.misfit_of(self, predicted)

    def with_derivative(self, traces: NDArray, rows: slice) -> tuple[float, NDArray]:
        return self._weighted.with_derivative(traces, rows)

    @property
    def coupled(self) -> bool:
        return False

    def compared(self, predicted: NDArray) -> ComparedTraces:
        match, time = self._plain.match(predicted), self.time
        observed = self._in_time(self._plain.observed)
        lead = time.count // _LEAD
        axis = TimeAxis(time.start - lead * time.step, time.step, time.count)
        wavelets = np.roll(self._in_time(match.wavelets), lead, axis=1)
        window = self.data.mutes.weights(time.times).clip(_LEAST_WINDOW)
        return ComparedTraces(
            observed=observed,
            fitted=self._in_time(match.fit),
            unwindowed=observed,
            window=window,
            settled=np.ones(window.shape, bool),
            too_early=np.zeros(window.shape, bool),
            wavelets=tuple(Wavelet(w / (np.abs(w).max() or 1.0), axis) for w in wavelets),
        )

    def cross_validated(self, predicted: NDArray) -> NDArray:
        return self._in_time(self._plain.cross_validated(predicted))

    def as_observed(self, traces: NDArray) -> NDArray:
        own, other = (
            self.data.transform(t)[:, self._bins] for t in (self.data.survey.traces, traces)
        )
        return self._in_time(other / (np.linalg.norm(own, axis=1, keepdims=True) + 1e-300))

    def _in_time(self, spectra: NDArray) -> NDArray:
        full = np.zeros((len(spectra), self.time.count // 2 + 1), complex)
        full[:, self._bins] = spectra
        return fft.irfft(full, self.time.count) * np.sqrt(self.time.count / 2)

"""Adapters that give a grid solver point sources and spectra, as the layered solver has."""

from abc import abstractmethod
from dataclasses import replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy import fft, ndimage

from fwi.survey.band import ramp
from fwi.wave.interface import AdjointSolver, Compare, Experiment, Solver, Wavefield

_WINDOWS = ((0.4, 1.0), (4.0, 1e-3))
"""The gain is fitted over two Gaussian windows, each given by its width in periods and its weight.
The wide, weak one carries the gain across silences.
"""
_FLOOR = 1e-6
"""This much of a trace's mean is added to each window's sum, so that the gain is always defined."""
_FADE = 0.1
"""A trace is faded out over this fraction of its length before its Fourier transform."""


class Adapter(AdjointSolver):
    """Another solver's traces, through a linear map that the unknowns do not change."""

    def __init__(self, experiment: Experiment, inner: AdjointSolver) -> None:
        super().__init__(experiment)
        self._inner = inner

    @abstractmethod
    def _apply(self, traces: NDArray, shot: int) -> NDArray: ...

    @abstractmethod
    def _pull_back_traces(self, by_result: NDArray, shot: int) -> NDArray: ...

    def simulate(self, values: NDArray, shot: int) -> NDArray:
        return self._apply(self._inner.simulate(values, shot), shot)

    def gradient(
        self, values: NDArray, shot: int, compare: Compare, rate: float
    ) -> tuple[float, NDArray]:
        def compare_inner(traces: NDArray) -> tuple[float, NDArray]:
            value, by_result = compare(self._apply(traces, shot))
            return value, self._pull_back_traces(by_result, shot)

        return self._inner.gradient(values, shot, compare_inner, rate)

    def pull_back(self, values: NDArray, gradient: NDArray) -> NDArray:
        return self._inner.pull_back(values, gradient)

    def illumination(self, values: NDArray, shot: int) -> NDArray:
        return self._inner.illumination(values, shot)

    def wavefield(self, values: NDArray, shot: int, frames: int) -> Wavefield | None:
        return self._inner.wavefield(values, shot, frames)


class FromPoint(Adapter):
    """A line source's traces, turned into a point source's: the 2-D to 3-D spreading correction.

    In flat layers, an arrival of horizontal slowness p at offset r needs the factor
    sqrt(i omega p / (2 pi r)). So each trace gets half a derivative, and then a complex gain that
    changes slowly with time: the one that does this best for a 1-D average of the model. The
    wavelet comes last, since it would smear arrivals that need different gains into each other.
    """

    def __init__(
        self, experiment: Experiment, inner: AdjointSolver, line: Solver, point: Solver
    ) -> None:
        """The source of all three solvers is an impulse. `line` and `point` solve the 1-D model."""
        super().__init__(experiment, inner)
        self._line = line
        self._point = point
        self._gains: dict[int, NDArray] = {}
        time = experiment.time
        self._frequency = fft.fftfreq(2 * fft.next_fast_len(time.count), time.step).clip(0)
        self._half_derivative = 2 * np.sqrt(2j * np.pi * self._frequency)
        wavelet = experiment.wavelet
        frequency = self._frequency
        # What comes after the record's end would only wrap round.
        wavelet = replace(wavelet, samples=wavelet.samples * (wavelet.time.times < time.end))
        wanted, simulated = (e.band.shape(frequency) for e in (experiment, inner.experiment))
        self._wavelet = (
            wavelet.spectrum(frequency) * wanted / np.where(simulated, simulated, np.inf)
        )
        self._wavelet *= (frequency > 0) & (frequency < experiment.band.stop)

    def _apply(self, traces: NDArray, shot: int) -> NDArray:
        turned = self._gain(shot) * self._filter(traces, self._half_derivative)
        return self._filter(turned, self._wavelet).real.astype(traces.dtype)

    def _pull_back_traces(self, by_result: NDArray, shot: int) -> NDArray:
        weighed = self._gain(shot).conj() * self._filter(by_result, self._wavelet.conj())
        return self._filter(weighed, self._half_derivative.conj()).real

    def _filter(self, traces: NDArray, response: NDArray) -> NDArray:
        return fft.ifft(fft.fft(traces, len(response)) * response)[:, : traces.shape[1]]

    def _gain(self, shot: int) -> NDArray:
        if shot not in self._gains:
            line, point = (s.simulate(np.empty(0), shot) for s in (self._line, self._point))
            line = self._filter(line, self._half_derivative)
            point = self._filter(point, 2.0 * (self._frequency > 0))
            power = np.sum(np.abs(fft.fft(point, len(self._frequency))) ** 2, axis=0)
            period = power.sum() / (power @ self._frequency) / self.experiment.time.step
            cross, own = (_around(part * line.conj(), period) for part in (point, line))
            self._gains[shot] = (cross / (own.real + 1e-300)).astype(np.complex64)
        return self._gains[shot]


def _around(products: NDArray, period: float) -> NDArray:
    """Windowed sums of `products` around each sample. `period` is in samples."""
    sums = (w * ndimage.gaussian_filter1d(products, width * period) for width, w in _WINDOWS)
    return sum(sums, _FLOOR * products.mean(axis=1, keepdims=True))


class AsSpectra(Adapter):
    """The response to an impulse, at the experiment's frequencies."""

    @staticmethod
    def in_time(experiment: Experiment) -> Experiment:
        """The experiment whose traces this needs. Its clock starts with the shot."""
        return replace(experiment, frequencies=None, time=replace(experiment.time, start=0.0))

    def _apply(self, traces: NDArray, shot: int) -> NDArray:
        return traces @ self._transform

    def _pull_back_traces(self, by_result: NDArray, shot: int) -> NDArray:
        return (by_result @ self._transform.conj().T).real

    @cached_property
    def _transform(self) -> NDArray:
        """The (samples, frequencies) Fourier matrix, with the source divided out."""
        inner = self._inner.experiment
        frequencies = self.experiment.frequencies
        assert frequencies is not None
        band = inner.band
        times = inner.time.times
        source = inner.wavelet.spectrum(frequencies) * band.shape(frequencies)
        waves = np.exp(-2j * np.pi * np.outer(times, frequencies)) * inner.time.step
        fade = ramp((1 - times / times[-1]) / _FADE)[:, None]
        return fade * waves / (source * band.fade(frequencies))

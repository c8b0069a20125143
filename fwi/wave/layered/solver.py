"""The layered solver, behind the interface that all solvers share."""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from fwi.model.layered import LayeredModel
from fwi.wave.interface import Experiment, Solver
from fwi.wave.layered.response import Response
from fwi.wave.layered.sampling import Sampling

_PERIOD = 1.5
"""Traces repeat after this many record lengths, and are damped so that little wraps round."""
_FAINT = 0.03
"""Frequencies at which the source is under this fraction of the tolerance are left out."""


class LayeredSolver(Solver):
    def __init__(self, experiment: Experiment, sampling: Sampling) -> None:
        super().__init__(experiment)
        self._sampling = sampling
        self._responses: dict[int, list[tuple[float, NDArray, Response]]] = {}

    def simulate(self, values: NDArray, shot: int) -> NDArray:
        return self._record(self.experiment.model.layers(values[None]), shot)[0]

    def simulate_many(self, many: NDArray) -> NDArray:
        media = self.experiment.model.layers(many)
        shots = range(len(self.experiment.shots))
        recorded = [self._record(media, shot) for shot in shots]
        return recorded[0] if len(recorded) == 1 else np.concatenate(recorded, axis=1)

    def _record(self, media: LayeredModel, shot: int) -> NDArray:
        """One shot's traces or spectra, stored (media, receivers, samples or frequencies)."""
        parts = self._placed(shot)
        if len(parts) == 1 and parts[0][0] == 1:
            spectra = parts[0][2].spectra(media)
        else:
            count = len(self.experiment.shots[shot].receivers)
            spectra = np.zeros((len(media.top), len(self._omega), count), complex)
            for strength, rows, response in parts:
                spectra[..., rows] += strength * response.spectra(media)
        spectra = spectra.swapaxes(1, 2)
        return spectra if self.experiment.frequencies is not None else self._clock.traces(spectra)

    def _placed(self, shot: int) -> list[tuple[float, NDArray, Response]]:
        """For each source and each depth of receivers: its strength, their rows, the response."""
        if shot not in self._responses:
            e = self.experiment
            geometry = self.experiment.shots[shot]
            shared = (self._sampling, e.physics, self._omega, e.model.slowest(), e.settings.dtype)
            depths = geometry.receivers[:, 1]
            self._responses[shot] = [
                (strength, rows, Response(source, geometry.receivers[rows], *shared))
                for source, strength in zip(geometry.sources, geometry.strengths, strict=True)
                for rows in (np.flatnonzero(depths == depth) for depth in np.unique(depths))
            ]
        return self._responses[shot]

    @cached_property
    def _omega(self) -> NDArray:
        frequencies = self.experiment.frequencies
        return 2 * np.pi * (self._clock.frequencies if frequencies is None else frequencies + 0j)

    @cached_property
    def _clock(self) -> "_Clock":
        return _Clock(self.experiment, self._sampling)


class _Clock:
    """From spectra at complex frequencies, which are those of damped traces, to the traces."""

    def __init__(self, experiment: Experiment, sampling: Sampling) -> None:
        time = experiment.time
        wavelet = experiment.wavelet
        band = experiment.band
        span = time.end - min(wavelet.time.start, time.start) + 2 / band.high
        self._count = fft.next_fast_len(int(_PERIOD * span / time.step), real=True)
        damping = sampling.folds / (self._count * time.step)
        real = fft.rfftfreq(self._count, time.step)
        real = real[real < band.stop]
        damped = real - 1j * damping / (2 * np.pi)
        source = wavelet.spectrum(damped) * band.shape(damped) * band.fade(real)
        count = np.flatnonzero(np.abs(source) > _FAINT * sampling.tolerance * np.abs(source).max())
        self.frequencies = damped[: count[-1] + 1]
        source = source[: count[-1] + 1] * np.exp(2j * np.pi * self.frequencies * time.start)
        dtype = experiment.settings.dtype
        self._source = (source / time.step).astype(np.result_type(dtype, np.complex64))
        self._undamping = np.exp(damping * (time.times - time.start)).astype(dtype)

    def traces(self, spectra: NDArray) -> NDArray:
        damped = fft.irfft(spectra * self._source, self._count)
        return damped[..., : len(self._undamping)] * self._undamping

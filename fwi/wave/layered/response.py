"""The spectra that one source leaves at receivers of one depth."""

from functools import cache

import numpy as np
from numpy.typing import NDArray

from fwi.compiled import compiled
from fwi.errors import InputError
from fwi.model.layered import LayeredModel
from fwi.wave.interface import Physics
from fwi.wave.layered import kernel
from fwi.wave.layered.sampling import Sampling, Tail, transform

_SLOWEST_MODE = 0.8
"""Rayleigh and Scholte waves are no slower than this times the lowest body-wave velocity."""
_UNSEEN_MARGIN = 7
"""A layer is skipped only behind this many more factors of e than the tolerance asks, because
powers of k h multiply the decay.
"""
_LEVEL_SLOPE = 0.25
"""A hydrophone is nearly level with its source if their depths differ by less than this fraction of
their distance.
"""
_LEVEL_RADIANS = 8.0
"""The depths must also differ by less than this phase of the shortest wave."""
_ROUGH = 0.05
"""At this tolerance and above, the path is not lowered to pass under a backward mode."""
_MOST_TERMS = 2e9
"""A sum that would need more terms than this is refused."""
_AT_THE_SOURCE = 1e-3
"""Offsets count as at least this fraction of the longest, as the field at 0 is infinite."""


class Response:
    """The response to a unit impulse, in units in which the density at the source is 1."""

    def __init__(
        self,
        source: NDArray,
        receivers: NDArray,
        sampling: Sampling,
        physics: Physics,
        omega: NDArray,
        slowest: float,
        dtype: str,
    ) -> None:
        """`omega` may be complex. No medium may have a velocity under `slowest`."""
        self._physics = physics
        self._omega = omega
        self._source_depth = source[1]
        along = receivers[:, 0] - source[0]
        down = abs(receivers[0, 1] - source[1])
        distance = np.hypot(along, down)
        offsets = np.abs(along).clip(_AT_THE_SOURCE * (distance.max() or 1.0))
        nearest = distance[distance > 0].min(initial=distance.max() or 1.0)
        farthest = max(offsets.max(), down)
        tail = _tail(physics, down, nearest, np.abs(omega).max() / (_SLOWEST_MODE * slowest))
        self._level = tail is not None
        self._taper = sampling.taper(nearest, tail)
        # The sea surface mirrors a pressure source. Elsewhere a far image keeps the tail finite.
        ghost = 2 * min(source[1], receivers[0, 1])
        mirrored = tail == "pressure" and physics.free_surface and ghost > 0
        heights = (down, down + min(ghost if mirrored else np.inf, farthest / 4))
        self._unseen = sampling.folds + _UNSEEN_MARGIN

        sent = (float(source[1]), kernel.VERTICAL if physics.force_source else kernel.PRESSURE)
        motion = kernel.INLINE if physics.inline else kernel.VERTICAL
        sensed = (float(receivers[0, 1]), motion if physics.geophones else kernel.PRESSURE)
        self._stations = (sent, sensed) if sent[0] <= sensed[0] else (sensed, sent)

        # This is rounded up, so that solvers of nearly one band share their weights.
        largest = 2 ** (np.ceil(2 * np.log2(self._ends(np.array([slowest])).max())) / 2)
        if largest * farthest * (len(omega) + len(offsets)) > _MOST_TERMS:
            raise InputError(
                f"The layered solver would need some {largest * farthest:.3g} wavenumbers at each "
                f"of {len(omega)} frequencies. Check the units of the geometry, or lower "
                "misfit.high_cut, or raise misfit.min_offset or the lower velocity bound."
            )
        self._sampling = sampling
        self._farthest = farthest
        self._dtype = dtype
        kind = (physics.point_source, physics.inline, heights)
        self._asked = ((*offsets.tolist(), farthest), largest, *kind)
        self._side = np.sign(along) if physics.inline else 1.0
        self._sum = cache(self._make_sum)
        # Damping lifts every pole clear, and a rough search can bear an error in one narrow band.
        self._wary = sampling.tolerance < _ROUGH and not omega.imag.any()
        self._gain = 1j * omega if physics.geophones else np.ones_like(omega)
        if not physics.force_source:
            self._gain /= omega**2

    def spectra(self, media: LayeredModel) -> NDArray:
        """The spectra of each medium, stored (media, frequencies, receivers)."""
        table = np.stack([media.top, media.vp, media.vs, media.density, 1 / media.q], axis=1)
        ends = self._ends(np.where(media.vs > 0, media.vs, media.vp).min(axis=1))
        sampling = self._sampling
        path, weights, tail = self._sum(
            sampling.below_backward_modes(media, self._farthest) if self._wary else sampling
        )
        counts = np.searchsorted(path.real[: len(tail) - 1], ends)
        most = counts.max()
        terms = np.empty((*counts.shape, 1 + most + kernel.LANES), weights.dtype)
        kernel.respond(
            table,
            2 * np.pi * media.reference_frequency,
            self._physics.free_surface,
            *self._stations,
            self._omega,
            path,
            counts,
            self._unseen,
            terms,
        )
        _fade_out(terms, path, tail, counts, ends, self._taper)
        spectra = terms.reshape(counts.size, -1)[:, : 1 + most] @ weights[: 1 + most]
        spectra = spectra.reshape(*counts.shape, -1)
        spectra *= (self._scale(media)[:, None] * self._gain).astype(spectra.dtype)[..., None]
        return spectra

    def _make_sum(self, sampling: Sampling) -> tuple[NDArray, NDArray, NDArray]:
        """The path; the weights of the tail's size and then of each term; and the tail."""
        path, weights, tail, whole = transform(sampling, *self._asked)
        weights = np.vstack([whole, weights])[:, :-1] * self._side
        return (
            np.pad(path, (0, kernel.LANES), mode="edge"),
            weights.astype(np.result_type(self._dtype, np.complex64)),
            tail * self._level,
        )

    def _ends(self, slowest: NDArray) -> NDArray:
        """(media, frequencies) wavenumbers at which the sums end."""
        return np.abs(self._omega) / (_SLOWEST_MODE * slowest[:, None]) + self._taper

    def _scale(self, media: LayeredModel) -> NDArray:
        layer = (media.top < self._source_depth).sum(axis=1).clip(1) - 1
        density = media.density[np.arange(len(layer)), layer]
        power = int(self._physics.geophones) + int(self._physics.force_source) - 1
        return density**power


def _tail(physics: Physics, down: float, nearest: float, wavenumber: float) -> Tail:
    """Which static field to take out of the sum, if any.

    The response falls as 1 / k only between like instruments, at one depth or nearly so.
    """
    if physics.force_source != physics.geophones:
        return None
    if physics.force_source:
        return None if down else "force"
    return "pressure" if down <= min(_LEVEL_SLOPE * nearest, _LEVEL_RADIANS / wavenumber) else None


@compiled
def _fade_out(
    terms: NDArray, path: NDArray, tail: NDArray, counts: NDArray, ends: NDArray, taper: float
) -> None:
    """Move the tail's size into column 0, and bring what is left smoothly to zero."""
    for m in range(counts.shape[0]):
        for f in range(counts.shape[1]):
            count = counts[m, f]
            size = terms[m, f, count] / tail[count - 1] if tail[count - 1] else 0j
            terms[m, f, 0] = size
            for i in range(count):
                x = min((ends[m, f] - path[i].real) / taper, 1.0)
                weight = x * x * x * (10 + x * (6 * x - 15))
                terms[m, f, 1 + i] = (terms[m, f, 1 + i] - size * tail[i]) * weight
            terms[m, f, 1 + count :] = 0

"""Finite-difference weights that are fitted to a band of wavenumbers, in radians per cell.

Taylor's weights are perfect for the longest waves. These spread the error over the band, and so
need two thirds as many cells per wavelength.
"""

from functools import cache

import numpy as np
from numpy.typing import NDArray

ORDER = 8
"""Each difference spans this many points."""
NODE, HALF = 0, 1
DEPTH_BAND = 1.6
"""Differences in depth are fitted up to this wavenumber."""

_FIRST_PLACES = (0.0, 0.253, 0.707, 1.266)
"""The depths of the first nodes and half-nodes in turn, on a unit grid. Closer ones gain accuracy
but shorten the time step.
"""
_LATER_SHIFT = -0.116
"""All deeper nodes and half-nodes are moved by this much from their regular places."""
_CLOSURE_ROWS = 5
"""This many rows under the free surface have weights of their own."""
_QUADRATURE_WEIGHT = 30
"""In the fit of those rows, errors of integrals count this many times as much as errors of slopes,
because a Rayleigh wave's speed is a ratio of integrals.
"""
_LONG_WAVES = 0.3
"""Errors count for more toward the long waves, down to this wavenumber."""
_RIDGE = 1e-4
"""That fit is damped with this weight."""
_ONE_SIDED_BAND = 0.8
"""A station near the surface has fewer rows to sample, so its weights are fitted only up to this
wavenumber. A wider fit would spoil the long waves.
"""


@cache
def difference_weights(band: float) -> NDArray:
    """The weights w_k of the staggered difference, sum w_k (u_{k-1/2} - u_{1/2-k})."""
    k = np.linspace(0, band, 60)[1:]
    return np.linalg.lstsq(_sines(k) / k[:, None], np.ones_like(k), rcond=None)[0]


def modified_wavenumber(band: float, k: NDArray) -> NDArray:
    """The wavenumber that the staggered difference returns for a wave of wavenumber `k`."""
    return _sines(k) @ difference_weights(band)


def _sines(k: NDArray) -> NDArray:
    return 2 * np.sin(np.multiply.outer(k, np.arange(ORDER // 2) + 0.5))


def sampling_weights(places: NDArray, target: float, band: float) -> tuple[NDArray, NDArray]:
    """Which of the rising `places` give the value at `target`, and their weights."""
    after = int(np.searchsorted(places, target))
    near = np.arange(max(after - ORDER // 2, 0), max(after + ORDER // 2, _CLOSURE_ROWS))
    k = np.linspace(0, band if len(near) == ORDER else _ONE_SIDED_BAND, 30)[:, None]
    waves = np.exp(1j * k * np.r_[places[near] - target, 0]) / (k + _LONG_WAVES)
    rows = np.concatenate([waves.real, waves.imag])
    return near, np.linalg.lstsq(rows[:, :-1], rows[:, -1], rcond=None)[0].round(9)


def row_places(count: int) -> NDArray:
    """The depths of the rows under a free surface, stored (node or half, row)."""
    places = np.arange(2 * count) / 2 + _LATER_SHIFT
    places[: len(_FIRST_PLACES)] = _FIRST_PLACES
    return places.reshape(count, 2).T


def summation_by_parts(count: int) -> tuple[NDArray, NDArray]:
    """A (half, node) matrix Q under a free surface, and the (node or half, row) heights H.

    Q / H takes slopes onto the half rows. -Q^T / H takes them back, of a stress that is zero at
    the surface. So the discrete energy is conserved, and the surface needs no equation.
    """
    differences = _plain_differences(count)
    heights = np.ones((2, count))
    change, heights[:, :_CLOSURE_ROWS] = _closure()
    differences[:_CLOSURE_ROWS, : _CLOSURE_ROWS + 1] += change
    return differences, heights


def _plain_differences(count: int) -> NDArray:
    weights = enumerate(difference_weights(DEPTH_BAND))
    return np.sum([w * (np.eye(count, k=k + 1) - np.eye(count, k=-k)) for k, w in weights], axis=0)


@cache
def _closure() -> tuple[NDArray, NDArray]:
    """What the top rows add to Q, and their heights. Every error is linear in these."""
    rows = _CLOSURE_ROWS
    count = _CLOSURE_ROWS + 2 * ORDER
    plain = _plain_differences(count)
    places = row_places(count)
    free = np.nonzero(plain[:rows, : rows + 1])
    k = np.linspace(0, DEPTH_BAND, 12)
    decay = np.linspace(0.2, 2 * DEPTH_BAND, 10)
    waves = np.exp(1j * places[..., None] * k)
    tails = np.exp(-places[..., None] * decay)

    def unpack(x: NDArray) -> tuple[NDArray, NDArray]:
        differences = plain.copy()
        heights = np.ones((2, count))
        differences[free] += x[2 * rows :]
        heights[:, :rows] += x[: 2 * rows].reshape(2, rows)
        return differences, heights

    def errors(x: NDArray) -> NDArray:
        differences, heights = unpack(x)
        slopes = np.array([-differences.T @ waves[HALF], differences @ waves[NODE]])
        slopes[NODE, 0] -= 1  # The boundary term of integration by parts.
        slopes = (slopes - 1j * k * heights[..., None] * waves) / (k + _LONG_WAVES) ** 2
        slopes = slopes[:, : rows + ORDER // 2]
        integrals = (heights[..., None] * tails).sum(axis=1) + tails[:, -1] / np.expm1(decay)
        parts = slopes.real, slopes.imag, _QUADRATURE_WEIGHT * (integrals - 1 / decay), _RIDGE * x
        return np.concatenate([part.ravel() for part in parts])

    basis = np.eye(2 * rows + len(free[0]))
    plain_errors = errors(0 * basis[0])
    slopes = np.transpose([errors(x) - plain_errors for x in basis])
    differences, heights = unpack(np.linalg.lstsq(slopes, -plain_errors, rcond=None)[0])
    return (differences - plain)[:rows, : rows + 1], heights[:, :rows]

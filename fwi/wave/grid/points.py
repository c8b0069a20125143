"""Sources and receivers between nodes: windowed-sinc weights (Hicks 2002) and the near field."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import NDArray
from scipy.special import i0

from fwi.errors import InputError
from fwi.wave.grid.mesh import Mesh
from fwi.wave.grid.stencil import symbol

RADIUS = 4
"""The windowed sinc reaches this many nodes to each side of a point."""
_KAISER_SHAPE = 6.31
"""The shape parameter of the Kaiser window on that sinc."""
_SLOPE = np.array([3, -32, 168, -672, 0, 672, -168, 32, -3]) / 840
"""The weights of the centred first difference of order 8."""
_NEAR_CELLS = 8
"""The near field is corrected within this many cells of a source."""


@dataclass(frozen=True, eq=False)
class Taps:
    """Weighted nodes; those with the same `column` make up one of `count` points."""

    z: NDArray
    x: NDArray
    column: NDArray
    weight: NDArray
    count: int
    inline: bool = False
    """In a solid, whether the taps belong to the motion along x."""


def make_taps(mesh: Mesh, points: NDArray, vertical: bool = False) -> Taps:
    """Taps that sample the field at `points`, or its depth derivative if `vertical`."""
    columns, x_weights = _sinc((points[:, 0] - mesh.x0) / mesh.spacing)
    rows, z_weights = _sinc((points[:, 1] - mesh.z0) / mesh.spacing, vertical)
    if vertical:
        z_weights /= mesh.spacing
    if mesh.free_surface:
        # Each tap costs as much as several nodes, so those above join their images below.
        images = (rows[:, :, None] == -rows[:, None, :]) * z_weights[:, None, :]
        z_weights = (z_weights - images.sum(axis=2)) * (rows > 0)
    # Points vary fastest, so that successive sums in the kernel do not wait for each other.
    weight = z_weights.T[:, None, :] * x_weights.T[None, :, :]
    parts = np.broadcast_arrays(rows.T[:, None, :], columns.T[None, :, :], np.arange(len(points)))
    z, x, column = (part[weight != 0].astype(np.int32) for part in parts)
    if np.any((z < 0) | (z >= mesh.nz) | (x < 0) | (x >= mesh.nx)):
        raise InputError("A source or receiver lies outside the solver's grid.")
    return Taps(z, x, column, weight[weight != 0], len(points))


def nodes_above(mesh: Mesh, points: NDArray) -> tuple[NDArray, NDArray]:
    """The row at or above each point, so that a point in water gets water, and the next column."""
    rows = np.floor(((points[:, 1] - mesh.z0) / mesh.spacing).round(6))
    return rows.astype(int), np.rint((points[:, 0] - mesh.x0) / mesh.spacing).astype(int)


def _sinc(position: NDArray, slope: bool = False) -> tuple[NDArray, NDArray]:
    """The nodes around each position, in cells, and weights for the value or its `slope`."""
    position = position.round(6)
    nodes = np.floor(position).astype(int)[:, None] + np.arange(1 - RADIUS, RADIUS + 1)
    distance = nodes - position[:, None]
    window = i0(_KAISER_SHAPE * np.sqrt(1 - (distance / RADIUS) ** 2))
    weights = np.where((distance % 1 == 0) & (distance != 0), 0, np.sinc(distance) * window)
    weights /= weights.sum(axis=1, keepdims=True)
    if not slope:
        return nodes, weights
    wider = nodes[:, :1] + np.arange(-RADIUS, 3 * RADIUS)
    return wider, np.array([np.convolve(row, _SLOPE) for row in weights])


def near_field(
    mesh: Mesh, sources: NDArray, receivers: NDArray, vertical: tuple[bool, bool]
) -> NDArray:
    """(sources, receivers) multiples of the wavelet that the grid misses close to a source.

    What it misses has wavenumbers far above those of the waves. There the equation is Laplace's,
    whatever the velocity, so the error is that of the static Green's function. `vertical` says
    whether the sources, and the receivers, are depth derivatives.
    """
    origin = np.array([mesh.x0, mesh.z0])
    sources, receivers = (sources - origin) / mesh.spacing, (receivers - origin) / mesh.spacing
    error = _static_error(sources, receivers, vertical, mesh)
    if mesh.free_surface:
        sign = 1 if vertical[0] else -1
        error += sign * _static_error(sources * [1, -1], receivers, vertical, mesh)
    return error / mesh.spacing ** sum(vertical)


def _static_error(
    sources: NDArray, receivers: NDArray, vertical: tuple[bool, bool], mesh: Mesh
) -> NDArray:
    distance = np.linalg.norm(sources[:, None] - receivers, axis=2)
    error = np.zeros_like(distance)
    # At zero offset the true field is infinite; the grid's value stands.
    s, r = np.nonzero((distance > 1e-6) & (distance < _NEAR_CELLS))
    if len(s) == 0:
        return error
    green = _lattice_green(mesh.order, mesh.staggered)
    by_lag = []
    for axis in (0, 1):
        source_nodes, source_weights = _sinc(sources[s, axis], axis == 1 and vertical[0])
        receiver_nodes, receiver_weights = _sinc(receivers[r, axis], axis == 1 and vertical[1])
        lags = np.abs(source_nodes[:, :, None] - receiver_nodes[:, None, :])
        products = source_weights[:, :, None] * receiver_weights[:, None, :]
        weights = np.zeros((len(s), len(green)))
        np.add.at(weights, (np.arange(len(s))[:, None, None], lags), products)
        by_lag.append(weights)
    apart = distance[s, r]
    down = receivers[r, 1] - sources[s, 1]
    exact = {
        (False, False): -np.log(apart),
        (True, False): down / apart**2,
        (False, True): -down / apart**2,
        (True, True): (apart**2 - 2 * down**2) / apart**4,
    }[vertical]
    error[s, r] = exact / (2 * np.pi) - ((by_lag[0] @ green) * by_lag[1]).sum(axis=1)
    return error


@cache
def _lattice_green(order: int, staggered: bool) -> NDArray:
    """The grid's static Green's function by lag, which tends to -log(r) / (2 pi)."""
    period = 256
    size = _NEAR_CELLS + 4 * RADIUS + 1
    along = symbol(order, 2 * np.pi * np.arange(period) / period, staggered)
    laplacian = along[:, None] + along
    laplacian[0, 0] = np.inf
    lag = np.arange(size)
    squared = lag[:, None] ** 2 + lag**2
    green = np.fft.ifft2(1 / laplacian).real[:size, :size] - squared / (4 * period**2)
    return green - green[12, 12] - np.log(squared[12, 12]) / (4 * np.pi)

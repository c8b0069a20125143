"""A velocity model on a regular grid."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

_LOBES = 4
"""The windowed sinc reaches so many cells either way."""


@dataclass(frozen=True, eq=False)
class VelocityImage:
    """Velocities in m/s at nodes, stored (depth, x). Lengths are in metres."""

    velocity: NDArray
    dx: float
    dz: float
    x0: float = 0.0
    z0: float = 0.0

    @property
    def x(self) -> NDArray:
        return self.x0 + self.dx * np.arange(self.velocity.shape[1])

    @property
    def z(self) -> NDArray:
        return self.z0 + self.dz * np.arange(self.velocity.shape[0])

    def at(self, x: NDArray, z: NDArray) -> NDArray:
        """The velocities at other evenly spaced nodes."""
        return (interpolation(self.z, z) @ self.velocity**-2.0 @ interpolation(self.x, x).T) ** -0.5


def interpolation(nodes: NDArray, targets: NDArray) -> NDArray:
    """The (targets, nodes) matrix of linear interpolation, held constant past the ends.

    Where the targets are the sparser it averages, so that thin beds are not aliased.
    """
    if len(nodes) == 1:
        return np.ones((len(targets), 1))
    width = max(nodes[1] - nodes[0], np.diff(targets).max(initial=0))
    distance = np.abs(targets.clip(nodes[0], nodes[-1])[:, None] - nodes)
    weights = (1 - distance / width).clip(0)
    return weights / weights.sum(axis=1, keepdims=True)


def band_limited(nodes: NDArray, targets: NDArray) -> NDArray:
    """The same matrix by a windowed sinc, which keeps the strength of a thin bed's echo.

    It is the identity where the targets are the nodes, and the ends go on unchanged.
    """
    if len(nodes) == 1:
        return np.ones((len(targets), 1))
    cell = nodes[1] - nodes[0]
    stretch = max(1.0, np.diff(targets).max(initial=0) / cell)
    reach = int(np.ceil(_LOBES * stretch))
    at = (targets - nodes[0]) / cell
    near = np.floor(at).astype(int)[:, None] + np.arange(1 - reach, reach + 1)
    distance = (near - at[:, None]) / stretch
    weights = np.sinc(distance) * np.sinc(distance / _LOBES) * (np.abs(distance) < _LOBES)
    matrix = np.zeros((len(targets), len(nodes)))
    np.add.at(matrix, (np.arange(len(targets))[:, None], near.clip(0, len(nodes) - 1)), weights)
    return (matrix / matrix.sum(axis=1, keepdims=True)).round(12)

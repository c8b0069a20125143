"""Backus averaging, from a section's pixels to stiffnesses on the mesh, and its exact adjoint.

Across level beds the normal and shear tractions are continuous, and so is the strain along x. So
what multiplies those in the energy is what must be averaged (Backus 1962). With M = rho Vp^2 and
mu = rho Vs^2, the energy is half of

    vertical (e_zz + coupling e_xx)^2 + plate e_xx^2 + shear e_xz^2

where 1 / vertical = <1 / M>, coupling = <1 - 2 mu / M>, plate = <4 mu (1 - mu / M)> and
1 / shear = <1 / mu>. A medium is these four, stored (field, depth, x).
"""

import numpy as np
from numpy.typing import NDArray

from fwi.model.base import Strata
from fwi.model.image import interpolation
from fwi.model.medium import limited
from fwi.model.section import LEAST_RATIO, Section
from fwi.wave.grid.solid.mesh import Axis, SolidMesh
from fwi.wave.grid.solid.weights import HALF, NODE

FIELDS = ("vertical", "coupling", "plate", "shear")
VERTICAL, COUPLING, PLATE, SHEAR = range(4)
_GRIDS = ((HALF, NODE), (HALF, NODE), (HALF, NODE), (NODE, HALF))
"""The rows and the columns of each field."""
_UNDERSHOOT = 0.3
"""The fraction of a cell's plain average by which the cubic one may fall short of it.

With more, the top of rock seems too deep; with less, too shallow.
"""


class RowAverages:
    """The weights, stored (node or half, row, slab), by which the mesh's rows average slabs."""

    def __init__(self, rows: Axis, strata: Strata) -> None:
        self.plain, self.cubic = (
            np.array([_weights(rows, places, strata.top, points) for places in rows.places])
            for points in (1, 4)
        )
        self.density, self.loss = (
            _held(self.cubic @ slabs, self.plain @ slabs)[0]
            for slabs in (strata.density, strata.loss)
        )
        # No average of ground within the bounds is meant to exceed this M.
        self.stiffest = ((self.plain > 0) * strata.density * strata.fastest**2).max(axis=2)
        # The absorbing layers are tuned to a speed between the slowest and the fastest.
        self.speed = self.plain[NODE] @ (strata.slowest**0.75 * strata.fastest**0.25)


class Averaging:
    def __init__(self, section: Section, mesh: SolidMesh) -> None:
        self._section = section
        strata = section.strata
        self.rows = rows = RowAverages(mesh.rows, strata)
        self._density = strata.density[:, None]
        x = mesh.columns.metres(mesh.columns.places).clip(section.left, section.right)
        self._across = [interpolation(section.x, targets) for targets in x]
        self._ceilings = {
            VERTICAL: rows.stiffest[HALF, :, None],
            SHEAR: rows.stiffest[NODE, :, None] / LEAST_RATIO**2,
        }

    def medium(self, values: NDArray) -> NDArray:
        self._section.check(values)
        return np.array([self._field(i, f)[0] for i, f in enumerate(self._pixels(values))])

    def pull_back(self, values: NDArray, gradient: NDArray) -> NDArray:
        """Turn a derivative by the medium into one by the values."""
        by_pixels = []
        for i, pixels in enumerate(self._pixels(values)):
            row, column = _GRIDS[i]
            _, *slopes = self._field(i, pixels)
            kernels = zip((self.rows.cubic, self.rows.plain), slopes, strict=True)
            gathered = sum(kernel[row].T @ (slope * gradient[i]) for kernel, slope in kernels)
            by_pixels.append(gathered @ self._across[column])
        vertical, coupling, plate, shear = by_pixels
        vs, vp = self._section.split(values)
        mu = self._density * vs**2
        ratio = (vs / vp) ** 2
        by_log_mu = -2 * ratio * coupling + 4 * mu * (1 - 2 * ratio) * plate - shear / mu
        by_log_m = ratio * (2 * coupling + 4 * mu * plate - vertical / mu)
        return 2 * np.ravel([by_log_mu / vs, by_log_m / vp])

    def _pixels(self, values: NDArray) -> list[NDArray]:
        vs, vp = self._section.split(values)
        mu = self._density * vs**2
        ratio = (vs / vp) ** 2
        return [ratio / mu, 1 - 2 * ratio, 4 * mu * (1 - ratio), 1 / mu]

    def _field(self, i: int, pixels: NDArray) -> tuple[NDArray, NDArray | float, NDArray | float]:
        """A field, and its slopes by the cubic and by the plain average."""
        row, column = _GRIDS[i]
        cubic, plain = (
            kernel[row] @ pixels @ self._across[column].T
            for kernel in (self.rows.cubic, self.rows.plain)
        )
        if i == COUPLING:
            return cubic, 1.0, 0.0
        mean, by_cubic, by_plain = _held(cubic, plain)
        if i == PLATE:
            return mean, by_cubic, by_plain
        ceiling = self._ceilings[i]
        softness, slope = limited(mean * ceiling, fastest=1.0)
        stiffness = ceiling / softness
        slope *= -(stiffness**2)
        return stiffness, slope * by_cubic, slope * by_plain


def _held(cubic: NDArray, plain: NDArray) -> tuple[NDArray, NDArray, NDArray]:
    """The cubic average, softly kept positive beside a strong contrast; and its two slopes."""
    short = np.minimum(cubic - plain, 0) / (_UNDERSHOOT * plain + np.finfo(float).tiny ** 0.5)
    bent = np.tanh(short)
    held = np.maximum(cubic, plain) + _UNDERSHOOT * plain * bent
    slope = 1 - bent**2
    return held, slope, 1 - slope + _UNDERSHOOT * (bent - short * slope)


def _weights(rows: Axis, places: NDArray, tops: NDArray, points: int) -> NDArray:
    """The integral over each slab of each row's weight in an interpolation through `points` rows.

    With four points, a wave meets an interface where it truly is, and at its full strength.
    """
    at = (rows.fine_places[1:] + rows.fine_places[:-1]) / 2
    first = np.rint(np.interp(at, places, np.arange(len(places))) - (points - 1) / 2)
    near = first.astype(int).clip(0, len(places) - points)[:, None] + np.arange(points)
    fractions = np.zeros((len(places), len(rows.fine_places)))
    for j in range(points):
        others = places[np.delete(near, j, axis=1)]
        lagrange = np.prod((at[:, None] - others) / (places[near[:, [j]]] - others), axis=1)
        fractions[near[:, j], 1 + np.arange(len(at))] = lagrange * np.diff(rows.fine_metres)
    edges = np.r_[tops, np.inf]
    weights = np.diff([np.interp(edges, rows.fine_metres, row) for row in fractions.cumsum(axis=1)])
    return weights / weights.sum(axis=1, keepdims=True)

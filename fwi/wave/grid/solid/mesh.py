"""A staggered grid whose rows grow with depth, and whose outermost cells absorb.

| | node columns | half columns |
|---|---|---|
| node rows, the first at the surface | motion down | shear stress |
| half rows | normal stresses | motion along |

A PML amplifies modes whose energy runs against their phase, and soft ground on rock has them. So
the absorbing layers only ever take energy out: their cells grow until each wave spans a few, and
there a fourth difference damps it (the supergrid of Appelö and Colonius 2009).
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy  # It loads a submodule on first use, and these two are slow to load.
from numpy.typing import NDArray

from fwi.wave.grid.mesh import Mesh
from fwi.wave.grid.solid.standard_linear_solids import StandardLinearSolids
from fwi.wave.grid.solid.weights import HALF, NODE, row_places, summation_by_parts
from fwi.wave.grid.stencil import Equations

# These four give the least echo from 8 to 24 cells, for waves of 3.5 to 150 cells.
_STRETCH_FOLDS = 5.7
_STRETCH_POWER = 3
"""At a fraction u of the way through an absorbing layer, cells are exp(folds u^power) as large."""
_DRAG = 1.6
_DRAG_POWER = 1.7
"""At that place the damping is drag u^power."""
_SAMPLES_PER_CELL = 32
"""The map from places to metres is integrated with this many samples in each cell."""


class Axis:
    """Maps places on a unit grid to metres. Its tables are stored (node or half, index)."""

    def __init__(
        self, places: NDArray, cell: Callable, into: Callable, fractions: NDArray | float = 1.0
    ) -> None:
        """`cell` gives a place's size before the stretch, and `into` how far it is into a layer."""

        def size(place: NDArray) -> NDArray:
            return cell(place) * np.exp(_STRETCH_FOLDS * into(place) ** _STRETCH_POWER)

        self.places = places
        self.sizes = fractions * size(places)
        self.drag = _DRAG * into(places[NODE]) ** _DRAG_POWER
        """What multiplies a wave's speed, at each node, to damp it."""
        count = places.shape[1]
        self.fine_places = np.linspace(0, count, _SAMPLES_PER_CELL * count + 1)
        self.fine_metres = scipy.integrate.cumulative_trapezoid(
            size(self.fine_places), self.fine_places, initial=0
        )

    def metres(self, places: NDArray) -> NDArray:
        return np.interp(places, self.fine_places, self.fine_metres)

    def place(self, metres: NDArray) -> NDArray:
        return np.interp(metres, self.fine_metres, self.fine_places)


@dataclass(frozen=True, kw_only=True)
class SolidMesh(Mesh):
    """A solid's mesh.

    `spacing` is that of the columns, and `pml` counts the columns of each side's absorbing layer.
    `x0` is the inner edge of the left one.
    """

    heights: tuple[float, ...]
    """The heights of the rows above the absorbing ones, in m."""
    band: float
    """The wavenumbers along x for which differences are fitted, in radians per cell."""
    attenuation: StandardLinearSolids

    @property
    def equations(self) -> Equations:
        return "solid"

    @cached_property
    def columns(self) -> Axis:
        def into(place: NDArray) -> NDArray:
            beyond = np.maximum(self.pml - place, place - (self.nx - 1 - self.pml))
            return beyond.clip(0) / self.pml

        places = np.arange(self.nx) + np.array([[0.0], [0.5]])
        axis = Axis(places, lambda place: self.spacing, into)
        axis.fine_metres += self.x0 - axis.metres(np.array(self.pml))
        return axis

    @cached_property
    def rows(self) -> Axis:
        last = len(self.heights) - 1
        height = scipy.interpolate.CubicSpline(np.arange(last + 1), self.heights)
        return Axis(
            row_places(self.nz),
            lambda place: height(np.minimum(place, last)),
            lambda place: (place - last).clip(0) / (self.nz - 1 - last),
            summation_by_parts(self.nz)[1],
        )

    @cached_property
    def slopes(self) -> NDArray:
        """The matrices of d/dz onto the node rows, and onto the half rows."""
        differences = summation_by_parts(self.nz)[0]
        heights = self.rows.sizes[..., None]
        return np.array([-differences.T / heights[NODE], differences / heights[HALF]])

    @property
    def x(self) -> NDArray:
        return self.columns.metres(self.columns.places[NODE])

    @property
    def z(self) -> NDArray:
        return self.rows.metres(self.rows.places[NODE])

    @property
    def interior(self) -> tuple[slice, slice]:
        return slice(0, len(self.heights)), slice(self.pml, self.nx - self.pml)

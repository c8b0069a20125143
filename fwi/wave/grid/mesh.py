"""The grid in space and time on which one solver runs."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fwi.wave.grid.relaxation import Relaxation
from fwi.wave.grid.stencil import LANES, PML_REACH, Equations


@dataclass(frozen=True)
class Mesh:
    """A grid of square cells, PML included. With a free surface, row 0 is that surface."""

    spacing: float
    x0: float
    z0: float
    nx: int
    nz: int
    step: float
    order: int
    pml: int
    free_surface: bool
    fastest: float
    """No node may be faster than this, m/s: the step is stable up to it."""
    frequency: float
    """The dominant frequency, Hz, to which the PML is tuned."""
    staggered: bool = False
    """Whether the grid is staggered, with the flow between nodes, as density and loss need."""
    relaxation: Relaxation | None = None

    @property
    def equations(self) -> Equations:
        return "lossy" if self.relaxation else "fluid" if self.staggered else "ideal"

    @property
    def resolution(self) -> float:
        return self.spacing

    @property
    def label(self) -> str:
        return f"{self.spacing:g} m cells"

    @property
    def x(self) -> NDArray:
        return self.x0 + self.spacing * np.arange(self.nx)

    @property
    def z(self) -> NDArray:
        return self.z0 + self.spacing * np.arange(self.nz)

    @property
    def strip(self) -> int:
        """Width of the strips at the sides: the PML and its reach, in whole vectors."""
        return side_strip(self.pml)

    @property
    def interior(self) -> tuple[slice, slice]:
        """The rows and columns outside the PML."""
        top = 0 if self.free_surface else self.pml
        return slice(top, self.nz - self.pml), slice(self.pml, self.nx - self.pml)


def side_strip(pml: int) -> int:
    return -(-(pml + PML_REACH) // LANES) * LANES

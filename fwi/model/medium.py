"""A medium on a grid: which averages of the rock are painted where, and how sharply.

Pressure and the flow across an interface are continuous. So what multiplies each of them in the
wave equation is what must be averaged: 1 / (rho v^2) at the nodes, rho between the rows and
1 / rho between the columns. A medium is these fields and two more, stored (field, depth, x), with
densities in units of water's.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np
import scipy  # It loads a submodule on first use, and `interpolate` is slow to load.
from numpy.typing import NDArray

from fwi.model.material import WATER_DENSITY, Property, Rock

Step = Callable[[NDArray], NDArray]
"""Rises from 0 to 1 with the signed distance from an interface, in metres."""

HEADROOM = 1.08
"""Beside a strong interface a node may exceed the fastest velocity by this factor."""
_REACH = 4
"""The windowed sinc of `sinc_step` reaches this many cells to each side."""
_KAISER_SHAPE = 5.0


def band_limited_step(spacing: float) -> Step:
    """A step averaged with the cubic kernel of Keys (1981), whose second moment is zero.

    Unlike a plain cell average it keeps a reflection's strength on a coarse grid, and it moves
    smoothly with the interface.
    """

    def step(distance: NDArray) -> NDArray:
        t = np.minimum(np.abs(distance / spacing), 2)
        inner = t * (1 + t * t * (3 / 8 * t - 5 / 6))
        outer = 0.5 + (2 - t) ** 3 * (1 / 6 - (2 - t) / 8)
        return 0.5 + np.sign(distance) * np.where(t < 1, inner, outer)

    return step


def sinc_step(spacing: float) -> Step:
    """A step averaged with a windowed sinc, which keeps the strength of shorter waves' echoes.

    Density makes the seabed's echo so strong that Keys's kernel would be the grid's main error.
    """
    return lambda distance: 0.5 + _sinc_integral()((distance / spacing).clip(-_REACH, _REACH))


@cache
def _sinc_integral() -> Callable[[NDArray], NDArray]:
    spline = scipy.interpolate.CubicSpline
    t = np.linspace(-_REACH, _REACH, 32 * _REACH + 1)
    area = spline(t, np.sinc(t) * np.kaiser(len(t), _KAISER_SHAPE)).antiderivative()(t)
    return spline(t, area / area[-1] - 0.5, bc_type="clamped")


def sharp_step(distance: NDArray) -> NDArray:
    return 1.0 * (distance >= 0)


def limited(squared_slowness: NDArray, fastest: float) -> tuple[NDArray, NDArray]:
    """The squared slowness, softly held within the headroom above `fastest`, and the slope."""
    floor = fastest**-2
    room = floor * (1 - HEADROOM**-2)
    over = squared_slowness < floor
    held = squared_slowness.copy()
    slope = np.ones_like(squared_slowness)
    excess = np.tanh((floor - squared_slowness[over]) / room)
    held[over] = floor - room * excess
    slope[over] = 1 - excess**2
    return held, slope


def slowness_squared(rock: Rock) -> NDArray:
    return rock.velocity**-2.0


def _buoyancy(rock: Rock) -> NDArray:
    return WATER_DENSITY / rock.density


def _compliance(rock: Rock) -> NDArray:
    return _buoyancy(rock) * slowness_squared(rock)


@dataclass(frozen=True)
class Field:
    of: Property
    across: float = 0.0
    down: float = 0.0
    """The field lies `across` and `down` from each node, in cells."""
    sharp: bool = False

    def placed(self, x: NDArray, z: NDArray) -> tuple[NDArray, NDArray, Step]:
        cell = x[1] - x[0]
        step = sharp_step if self.sharp else sinc_step(cell)
        return x + self.across * cell, z + self.down * cell, step


COMPLIANCE, LOSSY_COMPLIANCE, BUOYANCY, DENSITY, LOCAL_BUOYANCY = range(5)
FIELDS = (
    Field(_compliance),
    Field(lambda rock: _compliance(rock) * rock.loss),
    Field(_buoyancy, across=0.5),
    Field(lambda rock: 1 / _buoyancy(rock), down=0.5),
    Field(_buoyancy, sharp=True),  # A source's strength depends on the density just where it is.
)

"""What an acoustic model holds beside its velocities: water on top, density and Q."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from fwi.model.unknown import Quantity, Unknown

Range = tuple[float, float]
"""A lower and an upper bound. Equal ones mean that the value is known."""

WATER_DENSITY = 1000.0
_GARDNER_FACTOR = 310.0
_GARDNER_POWER = 0.25


def gardner(velocity: NDArray) -> NDArray:
    """The density of sedimentary rock in kg/m3, from its velocity in m/s (Gardner et al. 1974)."""
    return _GARDNER_FACTOR * velocity**_GARDNER_POWER


@dataclass(frozen=True, eq=False)
class Rock:
    """Properties cell by cell. A single density or loss holds for all cells."""

    velocity: NDArray
    own_density: NDArray | None
    """If this is None, the density follows Gardner's rule."""
    loss: NDArray
    """The loss is 1 / Q."""

    @classmethod
    def uniform(cls, velocity: float, density: float, q: float) -> "Rock":
        return cls(*np.array([velocity, density, 1 / q]))

    @property
    def density(self) -> NDArray:
        return gardner(self.velocity) if self.own_density is None else self.own_density

    def spread(self, over: Callable[[NDArray], NDArray]) -> "Rock":
        """The rock between the cells, given how to interpolate."""
        density = self.own_density
        loss = self.loss
        if density is not None and density.size > 1:
            density = over(density)
        return Rock(over(self.velocity), density, over(loss) if loss.size > 1 else loss)

    def continued(self, velocity: float | None, like: int) -> "Rock":
        """This rock with `like` more cells of a known velocity, otherwise like the last ones."""
        if velocity is None:
            return self
        longer = self.spread(lambda cells: np.concatenate([cells, cells[-like:]]))
        return replace(longer, velocity=np.concatenate([self.velocity, np.full(like, velocity)]))


Property = Callable[[Rock], NDArray]


@dataclass(frozen=True)
class Water:
    """A lossless water layer of one density, from depth 0 down to the seabed."""

    velocity: float
    depth: Range
    """The bounds on the seabed's depth or, with `bathymetry`, its shallowest and deepest."""
    bathymetry: tuple[tuple[float, ...], tuple[float, ...]] | None = None
    """Rising x, and the depth at each. It is linear between them, and level beyond."""

    @property
    def rock(self) -> Rock:
        return Rock.uniform(self.velocity, WATER_DENSITY, np.inf)


@dataclass(frozen=True)
class Material:
    """Density and Q have one range for the whole model, or one for each of its velocities.

    The default is the ideal medium: one density, no loss and no water.
    """

    water: Water | None = None
    density: tuple[Range, ...] | Literal["gardner"] | None = None
    q: tuple[Range, ...] | None = None
    reference_frequency: float = 1.0
    """The frequency at which the velocities hold, in Hz. Without loss they hold at all."""

    @property
    def ideal(self) -> bool:
        return self.density is None and self.q is None

    @cached_property
    def unknowns(self) -> tuple[Unknown, ...]:
        """The methods below take their values, in this order."""
        return tuple(slot for slot in self._slots if slot.low < slot.high)

    def seabed(self, values: NDArray, x: NDArray) -> NDArray:
        """The seabed's depth, broadcastable to `x`."""
        assert self.water is not None
        if self.water.bathymetry:
            return np.interp(x, *self.water.bathymetry)
        return self._filled(values, "water depth")

    def rock(self, velocity: NDArray, values: NDArray) -> Rock:
        density = None if self.density == "gardner" else np.array([WATER_DENSITY])
        if isinstance(self.density, tuple):
            density = self._filled(values, "density")
        return Rock(velocity, density, 1 / self._filled(values, "q") if self.q else np.zeros(1))

    def densities(self, velocities: NDArray) -> list[float]:
        """Densities that span the range of the water and of rock of those velocities."""
        rock = gardner(velocities) if self.density == "gardner" else self.density
        return np.ravel(WATER_DENSITY if rock is None else rock).tolist() + (
            [WATER_DENSITY] if self.water else []
        )

    def merged(self, columns: int) -> "tuple[Material, list[int]]":
        """The material with each row as one cell, and which of its unknowns each of ours copies."""

        def widest(ranges: tuple[Range, ...]) -> tuple[Range, ...]:
            rows = np.reshape(ranges, (-1, min(columns, len(ranges)), 2))
            return tuple((float(row.min()), float(row.max())) for row in rows)

        density = widest(self.density) if isinstance(self.density, tuple) else self.density
        merged = replace(self, density=density, q=self.q and widest(self.q))
        copies = []
        for unknown in self.unknowns:
            own, rows = (
                [slot for slot in material._slots if slot.quantity == unknown.quantity]
                for material in (self, merged)
            )
            copies.append(merged.unknowns.index(rows[own.index(unknown) // columns]))
        return merged, copies

    @cached_property
    def _slots(self) -> tuple[Unknown, ...]:
        """Every number, known or not."""
        flat_water = [self.water] if self.water and not self.water.bathymetry else []
        return (
            *(Unknown("seabed", "water depth", *water.depth) for water in flat_water),
            *_numbered("density", self.density if isinstance(self.density, tuple) else ()),
            *_numbered("q", self.q or ()),
        )

    def _filled(self, values: NDArray, quantity: Quantity) -> NDArray:
        sought = dict(zip(self.unknowns, values, strict=True))
        return np.array([sought.get(s, s.low) for s in self._slots if s.quantity == quantity])


def _numbered(quantity: Quantity, ranges: tuple[Range, ...]) -> list[Unknown]:
    numbers = [""] if len(ranges) == 1 else [str(i + 1) for i in range(len(ranges))]
    pairs = zip(numbers, ranges, strict=True)
    return [Unknown(f"{quantity}{i}", quantity, *pair, logarithmic=True) for i, pair in pairs]

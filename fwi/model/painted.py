"""Acoustic models that are painted on a grid: fixed regions, band-limited edges, a speed limit."""

from abc import abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from operator import attrgetter

import numpy as np
from numpy.typing import NDArray

from fwi.model.base import Extremes, Model
from fwi.model.image import VelocityImage
from fwi.model.layered import LayeredModel
from fwi.model.material import WATER_DENSITY, Material, Property, Rock
from fwi.model.medium import (
    BUOYANCY,
    COMPLIANCE,
    FIELDS,
    Step,
    band_limited_step,
    limited,
    sharp_step,
    slowness_squared,
)
from fwi.model.unknown import Unknown

_SLABS = 24
"""A model's 1-D average has this many layers."""
_AVERAGED = 60
"""Each of those layers is the mean of this many columns."""
_NUDGE = 1e-6
"""Central differences of the painting step by this fraction of each unknown's upper bound."""


@dataclass(frozen=True)
class FixedRegion:
    """A rectangle of known velocity, such as water. Open sides are infinite."""

    velocity: float
    left: float = -np.inf
    right: float = np.inf
    top: float = -np.inf
    bottom: float = np.inf
    density: float = WATER_DENSITY
    q: float = np.inf

    def cover(self, x: NDArray, z: NDArray, step: Step) -> NDArray:
        top = self.top if self.top > 0 else -np.inf
        down = step(z - top) - step(z - self.bottom)
        return np.outer(down, step(x - self.left) - step(x - self.right))


@dataclass(frozen=True, kw_only=True)
class Painted(Model):
    velocity_bounds: tuple[tuple[float, float], ...]
    fixed: tuple[FixedRegion, ...] = ()
    material: Material = Material()  # noqa: RUF009  (It is frozen.)

    @abstractmethod
    def _paint(self, values: NDArray, x: NDArray, z: NDArray, step: Step, of: Property) -> NDArray:
        """That property without the fixed regions and the water, broadcastable to (z, x)."""

    @property
    @abstractmethod
    def _flat(self) -> bool: ...

    @property
    def flat(self) -> bool:
        water = self.material.water
        level = not (water and water.bathymetry)
        return self._flat and level and all(np.isinf([r.left, r.right]).all() for r in self.fixed)

    @property
    def under_water(self) -> bool:
        return self.material.water is not None

    @property
    def known_velocities(self) -> list[float]:
        return [
            known.velocity for known in (*self.fixed, self.material.water) if known
        ] + self._below

    @property
    def _below(self) -> list[float]:
        """The velocity of the rock under the unknown ones, if that is known."""
        return []

    @cached_property
    def unknowns(self) -> tuple[Unknown, ...]:
        return self._velocities + self._depths + self.material.unknowns

    @property
    def _depths(self) -> tuple[Unknown, ...]:
        return ()

    def _parts(self, values: NDArray) -> tuple[NDArray, NDArray, NDArray]:
        """The values of `_velocities`, of `_depths` and of the material's unknowns."""
        last = len(values) - len(self.material.unknowns)
        first = last - len(self._depths)
        return values[:first], values[first:last], values[last:]

    def _rock(self, values: NDArray) -> Rock:
        velocities, _, others = self._parts(values)
        return self.material.rock(velocities, others)

    @property
    def _velocities(self) -> tuple[Unknown, ...]:
        pairs = enumerate(self.velocity_bounds, 1)
        return tuple(Unknown(f"v{i}", "vp", *pair, logarithmic=True) for i, pair in pairs)

    def slowest(self, values: NDArray | None = None) -> float:
        velocities = (self.bounds[:, 0] if values is None else values)[self.is_velocity]
        return float(min([velocities.min(), *self.known_velocities]))

    @cached_property
    def fastest(self) -> float:
        return max([high for _, high in self.velocity_bounds] + self.known_velocities)

    @cached_property
    def extremes(self) -> Extremes:
        material = self.material
        densities = material.densities(np.r_[np.ravel(self.velocity_bounds), self._below])
        densities += [region.density for region in self.fixed]
        q = min([np.inf] + [low for low, _ in material.q or ()] + [r.q for r in self.fixed])
        return Extremes(max(densities) / min(densities), 1 / q, material.reference_frequency)

    def half_space(self) -> Model:
        widest = ((self.slowest(), self.fastest),)
        return Uniform(left=self.left, right=self.right, depth=self.depth, velocity_bounds=widest)

    def squared_slowness(self, values: NDArray, x: NDArray, z: NDArray) -> NDArray:
        """1 / v^2 at evenly spaced nodes, stored (depth, x); smooth in every unknown."""
        painted = self._compose(values, x, z, band_limited_step(x[1] - x[0]))
        return limited(painted, self.fastest)[0]

    def medium(self, values: NDArray, x: NDArray, z: NDArray) -> NDArray:
        """The fields of `fwi.model.medium`, with density and loss, at evenly spaced nodes."""
        fields = np.array([self._compose(values, *f.placed(x, z), f.of) for f in FIELDS])
        held, _ = limited(fields[COMPLIANCE] / fields[BUOYANCY], self.fastest)
        fields[COMPLIANCE] = held * fields[BUOYANCY]
        return fields

    def pull_back(self, values: NDArray, x: NDArray, z: NDArray, gradient: NDArray) -> NDArray:
        """Turn a gradient by squared slowness into one by the unknowns."""
        return self._by_differences(lambda v: self.squared_slowness(v, x, z), values, gradient)

    def pull_back_medium(
        self, values: NDArray, x: NDArray, z: NDArray, gradient: NDArray
    ) -> NDArray:
        return self._by_differences(lambda v: self.medium(v, x, z), values, gradient)

    def _by_differences(
        self, paint: Callable[[NDArray], NDArray], values: NDArray, gradient: NDArray
    ) -> NDArray:
        # Painting costs next to nothing beside a wave solve, so central differences serve.
        sizes = _NUDGE * self.bounds[:, 1]
        result = np.empty(len(values))
        for i, nudge in enumerate(np.diag(sizes)):
            higher, lower = (paint(values + s * nudge) for s in (1, -1))
            result[i] = np.vdot(gradient, higher - lower) / (2 * sizes[i])
        return result

    def velocity(self, values: NDArray, x: NDArray, z: NDArray) -> NDArray:
        """Velocities at any nodes, with sharp interfaces."""
        return self._compose(values, x, z, sharp_step) ** -0.5

    def image(self, values: NDArray) -> VelocityImage:
        """The model on a fine grid, with a little of what lies below it."""
        x = np.linspace(self.left, self.right, 241)
        z = np.linspace(0, 1.2 * self.depth, 121)
        return VelocityImage(self.velocity(values, x, z), x[1] - x[0], z[1], self.left)

    def flattened(self, values: NDArray) -> LayeredModel:
        x = np.linspace(self.left, self.right, _AVERAGED)
        edges = np.linspace(0, self.depth, _SLABS + 1)
        if self.material.water:  # The seabed's echo is strong, so it stays sharp.
            edges = np.union1d(edges, self.material.seabed(self._parts(values)[-1], x).mean())
        z = edges + np.diff(edges, append=np.inf).clip(max=edges[1]) / 2
        slowness, density, loss = (
            self._compose(values, x, z, sharp_step, of).mean(axis=1)
            for of in (slowness_squared, attrgetter("density"), attrgetter("loss"))
        )
        with np.errstate(divide="ignore"):
            q = 1 / loss
            frequency = self.material.reference_frequency
        return LayeredModel(edges, slowness**-0.5, 0 * z, density, q, frequency)

    def _compose(
        self, values: NDArray, x: NDArray, z: NDArray, step: Step, of: Property = slowness_squared
    ) -> NDArray:
        painted = np.empty((len(z), len(x)))
        painted[...] = self._paint(values, x, z, step, of)
        for cover, rock in self._covers(values, x, z, step):
            painted += cover * (of(rock) - painted)
        return painted

    def _covers(
        self, values: NDArray, x: NDArray, z: NDArray, step: Step
    ) -> Iterator[tuple[NDArray, Rock]]:
        """Each known region, in the order of painting: the fraction of each node, and its rock."""
        if water := self.material.water:
            seabed = self.material.seabed(self._parts(values)[-1], x)
            yield 1 - step(z[:, None] - seabed), water.rock
        for region in self.fixed:
            yield region.cover(x, z, step), Rock.uniform(region.velocity, region.density, region.q)


@dataclass(frozen=True, kw_only=True)
class Uniform(Painted):
    @property
    def _flat(self) -> bool:
        return True

    @property
    def layered(self) -> bool:
        return True

    def layers(self, values: NDArray) -> LayeredModel:
        return LayeredModel.acoustic(np.zeros_like(values), values)

    def _paint(self, values: NDArray, x: NDArray, z: NDArray, step: Step, of: Property) -> NDArray:
        return of(self._rock(values))


@dataclass(frozen=True, kw_only=True)
class Gridded(Painted):
    """Velocities in rows and columns, numbered from the top left along each row."""

    rows: int
    columns: int

    @property
    def _flat(self) -> bool:
        return self.columns == 1

    def simplified(self) -> tuple[Model, NDArray] | None:
        if self._flat:
            return None
        bounds = np.reshape(self.velocity_bounds, (self.rows, self.columns, 2))
        widest = tuple((float(row[:, 0].min()), float(row[:, 1].max())) for row in bounds)
        material, others = self.material.merged(self.columns)
        column = replace(self, columns=1, velocity_bounds=widest, material=material)
        velocities = np.arange(self.rows).repeat(self.columns)
        return column, np.r_[velocities, self.rows + np.array(others, dtype=int)]


def fractions(nodes: NDArray, edges: NDArray, step: Step) -> NDArray:
    """The fraction of each node in each interval, stored (len(edges) + 1, nodes).

    The outer two intervals are unbounded.
    """
    beyond = np.zeros((len(edges) + 2, len(nodes)))
    beyond[0] = 1
    beyond[1:-1] = step(nodes - edges[:, None])
    return beyond[:-1] - beyond[1:]

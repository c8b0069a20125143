"""What the rest of the program may ask of a model."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from fwi.model.image import VelocityImage
from fwi.model.layered import LayeredModel
from fwi.model.unknown import VELOCITIES, Unknown


@dataclass(frozen=True, eq=False)
class Strata:
    """What a solid can be, in level slabs. The last goes on for ever."""

    top: NDArray
    slowest: NDArray
    """The lowest Vs of each slab."""
    fastest: NDArray
    """The highest Vp of each slab."""
    density: NDArray
    loss: NDArray
    """The loss is 1 / Q."""


@dataclass(frozen=True)
class Extremes:
    """How far, within the bounds, a medium can be from one density and no loss."""

    density_ratio: float = 1.0
    loss: float = 0.0
    """The largest 1 / Q."""
    reference_frequency: float = 1.0
    solid: Strata | None = None
    """A fluid has none."""
    sharp: bool = True
    """False if unknowns beside an interface can take up a grid's error in its echo."""


@dataclass(frozen=True, kw_only=True)
class Model(ABC):
    """A rectangle from the surface down, beyond which the medium goes on unchanged."""

    left: float
    right: float
    depth: float

    @property
    @abstractmethod
    def unknowns(self) -> tuple[Unknown, ...]:
        """The unknowns in the order of their values. An image has too many, and lists none."""

    @property
    @abstractmethod
    def flat(self) -> bool:
        """True if no value of the unknowns makes the medium vary with x."""

    @abstractmethod
    def slowest(self, values: NDArray | None = None) -> float:
        """The lowest velocity at `values`, or anywhere within the bounds."""

    @property
    @abstractmethod
    def fastest(self) -> float:
        """The highest velocity within the bounds."""

    @abstractmethod
    def image(self, values: NDArray) -> VelocityImage:
        """The velocities that are sought, on a fine grid."""

    @property
    def layered(self) -> bool:
        """Whether the medium is a few flat layers, which `layers` then gives."""
        return False

    def layers(self, values: NDArray) -> LayeredModel:
        """The medium for one row of values, or for each of several."""
        raise NotImplementedError

    def flattened(self, values: NDArray) -> LayeredModel:
        """The medium averaged along the line, in thin layers."""
        return self.layers(values)

    @cached_property
    def bounds(self) -> NDArray:
        return np.array([(unknown.low, unknown.high) for unknown in self.unknowns], dtype=float)

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(unknown.name for unknown in self.unknowns)

    @cached_property
    def is_velocity(self) -> NDArray:
        return np.array([unknown.quantity in VELOCITIES for unknown in self.unknowns], dtype=bool)

    @property
    def finest_detail(self) -> float:
        """The smallest length that the unknowns tell apart."""
        return np.inf

    @property
    def under_water(self) -> bool:
        return False

    @property
    def extremes(self) -> Extremes:
        """What a grid must allow for."""
        return Extremes()

    def refuse_impossible(self, values: NDArray) -> None:  # noqa: B027  (Most need nothing.)
        """Raise an `InputError` for a user's values that are in bounds, but make no medium."""

    def half_space(self) -> "Model":
        """Uniform ground of the same physics, within the same bounds."""
        raise NotImplementedError

    def simplified(self) -> "tuple[Model, NDArray] | None":
        """A 1-D model to search first, and which of its unknowns each of ours copies."""
        return None

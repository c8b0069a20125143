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
    """Vs"""
    fastest: NDArray
    """Vp"""
    density: NDArray
    loss: NDArray
    """1 / Q"""


@dataclass(frozen=True)
class Extremes:
    """How far, within the bounds, a medium can be from one density and no loss."""

    density_ratio: float = 1.0
    loss: float = 0.0
    """The largest 1 / Q."""
    reference_frequency: float = 1.0
    solid: Strata | None = None
    """None in a fluid."""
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
        """In the order of their values. An image has too many to name, and lists none."""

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
    def extremes(self) -> Extremes:
        """What a grid must allow for."""
        return Extremes()

    def half_space(self) -> "Model":
        """Uniform ground of the same physics, within the same bounds."""
        raise NotImplementedError

    def simplified(self) -> "tuple[Model, NDArray] | None":
        """A flat relative to search first, and which of its unknowns each of ours copies."""
        return None

    def penalty(self, values: NDArray) -> NDArray:
        """Residuals that walkers add to the data's, to prefer plain models; a row for each row."""
        return np.empty((*values.shape[:-1], 0))

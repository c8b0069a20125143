"""1-D models, and those known in full: a truth to simulate, or another model's lateral average."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fwi.model.base import Model
from fwi.model.image import VelocityImage
from fwi.model.layered import COLUMNS, LayeredModel
from fwi.model.unknown import Unknown

_IMAGE_DEPTH = 1.2
"""An image reaches to this many times the model's depth, to show what lies below it."""


@dataclass(frozen=True, kw_only=True)
class Model1D(Model):
    """A model whose medium is flat layers and nothing else."""

    @property
    def flat(self) -> bool:
        return True

    @property
    def layered(self) -> bool:
        return True

    def image(self, values: NDArray) -> VelocityImage:
        """An image of Vs, or of Vp if there is no solid."""
        ground = self.layers(values)
        z = np.linspace(0, _IMAGE_DEPTH * self.depth, 241)
        column = (ground.vs if ground.vs.any() else ground.vp)[ground.layer_at(z)]
        return VelocityImage(np.c_[column, column], self.right - self.left, z[1], self.left)


@dataclass(frozen=True, kw_only=True)
class KnownLayers(Model1D):
    columns: tuple[tuple[float, ...], ...]
    """The columns of a `LayeredModel`, as tuples, since models are compared and hashed."""
    reference_frequency: float

    @classmethod
    def holding(cls, ground: LayeredModel) -> "KnownLayers":
        return cls(
            left=0.0,
            right=1.0,
            depth=float(ground.top[-1]),
            columns=tuple(tuple(getattr(ground, name).tolist()) for name in COLUMNS),
            reference_frequency=ground.reference_frequency,
        )

    @property
    def layered_model(self) -> LayeredModel:
        return self.layers(np.empty(0))

    @property
    def unknowns(self) -> tuple[Unknown, ...]:
        return ()

    def slowest(self, values: NDArray | None = None) -> float:
        return float(
            np.where(self.layered_model.vs > 0, self.layered_model.vs, self.layered_model.vp).min()
        )

    @property
    def fastest(self) -> float:
        return float(self.layered_model.vp.max())

    def layers(self, values: NDArray) -> LayeredModel:
        repeats = (*values.shape[:-1], 1)
        top, vp, vs, density, q = (np.tile(column, repeats) for column in self.columns)
        return LayeredModel(top, vp, vs, density, q, self.reference_frequency)

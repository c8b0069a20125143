"""Smooth nodes: a depth trend with lateral variation."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fwi.model.image import interpolation
from fwi.model.material import Property
from fwi.model.medium import Step
from fwi.model.painted import Gridded


@dataclass(frozen=True, kw_only=True)
class SmoothNodes(Gridded):
    """Velocity is linear between nodes, which are numbered from the top left along each row."""

    @property
    def top(self) -> float:
        """Where the first row lies: under any fixed layer, such as water, at the surface."""
        layers = [r for r in self.fixed if r.top <= 0 and np.isinf([r.left, r.right]).all()]
        water = self.material.water
        return max([water.depth[0] if water else 0.0] + [layer.bottom for layer in layers])

    def _paint(self, values: NDArray, x: NDArray, z: NDArray, step: Step, of: Property) -> NDArray:
        down = interpolation(np.linspace(self.top, self.depth, self.rows), z)
        across = interpolation(np.linspace(self.left, self.right, self.columns), x)
        shape = self.rows, self.columns
        return of(self._rock(values).spread(lambda nodes: down @ nodes.reshape(shape) @ across.T))

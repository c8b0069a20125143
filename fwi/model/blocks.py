"""Rows of equal blocks, numbered from the top left along each row."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fwi.model.material import Property
from fwi.model.medium import Step
from fwi.model.painted import Gridded, fractions


@dataclass(frozen=True, kw_only=True)
class Blocks(Gridded):
    below: float | None = None
    """The velocity under the blocks. Without it the last row goes on downward."""

    @property
    def _below(self) -> list[float]:
        return [self.below] if self.below else []

    @property
    def finest_detail(self) -> float:
        return min(self.depth / self.rows, (self.right - self.left) / self.columns)

    def _paint(self, values: NDArray, x: NDArray, z: NDArray, step: Step, of: Property) -> NDArray:
        rock = self._rock(values).continued(self.below, self.columns)
        table = np.broadcast_to(of(rock), rock.velocity.shape).reshape(-1, self.columns)
        z_edges = self.depth / self.rows * np.arange(1, len(table))
        x_edges = self.left + (self.right - self.left) / self.columns * np.arange(1, self.columns)
        return fractions(z, z_edges, step).T @ table @ fractions(x, x_edges, step)

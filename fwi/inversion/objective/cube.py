"""A model's bounds as the unit cube, in which all searches move."""

import numpy as np
from numpy.typing import NDArray

from fwi.model.base import Model

UNIFORM_PRECISION = 12
"""One over the variance of an even spread from 0 to 1, which is the prior that the bounds give."""
_NEAR_BOUND = 0.499
"""An unknown this far from the middle is within a thousandth of its range from a bound."""
_WIDE = 0.125
"""An interval of this half-width spans a quarter of the range."""


class UnitCube:
    """Each unknown is spread from 0 to 1 on its own scale, which is logarithmic or even."""

    def __init__(self, model: Model) -> None:
        self._bounds = model.bounds
        self._logarithmic = np.array([unknown.logarithmic for unknown in model.unknowns])
        self._low, high = (self._on_scale(side) for side in model.bounds.T)
        self._width = high - self._low
        self.free = self._width > 0
        """Equal bounds pin an unknown."""

    @property
    def bounds(self) -> NDArray:
        """From 0 to 1 for each free unknown, and from 0 to 0 for a pinned one."""
        return np.outer(self.free, [0.0, 1.0])

    def values(self, point: NDArray) -> NDArray:
        scaled = self._low + point * self._width
        values = np.exp(scaled, out=scaled, where=self._logarithmic)
        return values.clip(*self._bounds.T)

    def point(self, values: NDArray) -> NDArray:
        width = np.where(self.free, self._width, 1)
        return ((self._on_scale(values) - self._low) / width).clip(0, 1)

    def shift(self, change: NDArray) -> NDArray:
        """The move that changes each value, or its logarithm if that is its scale, by so much."""
        return change / np.where(self.free, self._width, np.inf)

    def on_bound(self, point: NDArray) -> NDArray:
        return self.free & (np.abs(point - 0.5) > _NEAR_BOUND)

    def unconstrained(self, half_width: NDArray) -> NDArray:
        return self.free & (half_width > _WIDE)

    def _on_scale(self, values: NDArray) -> NDArray:
        return np.log(values, out=np.array(values, dtype=float), where=self._logarithmic)

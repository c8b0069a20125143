"""Layers whose interfaces all bend alike along the line."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from fwi.model.layers import Layers
from fwi.model.unknown import Unknown

_LARGEST_BEND = 0.15
"""Each cosine moves the interfaces by at most this fraction of the model's depth."""


@dataclass(frozen=True, kw_only=True)
class BentLayers(Layers):
    """The unknowns are the velocities, the interfaces' mean depths, and the sizes of the bends."""

    bends: int
    """The number of cosines along the line. The first has half a period, and so tilts."""

    @property
    def _flat(self) -> bool:
        return not self.bends

    @cached_property
    def _depths(self) -> tuple[Unknown, ...]:
        reach = _LARGEST_BEND * self.depth
        means = (Unknown(f"z{i}", "depth", *pair) for i, pair in enumerate(self.interfaces, 1))
        bends = (Unknown(f"bend{i + 1}", "depth", -reach, reach) for i in range(self.bends))
        return (*means, *bends)

    def _interfaces(self, values: NDArray, along: NDArray | float) -> NDArray:
        means, sizes = np.split(self._parts(values)[1], [len(self.interfaces)])
        bend = sizes @ np.cos(np.pi * np.outer(1 + np.arange(self.bends), along))
        return np.maximum.accumulate(means)[:, None] + bend

"""A layered model: a medium of flat layers."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from fwi.model.material import WATER_DENSITY

COLUMNS = ("top", "vp", "vs", "density", "q")


@dataclass(frozen=True, eq=False)
class LayeredModel:
    """Layers from depth 0 down; the last goes on for ever. Leading axes hold several media.

    Q is the same at all frequencies, and for P and S waves. So waves disperse a little.
    """

    top: NDArray
    vp: NDArray
    vs: NDArray
    """The shear velocity is 0 in a fluid."""
    density: NDArray
    q: NDArray
    """Q is infinite in a lossless layer."""
    reference_frequency: float
    """The frequency at which the velocities hold, in Hz."""

    @classmethod
    def acoustic(cls, top: NDArray, vp: NDArray) -> "LayeredModel":
        """Lossless fluids of one density. The density and the frequency then have no effect."""
        return cls(top, vp, 0 * vp, np.full_like(vp, WATER_DENSITY), np.full_like(vp, np.inf), 1.0)

    def scaled(self, factor: float) -> "LayeredModel":
        """The ground that gives the same traces at offsets `factor` times as long."""
        return replace(self, top=factor * self.top, vp=factor * self.vp, vs=factor * self.vs)

    def layer_at(self, depth: NDArray) -> NDArray:
        """The index of the layer at each depth of a single medium."""
        return np.searchsorted(self.top, depth, side="right").clip(1) - 1

    def travel_time(self, depth: NDArray) -> NDArray:
        """A shear wave's time from the surface of a single medium straight down to each depth."""
        layer = self.layer_at(depth)
        at_tops = np.r_[0, np.cumsum(np.diff(self.top) / self.vs[:-1])]
        return at_tops[layer] + (depth - self.top[layer]) / self.vs[layer]

    def mean_vs(self, depth: float) -> float:
        """The travel-time average of Vs from the surface to `depth`, as in Vs30."""
        return float(depth / self.travel_time(np.array(depth)))

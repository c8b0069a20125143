"""An ensemble of soil profiles, and what is quoted from it: bands, averages and site classes."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from fwi.model.layered import LayeredModel

QUOTED_DEPTHS = (5.0, 10.0, 20.0, 30.0)
DEPTH_PER_WAVELENGTH = 0.6
SPREAD_PER_DEPTH = 2.0
"""Surface waves decide nothing deeper than their length, and the longest offset, allow."""
_BAND = (0.025, 0.975)
_RANGE = (0.005, 0.995)
"""Ranges are wider than the band, so that all four hold the truth together about as often."""
_DEPTHS = 301
_SHOWN = 1.5
"""The profile has this many depths, down to this many times the resolved one."""
_CLASSES = {
    "eurocode8": {"D": 0, "C": 180, "B": 360, "A": 800},
    "nehrp": {"E": 0, "D": 180, "C": 360, "B": 760, "A": 1500},
}
"""These are the least Vs30 of each class, by EN 1998-1:2004 and the NEHRP provisions of 2015."""
_COVER_OF_TYPE_E = (5.0, 20.0)


@dataclass(frozen=True)
class Average:
    """Vs averaged by travel time from the surface to `depth`: the mean, and its range."""

    depth: float
    vs: float
    low: float
    high: float
    reached: bool
    """Whether the data decide the profile that far down."""


@dataclass(frozen=True, eq=False)
class Ensemble:
    """Profiles that the data cannot tell apart. The first is the answer."""

    members: tuple[LayeredModel, ...]
    family: NDArray
    """For each member, the number of the minimum from which it was drawn; 0 is the answer's."""
    resolved_depth: float
    """Below this the data decide nothing."""

    def __repr__(self) -> str:
        return f"<Ensemble of {len(self.members)}, resolved to {self.resolved_depth:.3g} m>"

    @cached_property
    def profile(self) -> dict[str, NDArray]:
        """`depth`; the median `vs` and `vp`; their 95% bands, as `vs_low` and so on."""
        depth = np.linspace(0, _SHOWN * self.resolved_depth or QUOTED_DEPTHS[-1], _DEPTHS)
        profile = {"depth": depth}
        for name in ("vs", "vp"):
            each = np.array([getattr(one, name)[one.layer_at(depth)] for one in self.members])
            low, middle, high = _spread(each, _BAND)
            profile |= {name: middle, f"{name}_low": low, f"{name}_high": high}
        return profile

    def average(self, depth: float) -> Average:
        each = np.array([member.mean_vs(depth) for member in self.members])
        low, _, high = map(float, _spread(each, _RANGE))
        # Between two rival families a median would jump, and a mean does not.
        return Average(
            depth, float(np.exp(np.log(each).mean())), low, high, bool(depth <= self.resolved_depth)
        )

    @cached_property
    def averages(self) -> tuple[Average, ...]:
        return tuple(map(self.average, QUOTED_DEPTHS))

    @property
    def site_class(self) -> dict[str, tuple[str, ...]] | None:
        """By each code, the mean's class and then any others in range. None if out of reach.

        Velocities alone cannot show the special ground types: S1, S2 and F.
        """
        vs30 = self.averages[-1]
        if not vs30.reached:
            return None
        speeds = (vs30.vs, *np.linspace(vs30.low, vs30.high, 50))
        classes = {}
        for code, least in _CLASSES.items():
            names = ([name for name in least if vs >= least[name]][-1] for vs in speeds)
            classes[code] = tuple(dict.fromkeys(names))
        if _soft_cover_on_rock(self.members[0]):
            classes["eurocode8"] = ("E",)
        return classes


def _soft_cover_on_rock(ground: LayeredModel) -> bool:
    least = _CLASSES["eurocode8"]
    rock = ground.top[ground.vs > least["A"]].min(initial=np.inf)
    thinnest, thickest = _COVER_OF_TYPE_E
    return bool(thinnest <= rock <= thickest and ground.mean_vs(rock) < least["B"])


def _spread(each: NDArray, quantiles: tuple[float, float]) -> tuple[NDArray, NDArray, NDArray]:
    """The members' median, between two quantiles that are widened to hold the answer."""
    low, middle, high = np.quantile(each, [quantiles[0], 0.5, quantiles[1]], axis=0)
    return np.minimum(low, each[0]), middle, np.maximum(high, each[0])

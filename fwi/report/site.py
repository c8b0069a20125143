"""What may be quoted of a soil: only as much as the data reach."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fwi.model.layered import LayeredModel
from fwi.workflows.result import RESOLVED, Result
from fwi.workflows.soil.ensemble import (
    DEPTH_PER_WAVELENGTH,
    QUOTED_DEPTHS,
    SPREAD_PER_DEPTH,
    Average,
    Ensemble,
)


@dataclass(frozen=True)
class WaterTable:
    depth: float
    interval: NDArray | None
    given: bool
    """Whether the scenario fixed it."""


@dataclass(frozen=True)
class Need:
    """The survey that would reach `depth`."""

    depth: float
    lowest_frequency: float
    spread: float


def seeks_water(result: Result) -> bool:
    return "water table" in result.quantities


def water_table(result: Result) -> WaterTable | None:
    """None unless it was given, or the data decide it within the resolved depth."""
    if not seeks_water(result):
        return None
    index = result.quantities.index("water table")
    depth, (shallowest, deepest) = float(result.values[index]), result.bounds[index]
    if shallowest == deepest:
        return WaterTable(depth, None, given=True)
    name, verdict, ensemble = result.names[index], result.verdict, result.ensemble
    if verdict is None or ensemble is None or name in verdict.unconstrained:
        return None
    pushed_out = name in verdict.on_bound and depth > (shallowest + deepest) / 2
    if pushed_out or depth > ensemble.resolved_depth:
        return None
    return WaterTable(depth, None if result.interval is None else result.interval[index], False)


def resolved_depth(result: Result) -> float | None:
    """A soil's; or the median, along a section, of the deepest node that is resolved."""
    if result.vp_image is not None and result.mask is not None:
        depths = np.where(result.mask >= RESOLVED, result.vp_image.z[:, None], 0).max(axis=0)
        return float(np.median(depths))
    return result.ensemble.resolved_depth if result.ensemble else None


def quotable(average: Average) -> bool:
    """Vs30 decides a building code's class, so it is never given as a guess."""
    return average.reached or average.depth < QUOTED_DEPTHS[-1]


def vs30(ensemble: Ensemble) -> Average | None:
    deepest = ensemble.averages[-1]
    return deepest if deepest.reached else None


def need_for_vs30(ensemble: Ensemble) -> Need | None:
    """None if the data reach that far. It rests on the ensemble's guess at the ground below."""
    deepest = ensemble.averages[-1]
    if deepest.reached:
        return None
    frequency = DEPTH_PER_WAVELENGTH * deepest.vs / deepest.depth
    return Need(deepest.depth, frequency, SPREAD_PER_DEPTH * deepest.depth)


def vs_error(found: LayeredModel, truth: LayeredModel, depth: float) -> float:
    """The mean of |found / true - 1| from the surface to `depth`, in percent; NaN for no depth."""
    if depth <= 0:
        return np.nan
    edges = np.unique(np.r_[found.top, truth.top, depth].clip(0, depth))
    ours, true = (ground.vs[ground.layer_at(edges[:-1])] for ground in (found, truth))
    solid = true > 0
    if not solid.any():
        return np.nan
    errors = np.abs(ours[solid] / true[solid] - 1)
    return float(100 * np.average(errors, weights=np.diff(edges)[solid]))

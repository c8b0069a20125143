"""What may be quoted of a soil: only as much as the data reach."""

from dataclasses import dataclass

from numpy.typing import NDArray

from fwi.workflows.result import Result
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
    """A given water table was fixed by the scenario, and not sought."""


@dataclass(frozen=True)
class Need:
    """A survey with this lowest frequency and this spread would reach `depth`."""

    depth: float
    lowest_frequency: float
    spread: float


def seeks_water(result: Result) -> bool:
    return "water table" in result.quantities


def water_table(result: Result) -> WaterTable | None:
    """Return None unless it was given, or the data decide it within the resolved depth."""
    if not seeks_water(result):
        return None
    index = result.quantities.index("water table")
    depth = float(result.values[index])
    shallowest, deepest = result.bounds[index]
    if shallowest == deepest:
        return WaterTable(depth, None, given=True)
    name = result.names[index]
    verdict = result.verdict
    ensemble = result.ensemble
    if verdict is None or ensemble is None or name in verdict.unconstrained:
        return None
    pushed_out = name in verdict.on_bound and depth > (shallowest + deepest) / 2
    if pushed_out or depth > ensemble.resolved_depth:
        return None
    interval = None if result.interval is None else result.interval[index]
    return WaterTable(depth, interval, given=False)


def quotable(average: Average) -> bool:
    """Vs30 decides a building code's class, so it is never given as a guess."""
    return average.reached or average.depth < QUOTED_DEPTHS[-1]


def vs30(ensemble: Ensemble) -> Average | None:
    deepest = ensemble.averages[-1]
    return deepest if deepest.reached else None


def need_for_vs30(ensemble: Ensemble) -> Need | None:
    """Estimate the need from the ensemble's guess at the ground below, unless 30 m is reached."""
    deepest = ensemble.averages[-1]
    if deepest.reached:
        return None
    frequency = DEPTH_PER_WAVELENGTH * deepest.vs / deepest.depth
    return Need(deepest.depth, frequency, SPREAD_PER_DEPTH * deepest.depth)

"""The members of a soil's ensemble, by randomised maximum likelihood.

Each starts from one of the search's minima, with more interfaces put in at random. So the ensemble
also allows for layers that the data cannot show.
"""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from fwi.inversion.appraisal.ensemble import draw_members
from fwi.inversion.execution.session import Session
from fwi.inversion.objective.terms import Objective
from fwi.model.layered import LayeredModel
from fwi.model.soil import Soil
from fwi.model.unknown import Quantity
from fwi.workflows.soil import moves
from fwi.workflows.soil.ensemble import DEPTH_PER_WAVELENGTH, SPREAD_PER_DEPTH, Ensemble
from fwi.workflows.soil.minima import Minima, SoilMinimum, leaders

_LAYERINGS = 32
_DRAWS = 4
"""So many layerings are drawn, and so many members of each."""
_ADDED = 7
_ADDED_BETWEEN = (0.02, 1.5)
"""Interfaces are added, evenly in log depth between these fractions of the model's depth."""
_BEDS = 4
_BEDS_BETWEEN = (0.02, 0.7)
_BED_RATIO = 1.15
"""Thin beds, which waves only average, are added likewise. This is a bed's bottom over its top."""

# The prior's standard deviations, of logarithms except for Poisson's ratio and density.
_MINOR_STEP = 0.1
_MAJOR_STEP = 0.5
_MAJOR_ODDS = 0.35
"""Vs takes a major step at the minimum's own interfaces, and at this fraction of the added ones."""
_BED_DEVIATION = 0.12
_THICKNESS_DEVIATION = 0.25
_OTHER_DEVIATIONS: dict[Quantity, float] = {
    "q": 0.4,
    "poisson": 0.06,
    "water table": 0.3,
    "density": 80.0,
}
_TAPE_DEVIATION = 0.008
"""Distances measured by tape are taken to be uncertain by this fraction. No data can show such an
error, and it scales all lengths and velocities alike."""

_FAMILIES = 12
_TEMPERATURE = 4
"""Rival minima are drawn with odds exp(-rise in chi-square / this)."""
_TESTED_DEPTHS = np.geomspace(0.01, 1.5, 100)
_SPAN = (0.85, 1.15)
"""At these fractions of the model's depth, Vs is averaged over this span of depths. An interface
that lies a little higher or lower is then no disagreement."""
_DECIDED = 0.2
"""That average counts as known if its 95% band is within this fraction of it."""
_MOSTLY = 0.7
"""The resolved depth is known itself, and so is this fraction of the ground above it."""


def draw_ensemble(
    session: Session,
    objective: Objective,
    minima: Minima,
    misfit_per_chi2: float,
    rng: np.random.Generator,
) -> tuple[Ensemble, list[float]]:
    """The ensemble under an objective of data alone, and each member's water table."""
    best = minima.best
    parents, odds = _parents(minima, misfit_per_chi2)
    turns = (np.arange(_LAYERINGS) + 0.5) / _LAYERINGS
    family = np.searchsorted(np.cumsum(odds) / odds.sum(), turns)
    soils = []
    items = []
    for number in family:
        soil, values, directions = _finer(parents[number], rng)
        soils.append(soil)
        own = objective.of_model(soil)
        items.append((own, values, directions, misfit_per_chi2, _DRAWS, rng.integers(2**31)))
    members = [best.layers]
    families = [0]
    tables = [best.profile.water_table]
    drawn = session.map(draw_members, items)
    for number, soil, (many, cost) in zip(family, soils, drawn, strict=True):
        session.count(*cost.tolist())
        members += [soil.layers(values).scaled(rng.normal(1, _TAPE_DEVIATION)) for values in many]
        tables += [soil.profile(values).water_table for values in many]
        families += [number] * len(many)
    surveys = session.problem.waveforms
    lowest = min(data.band.low for data in surveys)
    deepest = max(data.survey.offsets.max() for data in surveys) / SPREAD_PER_DEPTH
    depth = _resolved_depth(members, best.soil.depth, lowest, deepest)
    return Ensemble(tuple(members), np.array(families), depth), tables


def _parents(minima: Minima, misfit_per_chi2: float) -> tuple[list[SoilMinimum], NDArray]:
    """The minima from which members start, with the answer first, and their odds."""
    parents = leaders(minima.rivals, _FAMILIES)
    scores = np.array([parent.score(misfit_per_chi2) for parent in parents])
    odds = np.exp((scores.min() - scores) / (_TEMPERATURE * misfit_per_chi2))
    # The answer stands in for the minimum that it came from.
    own = int(np.argmin([minima.best.distance(parent) for parent in parents]))
    others = np.delete(np.arange(len(parents)), own)
    return [minima.best, *(parents[i] for i in others)], odds[[own, *others]]


def _finer(parent: SoilMinimum, rng: np.random.Generator) -> tuple[Soil, NDArray, NDArray]:
    """The same ground in more layers, and the directions of the prior about it."""
    coarse = parent.profile
    depth = parent.soil.depth
    added = depth * _stratified(_ADDED, *_ADDED_BETWEEN, rng)
    beds = depth * _stratified(_BEDS, *_BEDS_BETWEEN, rng)
    profile = moves.divided(coarse, np.r_[added, beds, _BED_RATIO * beds])
    any_thickness = (1e-4 * depth, 10 * depth)
    soil, values = replace(parent.soil, thickness=any_thickness).holding(profile, alike=False)
    quantity = np.array([unknown.quantity for unknown in soil.unknowns])
    directions = []

    def add(name: str, sizes: NDArray | float) -> None:
        directions.append(np.zeros(len(values)))
        directions[-1][quantity == name] = sizes

    for top in (*coarse.top, *added):
        major = top in coarse.top or rng.random() < _MAJOR_ODDS
        add("vs", np.where(profile.top >= top, _MAJOR_STEP if major else _MINOR_STEP, 0))
    for top in beds:
        within = (profile.top >= top) & (profile.top < _BED_RATIO * top)
        add("vs", np.where(within, _BED_DEVIATION, 0))
    own = np.searchsorted(coarse.top, profile.top[:-1], side="right") - 1
    for layer in range(len(coarse.top) - 1):
        add("thickness", np.where(own == layer, _THICKNESS_DEVIATION, 0))
    for name, size in _OTHER_DEVIATIONS.items():
        if name in quantity:
            add(name, size)
    below = profile.top >= rng.choice(profile.top)
    add("poisson", np.where(below, _OTHER_DEVIATIONS["poisson"], 0))
    return soil, values, np.array(directions)


def _stratified(count: int, first: float, last: float, rng: np.random.Generator) -> NDArray:
    return first * (last / first) ** ((np.arange(count) + rng.random(count)) / count)


def _resolved_depth(
    members: list[LayeredModel], scale: float, lowest_frequency: float, deepest: float
) -> float:
    """As deep as the members agree, and no deeper than the longest wave or `deepest`."""
    depths = scale * _TESTED_DEPTHS
    edges = np.outer(_SPAN, depths)
    times = np.array([np.diff(member.travel_time(edges), axis=0)[0] for member in members])
    low, high = np.quantile(np.log(times), [0.025, 0.975], axis=0)
    decided = ((high - low) / 2 < _DECIDED) & (depths <= deepest)
    decided &= lowest_frequency * members[0].travel_time(depths) < DEPTH_PER_WAVELENGTH
    mostly = np.cumsum(decided * np.gradient(depths)) >= _MOSTLY * depths
    return float(f"{depths[decided & mostly].max(initial=0):.2g}")

"""Soils that the data cannot tell apart, drawn by randomised least squares.

Each member starts from a minimum, with more interfaces put in at random. It is then fitted to data
that are moved by as much as they are in doubt, under a prior whose centre is drawn at random too.
Were the misfit quadratic, that would sample the posterior exactly. What the data feel is pulled
back, and what they do not is left as the prior drew it.
"""

from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import NDArray

from fwi.inversion.appraisal.pool import Found, leaders
from fwi.inversion.execution.session import Arrays, Session
from fwi.inversion.objective.descent import Descent
from fwi.inversion.objective.gauss_newton import gauss_newton
from fwi.inversion.objective.jacobian import gram
from fwi.inversion.objective.level import Level
from fwi.inversion.objective.workspace import Workspace
from fwi.model import moves
from fwi.model.layered import LayeredModel
from fwi.model.soil import Soil
from fwi.model.unknown import Quantity
from fwi.workflows.soil.ensemble import DEPTH_PER_WAVELENGTH, SPREAD_PER_DEPTH, Ensemble

_LAYERINGS, _DRAWS = 32, 4
_ADDED = 7
"""Interfaces, spread evenly in log depth between these shares of the model's depth."""
_ADDED_BETWEEN = (0.02, 1.5)
_MINOR, _MAJOR, _MAJOR_ODDS = 0.1, 0.5, 0.35
"""The prior on a step in log Vs. The minimum's own interfaces are major, and some added ones."""
_BEDS, _BED_RATIO, _BED_DOUBT = 4, 1.15, 0.12
"""Thin beds, which waves only average: their bottom over their top, and the prior on log Vs."""
_BEDS_BETWEEN = (0.02, 0.7)
_TAPE_DOUBT = 0.008
"""Of all lengths, and so of all velocities: no data can show an error in the spread's scale."""
_OTHER_DOUBTS: dict[Quantity, float] = {
    "q": 0.4,
    "poisson": 0.06,
    "water table": 0.3,
    "density": 80.0,
}
_THICKNESS_DOUBT = 0.25
_TEMPERING = 4
"""Rival minima are drawn with odds exp(-rise in score / (this many quanta))."""
_FAMILIES = 12
_REACH = 5.0
"""Standard deviations of the prior, from the middle of the unit cube to its face."""
_DECIDED = 0.2
"""The half-width, as a share, within which Vs around a depth counts as known."""


def draw_ensemble(
    session: Session,
    level: Level,
    best: Found,
    pool: list[Found],
    quantum: float,
    rng: np.random.Generator,
) -> tuple[Ensemble, list[float]]:
    """With each member's water table. One standard deviation changes the misfit by `quantum`."""
    parents = leaders(pool, _FAMILIES)
    scores = np.array([parent.score(quantum) for parent in parents])
    odds = np.exp((scores.min() - scores) / (_TEMPERING * quantum))
    # The answer stands in for the minimum that it came from, and leads.
    own = int(np.argmin([best.distance(parent) for parent in parents]))
    order = [own, *np.delete(np.arange(len(parents)), own)]
    parents, odds = [best, *(parents[i] for i in order[1:])], odds[order]
    turns = (np.arange(_LAYERINGS) + 0.5) / _LAYERINGS
    family = np.searchsorted(np.cumsum(odds) / odds.sum(), turns)
    soils, items = [], []
    for number in family:
        soil, values, directions = _finer(parents[number], rng)
        soils.append(soil)
        items.append((replace(level, model=soil), values, directions, quantum, rng.integers(2**31)))
    members, families = [best.soil.layers(best.values)], [0]
    tables = [best.profile.water_table]
    for number, soil, (many, spent) in zip(family, soils, session.map(_draw, items), strict=True):
        session.count(int(spent), int(spent))
        members += [soil.layers(values).scaled(rng.normal(1, _TAPE_DOUBT)) for values in many]
        tables += [soil.profile(values).water_table for values in many]
        families += [number] * len(many)
    deepest = session.problem.survey.offsets.max() / SPREAD_PER_DEPTH
    depth = _resolved_depth(members, best.soil.depth, level.band.low, deepest)
    return Ensemble(tuple(members), np.array(families), depth), tables


def _finer(parent: Found, rng: np.random.Generator) -> tuple[Soil, NDArray, NDArray]:
    """The same ground in more layers; and the prior's directions, each one deviation long.

    A direction changes the logarithm of each value, but Poisson's ratio and density themselves.
    """
    coarse, soil = parent.profile, parent.soil
    added = soil.depth * _stratified(_ADDED, *_ADDED_BETWEEN, rng)
    beds = soil.depth * _stratified(_BEDS, *_BEDS_BETWEEN, rng)
    profile = moves.divided(coarse, np.r_[added, beds, _BED_RATIO * beds])
    any_thickness = (1e-4 * soil.depth, 10 * soil.depth)
    soil, values = replace(soil, thickness=any_thickness, stiffness=0.0).holding(profile, False)
    quantity = np.array([unknown.quantity for unknown in soil.unknowns])
    directions = []

    def add(name: str, sizes: NDArray | float) -> None:
        directions.append(np.zeros(len(values)))
        directions[-1][quantity == name] = sizes

    for top in (*coarse.top, *added):
        major = top in coarse.top or rng.random() < _MAJOR_ODDS
        add("vs", (_MAJOR if major else _MINOR) * (profile.top >= top))
    for top in beds:
        add("vs", _BED_DOUBT * ((profile.top >= top) & (profile.top < _BED_RATIO * top)))
    own = np.searchsorted(coarse.top, profile.top[:-1], side="right") - 1
    for layer in range(len(coarse.top) - 1):
        add("thickness", _THICKNESS_DOUBT * (own == layer))
    for name, size in _OTHER_DOUBTS.items():
        if name in quantity:
            add(name, size)
    add("poisson", _OTHER_DOUBTS["poisson"] * (profile.top >= rng.choice(profile.top)))
    return soil, values, np.array(directions)


def _stratified(count: int, first: float, last: float, rng: np.random.Generator) -> NDArray:
    return first * (last / first) ** ((np.arange(count) + rng.random(count)) / count)


def _draw(
    workspace: Workspace,
    level: Level,
    start: NDArray,
    directions: NDArray,
    quantum: float,
    seed: int,
) -> Arrays:
    """Members of one layering that fit well enough, and the evaluations spent."""
    descent, rng, count = (
        Descent(workspace.evaluator(level)),
        np.random.default_rng(seed),
        len(directions),
    )
    box, middle, weight = descent.box, np.full(count, 0.5), 2 * _REACH * np.sqrt(quantum)
    origin, steps = box.point(start), 2 * _REACH * box.shift(directions)

    def unshifted(points: list[NDArray]) -> list[NDArray]:
        offsets = np.array(points) - 0.5
        data = descent.residuals(list((origin + offsets @ steps).clip(0, 1)))
        return list(np.concatenate([data, weight * offsets], axis=1, dtype=data[0].dtype))

    def shifted(shift: NDArray, points: list[NDArray]) -> list[NDArray]:
        return [residual - shift for residual in unshifted(points)]

    def ignore(point: NDArray, misfit: float) -> None: ...

    centre = gauss_newton(unshifted, middle, ignore, jacobians=2, tolerance=1e-3)
    by_data = centre.jacobian[:, :-count]
    # Of noise in the data only the part that a change of the model could mimic has any effect.
    strength, axes = np.linalg.eigh(gram(by_data))
    felt = strength > 1e-6 * strength[-1]
    mimicked = (axes[:, felt] / np.sqrt(strength[felt])).T @ by_data
    limit = centre.misfit + quantum * (count + 3 * np.sqrt(2 * count))
    members = []
    for _ in range(_DRAWS):
        shift = np.r_[rng.standard_normal(len(mimicked)) @ mimicked, rng.standard_normal(count)]
        shift = (np.sqrt(quantum) * shift).astype(by_data.dtype)
        end = gauss_newton(
            partial(shifted, shift),
            centre.point,
            ignore,
            jacobians=1,
            tolerance=0.5 * quantum / centre.misfit,
            jacobian=centre.jacobian,
        )
        if np.sum((end.residual + shift)[:-count] ** 2) < limit:
            members.append(box.values((origin + (end.point - 0.5) @ steps).clip(0, 1)))
    return [np.array(members), np.array(descent.spent)]


def _resolved_depth(
    members: list[LayeredModel], scale: float, lowest: float, deepest: float
) -> float:
    """As deep as the members agree, and no deeper than the longest wave or `deepest`."""
    depths = scale * np.geomspace(0.01, 1.5, 100)
    edges = np.outer([0.85, 1.15], depths)
    # Averaged over a span, so that an interface a little higher or lower is no disagreement.
    times = np.array([np.diff(member.travel_time(edges), axis=0)[0] for member in members])
    low, high = np.quantile(np.log(times), [0.025, 0.975], axis=0)
    decided = ((high - low) / 2 < _DECIDED) & (depths <= deepest)
    decided &= lowest * members[0].travel_time(depths) < DEPTH_PER_WAVELENGTH
    mostly = np.cumsum(decided * np.gradient(depths)) >= 0.7 * depths
    return float(f"{depths[decided & mostly].max(initial=0):.2g}")

"""Walkers: AdaVar and then Gauss-Newton, each run whole in one worker at a low fidelity."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

import adavar
from fwi.inversion.execution.executors import Task
from fwi.inversion.execution.session import Arrays, Session
from fwi.inversion.execution.workspace import Workspace
from fwi.inversion.objective.jacobian import gram
from fwi.inversion.objective.terms import Objective
from fwi.inversion.optimise.local import LocalSearch

# This is hotter than the package's default, since Gauss-Newton does the settling.
_WALK = adavar.Settings(
    variance=adavar.ContinuousVariance(scale=0.5, beta=2.0, eps=1.0, alpha=0.4), boundary="periodic"
)
_JACOBIANS = 6
_TOLERANCE = 3e-3
"""A walker's descent ends when a step promises less than this fraction of the misfit."""


@dataclass(frozen=True, eq=False)
class End:
    """The best point of a walker."""

    values: NDArray
    misfit: float
    walker: int


def walk(
    session: Session, name: str, objective: Objective, steps: int, seeds: list[int]
) -> list[End]:
    """Run AdaVar from a random point for each seed. The best end comes first."""
    return _follow(session, name, objective, _walk, [(steps, seed) for seed in seeds])


def walk_least_sensitive(
    session: Session, name: str, objective: Objective, values: NDArray, steps: int, seeds: list[int]
) -> list[End]:
    """Do the same with only the half of the unknowns to which the data are least sensitive."""
    items = [(values, steps, seed) for seed in seeds]
    return _follow(session, name, objective, _walk_least_sensitive, items)


def refine(session: Session, name: str, objective: Objective, starts: list[NDArray]) -> list[End]:
    """Run Gauss-Newton from each start. The best end comes first."""
    return _follow(session, name, objective, _refine, [(start,) for start in starts])


def _follow(
    session: Session, name: str, objective: Objective, task: Task, items: list[tuple]
) -> list[End]:
    """Run the tasks, and enter their iterates in the history one walker after another."""
    solves = session.workspace.evaluator(objective).solves
    session.begin(f"{name} at {objective.frequency:g} Hz", objective.frequency, objective.model)
    began = session.seconds
    tracks = list(session.map(task, [(objective, *item) for item in items]))
    total_steps = sum(len(iterates) for iterates, *_ in tracks)
    moments = iter(np.linspace(began, session.seconds, 1 + total_steps)[1:])
    ends = []
    for walker, (iterates, misfit, noise, spent) in enumerate(tracks):
        for step, evaluations in enumerate(np.diff(spent, prepend=0).tolist()):
            session.count(evaluations, evaluations * solves)
            session.record(iterates[step], misfit[step], noise[step], next(moments))
        ends.append(End(iterates[misfit.argmin()], misfit.min(), walker))
    return sorted(ends, key=lambda end: end.misfit)


# Each task returns its iterates, their misfits, their noise, and the evaluations spent by each.


def _walk(workspace: Workspace, objective: Objective, steps: int, seed: int) -> Arrays:
    local = LocalSearch(workspace.evaluator(objective))
    return _wander(local, local.cube.bounds, steps, seed)


def _walk_least_sensitive(
    workspace: Workspace, objective: Objective, values: NDArray, steps: int, seed: int
) -> Arrays:
    local = LocalSearch(workspace.evaluator(objective))
    free = np.flatnonzero(local.cube.free)
    sensitivity = gram(local.jacobian(values)).diagonal()[free]
    moved = free[np.argsort(sensitivity, kind="stable")[: (len(free) + 1) // 2]]
    point = local.cube.point(values)
    bounds = np.column_stack([point, point])
    bounds[moved] = 0, 1
    return _wander(local, bounds, steps, seed)


def _wander(local: LocalSearch, bounds: NDArray, steps: int, seed: int) -> Arrays:
    search = adavar.Search(bounds, settings=_WALK, rng=seed)
    return _columns((*step, local.evaluations) for step in local.walk(search, steps))


def _refine(workspace: Workspace, objective: Objective, start: NDArray) -> Arrays:
    local = LocalSearch(workspace.evaluator(objective))
    rows = []

    def record(point: NDArray, misfit: float) -> None:
        rows.append((local.cube.values(point), misfit, 0.0, local.evaluations))

    local.descend(start, _JACOBIANS, _TOLERANCE, record)
    *track, spent = _columns(rows)
    spent[-1] = local.evaluations  # The last step also pays for the trials that led nowhere.
    return [*track, spent]


def _columns(rows: Iterable[tuple]) -> Arrays:
    return [np.array(column) for column in zip(*rows, strict=True)]

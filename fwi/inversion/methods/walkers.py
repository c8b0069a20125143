"""Walkers: AdaVar and then Gauss-Newton, each run whole in one worker on a coarse level."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

import adavar
from fwi.inversion.execution.executors import Task
from fwi.inversion.execution.session import Arrays, Session
from fwi.inversion.objective.box import Box
from fwi.inversion.objective.descent import Descent
from fwi.inversion.objective.gauss_newton import linearise
from fwi.inversion.objective.jacobian import gram
from fwi.inversion.objective.level import Level
from fwi.inversion.objective.workspace import Workspace

# Hotter than the package's default: Gauss-Newton does the settling.
_WALK = adavar.Settings(
    variance=adavar.ContinuousVariance(scale=0.5, beta=2.0, eps=1.0, alpha=0.4), boundary="periodic"
)
_JACOBIANS = 6


@dataclass(frozen=True, eq=False)
class End:
    """The best point of a walker."""

    values: NDArray
    misfit: float
    walker: int


def walk(session: Session, name: str, level: Level, steps: int, seeds: list[int]) -> list[End]:
    """AdaVar from a random point for each seed; the best end first."""
    return _follow(session, name, _walk, [(level, steps, seed) for seed in seeds])


def walk_weakest(
    session: Session, name: str, level: Level, values: NDArray, steps: int, seeds: list[int]
) -> list[End]:
    """The same on only the half of the unknowns that the data feel least at `values`."""
    return _follow(session, name, _walk_weakest, [(level, values, steps, seed) for seed in seeds])


def refine(session: Session, name: str, level: Level, starts: list[NDArray]) -> list[End]:
    """Gauss-Newton from each start; the best end first."""
    return _follow(session, name, _refine, [(level, start) for start in starts])


def _follow(session: Session, name: str, task: Task, items: list[tuple]) -> list[End]:
    """Run the tasks, and enter their iterates in the history one walker after another."""
    level = items[0][0]
    firings = len(session.workspace.evaluator(level).layout.shots)
    session.begin(f"{name} at {level.band.high:g} Hz", level.band.high, level.model)
    began, tracks = session.seconds, list(session.map(task, items))
    moments = iter(np.linspace(began, session.seconds, 1 + sum(len(t[0]) for t in tracks))[1:])
    for values, misfit, noise, spent in tracks:
        for step, evaluations in enumerate(np.diff(spent, prepend=0).tolist()):
            session.count(evaluations, evaluations * firings)
            session.record(values[step], misfit[step], noise[step], next(moments))
    ends = [End(t[0][t[1].argmin()], t[1].min(), walker) for walker, t in enumerate(tracks)]
    return sorted(ends, key=lambda end: end.misfit)


# Each task returns its iterates, their misfits, their noise, and the evaluations spent by each.


def _walk(workspace: Workspace, level: Level, steps: int, seed: int) -> Arrays:
    return _wander(workspace, level, np.outer(Box(level.model).free, [0.0, 1.0]), steps, seed)


def _walk_weakest(
    workspace: Workspace, level: Level, values: NDArray, steps: int, seed: int
) -> Arrays:
    descent = Descent(workspace.evaluator(level))
    point, free = descent.box.point(values), np.flatnonzero(descent.box.free)
    felt = gram(linearise(descent.residuals, point)[1]).diagonal()
    cube = np.column_stack([point, point])
    cube[free[np.argsort(felt[free], kind="stable")[: (len(free) + 1) // 2]]] = 0, 1
    *track, spent = _wander(workspace, level, cube, steps, seed)
    return [*track, spent + descent.spent]


def _wander(workspace: Workspace, level: Level, cube: NDArray, steps: int, seed: int) -> Arrays:
    evaluator, box = workspace.evaluator(level), Box(level.model)
    search = adavar.Search(cube, settings=_WALK, rng=seed)
    rows = []
    for step in range(steps):
        values = box.values(search.ask()[0])
        misfit = evaluator.misfit(values) + np.sum(level.model.penalty(values) ** 2)
        search.tell([misfit])
        rows.append((values, misfit, search.sigma[0], step + 1))
    return [np.array(column) for column in zip(*rows, strict=True)]


def _refine(workspace: Workspace, level: Level, start: NDArray) -> Arrays:
    descent, rows = Descent(workspace.evaluator(level)), []

    def record(point: NDArray, misfit: float) -> None:
        rows.append((descent.box.values(point), misfit, 0.0, descent.spent))

    descent.run(start, _JACOBIANS, 3e-3, record)
    track = [np.array(column) for column in zip(*rows, strict=True)]
    track[-1][-1] = descent.spent  # With the trials that led nowhere.
    return track

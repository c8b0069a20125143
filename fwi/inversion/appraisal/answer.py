"""A method's answer on every shot and a fine mesh, with its intervals and its verdict."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fwi.inversion.appraisal.causes import on_bounds, stray_parts
from fwi.inversion.appraisal.noise import Balance, weigh_residual
from fwi.inversion.appraisal.shares import explain, linear_held_out
from fwi.inversion.appraisal.uncertainty import half_widths
from fwi.inversion.appraisal.verdict import judge
from fwi.inversion.execution.objective import Objective
from fwi.inversion.execution.session import Session
from fwi.inversion.objective.box import Box
from fwi.inversion.objective.gauss_newton import Minimum, Residuals, gauss_newton, linearise
from fwi.inversion.objective.jacobian import Jacobian, predicted
from fwi.inversion.objective.level import Level, make_level
from fwi.inversion.outcome import Explained, Verdict
from fwi.model.layered import LayeredModel
from fwi.workflows.soil.ensemble import Ensemble

_SHRINKS = (1.15, 0.8, 0.6)
_SETTLED = 1e-3
_SETTLED_TRACES = 0.01
_HOPELESS, _HOPELESS_RATIO = 0.1, 25
"""A finer mesh is no use against a residual of this energy, and this many times its own error."""


@dataclass(frozen=True, eq=False)
class Answer:
    level: Level
    values: NDArray
    traces: NDArray
    misfit: float
    balance: Balance
    verdict: Verdict
    explained: Explained
    interval: NDArray | None = None
    ensemble: Ensemble | None = None
    mask: NDArray | None = None
    layers: LayeredModel | None = None
    """The flat ground that a section set out from."""


def _in_box(objective: Objective) -> Residuals:
    box = Box(objective.level.model)
    return lambda points: objective.each_residual([box.values(point) for point in points])


def descend(
    objective: Objective,
    name: str,
    values: NDArray,
    *,
    jacobians: int,
    tolerance: float,
    jacobian: Jacobian | None = None,
) -> Minimum:
    """Gauss-Newton as one stage of the history, with its columns spread over the workers."""
    session, level, box = objective.session, objective.level, Box(objective.level.model)
    session.begin(name, level.band.high, level.model)
    return gauss_newton(
        _in_box(objective),
        box.point(values),
        lambda point, misfit: session.record(box.values(point), misfit),
        jacobians=jacobians,
        tolerance=tolerance,
        jacobian=jacobian,
    )


def polish(session: Session, values: NDArray) -> Answer:
    """Fit every shot, and refine the mesh until the answer stops moving.

    One Jacobian, from the coarsest of these meshes, serves them all.
    """
    problem, box = session.problem, Box(session.problem.model)
    slowest, found = problem.model.slowest(values), values

    def fit(shrink: float, start: NDArray, jacobian: Jacobian | None) -> tuple[Level, Minimum]:
        level = make_level(problem, slowest, shrink=shrink, near=found)
        # Noise leaves a misfit that no step can lower, and beside which real gains are small.
        return level, descend(
            Objective(session, level),
            f"all shots on {level.discretisation.label}",
            start,
            jacobians=2 if jacobian is None else 0,
            tolerance=2e-5,
            jacobian=jacobian,
        )

    if problem.solver.spacing:
        return assess(session, box.values(fit(1.0, values, None)[1].point))
    level, minimum = fit(_SHRINKS[0], values, None)
    for shrink in _SHRINKS[1:]:
        coarse, coarser, values = level, minimum, box.values(minimum.point)
        level, minimum = fit(shrink, values, coarser.jacobian)
        step = minimum.point - coarser.point
        solver_error = minimum.residual - predicted(coarser.jacobian, coarser.residual, step)
        solver_error /= _error_ratio(coarse, level) - 1
        del coarser
        answer = _conclude(session, level, minimum, solver_error)
        if answer.balance.excess > max(_HOPELESS, _HOPELESS_RATIO * solver_error @ solver_error):
            break
        assert answer.interval is not None
        enough = np.maximum(_SETTLED * values, 0.1 * np.ptp(answer.interval, axis=1))
        if np.all(np.abs(answer.values - values) <= enough) and (
            np.linalg.norm(solver_error) < max(_SETTLED_TRACES, 0.3 * np.sqrt(minimum.misfit))
        ):
            break
    return answer


def assess(session: Session, values: NDArray) -> Answer:
    """Judge `values` as they are."""
    problem = session.problem
    slowest, point = problem.model.slowest(values), Box(problem.model).point(values)
    level = make_level(problem, slowest, near=values)
    minimum = Minimum(point, *linearise(_in_box(Objective(session, level)), point))
    finer = make_level(problem, slowest, shrink=0.75, near=values)
    (solver_error,) = _in_box(Objective(session, finer))([point])
    solver_error -= minimum.residual
    solver_error /= 1 - _error_ratio(finer, level)
    return _conclude(session, level, minimum, solver_error)


def _error_ratio(first: Level, second: Level) -> float:
    return (first.discretisation.resolution / second.discretisation.resolution) ** 3


def _conclude(session: Session, level: Level, minimum: Minimum, solver_error: NDArray) -> Answer:
    model, box, objective = level.model, Box(level.model), Objective(session, level)
    values = box.values(minimum.point)
    traces = objective.traces(values)
    compared, survey = objective.local.compared(traces), session.problem.survey
    balance = weigh_residual(compared)
    explained = explain(objective.local, compared, linear_held_out(minimum, survey), None)
    unsure, pull = half_widths(minimum, objective.local.layout.gathers, solver_error)
    on_bound = box.on_bound(minimum.point)
    # The interval reaches from the answer to wherever the minimum really lies.
    low = (minimum.point + np.minimum(pull, 0) - unsure).clip(0, 1)
    high = (minimum.point + np.maximum(pull, 0) + unsure).clip(0, 1)
    names = np.array(model.names)
    verdict = judge(
        balance,
        float(np.linalg.norm(solver_error)) / np.sqrt(2),
        explained,
        on_bounds(names[on_bound].tolist()) + stray_parts(survey, compared),
        unconstrained=tuple(names[box.unconstrained(unsure)].tolist()),
        on_bound=tuple(names[on_bound].tolist()),
        # Noise can hide such an error in the residual's size, but not in its direction.
        held_back=bool(np.any(on_bound & (np.abs(pull) > 1.25 * unsure + 0.003))),
        source_estimated=session.problem.estimation is not None,
    )
    interval = np.column_stack([box.values(low), box.values(high)])
    return Answer(level, values, traces, minimum.misfit, balance, verdict, explained, interval)

"""The method of Engquist et al. (2024) and their baseline, on the full misfit."""

import numpy as np
from numpy.typing import NDArray

import adavar
from fwi.inversion.execution.parallel import ParallelEvaluator
from fwi.inversion.execution.session import Session
from fwi.inversion.objective.fidelity import Fidelity
from fwi.inversion.plan import Plan
from fwi.model.base import Model

PAPER_UNIT = 1000.0
_PAPER_WIDTH = 4
"""The paper's bounds are so many of its units apart, which are km/s."""
_FIRST_STEP = 0.1
_SHORTEST_STEP = 1e-6
"""These steps of gradient descent are in the paper's units."""
_SUFFICIENT_DECREASE = 1e-4
"""A step must gain this fraction of what the gradient promises (Armijo 1966)."""
_SLOW_GAIN = 1e-4
_SLOW_STEPS = 3
"""The descent has stalled after so many steps in a row that each gain under that fraction."""


def begin_full_misfit(session: Session, name: str, steps: int | None) -> ParallelEvaluator:
    """Start a stage on all the data, with one discretisation for every model within the bounds."""
    objective = session.problem.objective(Fidelity(tolerance=None))
    session.begin(name, objective.frequency, objective.model, steps)
    return ParallelEvaluator(session, objective)


def paper_units(model: Model) -> NDArray:
    """Velocities are in km/s, and other unknowns in units that make their bounds as wide."""
    return np.where(model.is_velocity, PAPER_UNIT, np.ptp(model.bounds, axis=1) / _PAPER_WIDTH)


def search_adavar(session: Session, plan: Plan, rng: np.random.Generator) -> NDArray:
    evaluator = begin_full_misfit(session, "AdaVar", plan.iterations)
    model = session.problem.model
    unit = paper_units(model)
    search = adavar.Search(
        model.bounds / unit[:, None],
        x0=plan.start / unit,
        f_min=0.0,
        settings=adavar.PAPER_FWI,
        rng=rng,
    )
    for _ in range(plan.iterations):
        values = search.ask()[0] * unit
        misfit = evaluator.misfit(values)
        search.tell([misfit])
        session.record(values, misfit, search.sigma[0])
    return search.best_x * unit


def descend_gradient(session: Session, plan: Plan, rng: np.random.Generator) -> NDArray:
    evaluator = begin_full_misfit(session, "gradient descent", None)
    unit = paper_units(session.problem.model)
    return steepest_descent(evaluator, plan.start, unit, plan.iterations)


def steepest_descent(
    evaluator: ParallelEvaluator, values: NDArray, unit: NDArray | float, evaluations: int
) -> NDArray:
    """It is projected onto the bounds, with a backtracking line search whose step may also grow."""
    session, model = evaluator.session, evaluator.objective.model
    last = session.evaluations + evaluations
    misfit, gradient = evaluator.gradient(values)
    session.record(values, misfit)
    length = _FIRST_STEP / (np.abs(gradient * unit).max() + 1e-300)
    slow_steps = 0
    while session.evaluations < last and slow_steps < _SLOW_STEPS:
        trial = np.clip(values - length * gradient * unit**2, *model.bounds.T)
        if np.abs((trial - values) / unit).max() < _SHORTEST_STEP:
            break
        lower = evaluator.misfit(trial)
        if lower > misfit + _SUFFICIENT_DECREASE * gradient @ (trial - values):
            length /= 2
            continue
        slow_steps = slow_steps + 1 if misfit - lower < _SLOW_GAIN * misfit else 0
        values = trial
        length *= 2
        misfit, gradient = evaluator.gradient(values)
        session.record(values, misfit)
    return values

"""Few unknowns on every shot and a fine mesh, with their intervals and their verdict.

The solver's error is estimated from two meshes, by Richardson extrapolation.
"""

import numpy as np
from numpy.typing import NDArray

from fwi.inversion.appraisal.causes import on_bounds, outliers
from fwi.inversion.appraisal.cross_validation import linearised_held_out, turns
from fwi.inversion.appraisal.explained import explain
from fwi.inversion.appraisal.intervals import half_widths
from fwi.inversion.appraisal.verdict import Evidence, distrusting_intervals, judge
from fwi.inversion.execution.parallel import ParallelEvaluator
from fwi.inversion.execution.session import Session
from fwi.inversion.objective.cube import UnitCube
from fwi.inversion.objective.fidelity import Fidelity
from fwi.inversion.objective.jacobian import Jacobian, linear_residual
from fwi.inversion.objective.noise import ResidualEnergy
from fwi.inversion.objective.terms import DataTerm
from fwi.inversion.optimise.gauss_newton import Minimum, linearise
from fwi.workflows.base import Answer
from fwi.workflows.parametric.descent import descend, residuals_in_cube

_SPACING_FACTORS = (1.15, 0.8, 0.6)
"""The last fit is made on meshes of these times the spacing that the full tolerance calls for."""
_CHECKING_FACTOR = 0.75
"""An answer that is only judged is checked on a mesh of this times the spacing."""
_TOLERANCE = 2e-5
"""It is small, since gains are small beside the misfit that noise leaves."""
_SETTLED = 1e-3
_SETTLED_INTERVAL = 0.1
"""A value has settled if it moves by under these fractions of itself or its interval."""
_SETTLED_TRACES = 0.01
_SETTLED_RESIDUAL = 0.3
"""The solver's error must also be under the first of these, or that fraction of the residual."""
_HOPELESS = 0.1
_HOPELESS_RATIO = 25
"""A finer mesh is no use against a residual of this energy, and this many times its own error."""
_PULL_RATIO = 1.25
_LEAST_PULL = 0.003
"""The data pull an unknown past its bound if the step that they ask for exceeds this many of its
half-widths, by this fraction of its range."""


def polish(session: Session, values: NDArray) -> Answer:
    """Fit every shot, and refine the mesh until the answer stops moving.

    One Jacobian, from the coarsest of these meshes, serves them all.
    """
    problem = session.problem
    cube = UnitCube(problem.model)
    found = values

    def fit(
        factor: float, start: NDArray, jacobian: Jacobian | None
    ) -> tuple[ParallelEvaluator, Minimum]:
        evaluator = _evaluator(session, found, factor)
        name = f"all shots on {evaluator.objective.label}"
        jacobians = 2 if jacobian is None else 0
        return evaluator, descend(
            evaluator, name, start, jacobians=jacobians, tolerance=_TOLERANCE, jacobian=jacobian
        )

    if any(data.solver.spacing for data in problem.waveforms):
        return assess(session, cube.values(fit(1.0, values, None)[1].point))
    evaluator, minimum = fit(_SPACING_FACTORS[0], values, None)
    for factor in _SPACING_FACTORS[1:]:
        coarse_terms = evaluator.objective.data
        coarse = minimum
        values = cube.values(coarse.point)
        evaluator, minimum = fit(factor, values, coarse.jacobian)
        step = minimum.point - coarse.point
        solver_error = minimum.residual - linear_residual(coarse.jacobian, coarse.residual, step)
        del coarse  # Its Jacobian may be large.
        pairs = zip(coarse_terms, evaluator.objective.data, strict=True)
        _extrapolate(solver_error, evaluator, [_error_ratio(*pair) - 1 for pair in pairs])
        answer, energy = _conclude(evaluator, minimum, solver_error)
        hopeless = energy.excess > max(_HOPELESS, _HOPELESS_RATIO * solver_error @ solver_error)
        if hopeless or _settled(answer, values, solver_error):
            break
    return answer


def assess(session: Session, values: NDArray) -> Answer:
    """Judge `values` as they are."""
    point = UnitCube(session.problem.model).point(values)
    evaluator = _evaluator(session, values, 1.0)
    minimum = Minimum(point, *linearise(residuals_in_cube(evaluator), point))
    finer = _evaluator(session, values, _CHECKING_FACTOR)
    (solver_error,) = residuals_in_cube(finer)([point])
    solver_error -= minimum.residual
    pairs = zip(finer.objective.data, evaluator.objective.data, strict=True)
    _extrapolate(solver_error, evaluator, [1 - _error_ratio(*pair) for pair in pairs])
    answer, _ = _conclude(evaluator, minimum, solver_error)
    return answer


def _evaluator(session: Session, near: NDArray, spacing_factor: float) -> ParallelEvaluator:
    problem = session.problem
    fidelity = Fidelity(problem.model.slowest(near), spacing_factor=spacing_factor, near=near)
    return ParallelEvaluator(session, problem.objective(fidelity))


def _error_ratio(first: DataTerm, second: DataTerm) -> float:
    return (first.resolution / second.resolution) ** 3


def _extrapolate(change: NDArray, evaluator: ParallelEvaluator, divisors: list[float]) -> None:
    """Turn the change of the residual between two meshes into the error of one, term by term."""
    for span, divisor in zip(evaluator.local.spans, divisors, strict=True):
        change[span] /= divisor or np.inf  # A term that has no mesh has no such error.


def _settled(answer: Answer, before: NDArray, solver_error: NDArray) -> bool:
    widths = np.ptp(answer.parts["interval"], axis=1)
    allowed_move = np.maximum(_SETTLED * before, _SETTLED_INTERVAL * widths)
    allowed_error = max(_SETTLED_TRACES, _SETTLED_RESIDUAL * np.sqrt(answer.misfit))
    return bool(
        np.all(np.abs(answer.values - before) <= allowed_move)
        and np.linalg.norm(solver_error) < allowed_error
    )


def _conclude(
    evaluator: ParallelEvaluator, minimum: Minimum, solver_error: NDArray
) -> tuple[Answer, ResidualEnergy]:
    model = evaluator.objective.model
    cube = UnitCube(model)
    fit = evaluator.fit(cube.values(minimum.point))
    held_out = linearised_held_out(evaluator.local, minimum, turns(evaluator.session.problem))
    explained = explain(fit, held_out)
    half_width, pull = half_widths(evaluator.local, minimum, solver_error)
    on_bound = cube.on_bound(minimum.point)
    names = np.array(model.names)
    evidence = Evidence(
        solver_error=float(np.linalg.norm(solver_error)) / np.sqrt(2),
        causes=on_bounds(names[on_bound].tolist()) + outliers(fit),
        unconstrained=tuple(names[cube.unconstrained(half_width)].tolist()),
        on_bound=tuple(names[on_bound].tolist()),
        # Noise can hide such an error in the residual's size, but not in its direction.
        held_back=bool(np.any(on_bound & (np.abs(pull) > _PULL_RATIO * half_width + _LEAST_PULL))),
    )
    verdict = judge(fit, explained, evidence)
    if not verdict.fitted:
        verdict = distrusting_intervals(verdict)
    # The interval reaches from the answer to wherever the minimum really lies.
    low = (minimum.point + np.minimum(pull, 0) - half_width).clip(0, 1)
    high = (minimum.point + np.maximum(pull, 0) + half_width).clip(0, 1)
    interval = np.column_stack([cube.values(low), cube.values(high)])
    return Answer.of(fit, minimum.misfit, verdict, explained, interval=interval), fit.energy

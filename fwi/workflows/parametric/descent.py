"""Gauss-Newton as a stage of the history, with its Jacobian's columns spread over the workers."""

from numpy.typing import NDArray

from fwi.inversion.execution.parallel import ParallelEvaluator
from fwi.inversion.objective.cube import UnitCube
from fwi.inversion.objective.jacobian import Jacobian
from fwi.inversion.optimise.gauss_newton import Minimum, Residuals, gauss_newton


def residuals_in_cube(evaluator: ParallelEvaluator) -> Residuals:
    cube = UnitCube(evaluator.objective.model)
    return lambda points: evaluator.residuals([cube.values(point) for point in points])


def descend(
    evaluator: ParallelEvaluator,
    name: str,
    values: NDArray,
    *,
    jacobians: int,
    tolerance: float,
    jacobian: Jacobian | None = None,
) -> Minimum:
    session, objective = evaluator.session, evaluator.objective
    cube = UnitCube(objective.model)
    session.begin(name, objective.frequency, objective.model)
    return gauss_newton(
        residuals_in_cube(evaluator),
        cube.point(values),
        lambda point, misfit: session.record(cube.values(point), misfit),
        jacobians=jacobians,
        tolerance=tolerance,
        jacobian=jacobian,
    )

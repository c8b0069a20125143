"""Damped Gauss-Newton in the unit cube (Levenberg 1944; Marquardt 1963).

Between Jacobians by finite differences, the last is updated as by Broyden (1965).

SciPy's `least_squares` will not do: it can neither start from another mesh's Jacobian nor update
one, and those two savings are most of the speed.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import lapack

from fwi.inversion.objective.jacobian import Jacobian, blank, corrected, normal_equations

Residuals = Callable[[list[NDArray]], Iterable[NDArray]]
Record = Callable[[NDArray, float], None]
"""It is told the point and the misfit of each step that is taken."""

_DIFFERENCE = 3e-4
"""The step of a finite difference. A shorter step would teach Broyden's update only round-off."""
_LONGEST_STEP = 0.25
_SHORTEST_STEP = 5e-5
_ROUND_OFF = 1e-6
_FIRST_DAMPING = 1e-4
"""The damping starts at this fraction of the misfit."""
_LEAST_DAMPING = 1e-7
"""It is never less than this fraction of the Hessian's largest entry."""
_GOOD_GAIN = 0.3
"""A step that gains this fraction of what it promised lets the damping fall."""
_DAMPING_FACTOR = 4
_STALE = 0.01
"""After travelling this far, a failed step is blamed on the Jacobian and not on the damping."""
_MOST_FAILURES = 3
_STEPS_PER_JACOBIAN = 8


@dataclass(frozen=True, eq=False)
class Minimum:
    point: NDArray
    residual: NDArray
    jacobian: Jacobian
    """The Jacobian is (unknowns, residuals)."""

    @property
    def misfit(self) -> float:
        return _squared(self.residual)

    def misfit_within(self, span: slice) -> float:
        return _squared(self.residual[span])


def linearise(
    residuals: Residuals, point: NDArray, residual: NDArray | None = None
) -> tuple[NDArray, Jacobian]:
    """The residual and its Jacobian, asked for in one batch so that no worker waits."""
    steps = np.where(point < 0.5, _DIFFERENCE, -_DIFFERENCE)
    points = list(point + np.diag(steps))
    if residual is None:
        columns = iter(residuals([point, *points]))
        residual = next(columns).copy()  # A view could keep the whole batch alive.
    else:
        columns = iter(residuals(points))
    jacobian = blank((len(point), len(residual)), residual.dtype)
    for i, (column, step) in enumerate(zip(columns, steps.tolist(), strict=True)):
        jacobian[i : i + 1, :] = (column[None] - residual) / step
    return residual, jacobian


def gauss_newton(
    residuals: Residuals,
    point: NDArray,
    record: Record | None = None,
    *,
    jacobians: int,
    tolerance: float,
    jacobian: Jacobian | None = None,
) -> Minimum:
    """Descend until a step promises less than `tolerance` times the misfit.

    At most `jacobians` are computed afresh. One that is given is trusted until it fails.
    """
    record = record or (lambda point, misfit: None)
    if jacobian is None:
        residual, jacobian = linearise(residuals, point)
        jacobians -= 1
    else:
        (residual,) = residuals([point])
    misfit = _squared(residual)
    record(point, misfit)
    damping = _FIRST_DAMPING
    travelled = 0.0
    failures = 0
    for _ in range(_STEPS_PER_JACOBIAN * (jacobians + 2)):
        step, promised = _step(jacobian, residual, point, damping * misfit)
        stalled = promised <= tolerance * misfit or np.abs(step).max() < _SHORTEST_STEP
        if not stalled:
            (trial,) = residuals([point + step])
            gain = (misfit - _squared(trial)) / promised
            if gain > 0:
                if np.abs(step).max() > _DIFFERENCE:
                    jacobian = corrected(jacobian, step, residual, trial)
                point = point + step
                residual = trial
                misfit = _squared(trial)
                travelled += np.abs(step).max()
                record(point, misfit)
            if gain > _GOOD_GAIN:
                damping /= _DAMPING_FACTOR
                failures = 0
                continue
            failures += 1
        if travelled > _STALE and jacobians > 0:
            _, jacobian = linearise(residuals, point, residual)
            jacobians -= 1
            travelled = 0.0
        elif stalled or failures > _MOST_FAILURES:
            break
        else:
            # This is enough damping to about halve the step that failed.
            damping = max(_DAMPING_FACTOR * damping, promised / misfit / (step @ step))
    return Minimum(point, residual, jacobian)


def _step(
    jacobian: Jacobian, residual: NDArray, point: NDArray, damping: float
) -> tuple[NDArray, float]:
    """A damped step that stays in the cube, and the fall in misfit that it promises."""
    hessian, gradient = normal_equations(jacobian, residual)
    damping += _LEAST_DAMPING * hessian.diagonal().max() + 1e-300
    identity = np.eye(len(point))
    while True:
        system = hessian + damping * identity
        wanted = -gradient
        while True:
            step = lapack.dgesv(system, wanted)[2]
            longest = np.abs(step).max()
            reached = point + step
            outside = np.abs(reached - 0.5) > 0.5 + _ROUND_OFF
            if longest > _LONGEST_STEP or not outside.any():
                break
            # An unknown that would leave is held at its bound, and the rest are solved for again.
            system[outside] = identity[outside]
            wanted[outside] = (reached.clip(0, 1) - point)[outside]
        if longest <= _LONGEST_STEP:
            return step, float(-2 * gradient @ step - step @ hessian @ step)
        damping *= 3


def _squared(residual: NDArray) -> float:
    return float(np.einsum("i,i->", residual, residual, dtype=float))

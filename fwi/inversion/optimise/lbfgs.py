"""L-BFGS (Byrd et al. 1995) on adjoint gradients, in preconditioned variables."""

from collections.abc import Callable
from typing import Protocol

import numpy as np
from numpy.typing import NDArray
from scipy import optimize

from fwi.inversion.execution.parallel import ParallelEvaluator

_FIRST_STEP = 0.02
"""By default, the first step that is tried changes no value by more than this fraction."""
_PROBE = 1e-4
"""A step of this length in the variables shows how fast the values change with them."""
_MEMORY = 20
"""The Hessian is estimated from so many of the latest steps."""
_LINE_SEARCH_STEPS = 8


class Parameterisation(Protocol):
    """A map from variables, all zero at the start, to a model's values within its bounds."""

    size: int

    def values(self, variables: NDArray) -> NDArray: ...

    def pull_back(self, variables: NDArray, gradient: NDArray) -> NDArray:
        """Turn a derivative by the values into that by the variables."""


def lbfgs(
    evaluator: ParallelEvaluator,
    name: str,
    parameterisation: Parameterisation,
    gradients: int,
    enough: Callable[[NDArray], bool] = lambda variables: False,
    *,
    exact: bool = False,
    first_step: float = _FIRST_STEP,
) -> NDArray:
    """The best values after about so many gradients, or once a step's variables are `enough`."""
    session, objective = evaluator.session, evaluator.objective
    title = f"{name} at {objective.frequency:g} Hz"
    session.begin(title, objective.frequency, objective.model, gradients + 1)

    def evaluate(variables: NDArray) -> tuple[float, NDArray]:
        values = parameterisation.values(variables)
        misfit, gradient = evaluator.gradient(values, exact)
        session.record(values, misfit)
        return misfit, parameterisation.pull_back(variables, gradient)

    origin = np.zeros(parameterisation.size)
    first_misfit, first_gradient = evaluate(origin)
    if first_gradient.any():
        # SciPy's first step has length 1, so the variables are scaled to suit it.
        probed = parameterisation.values(-_PROBE * first_gradient / np.linalg.norm(first_gradient))
        change = np.abs(probed / parameterisation.values(origin) - 1).max()
        scale = first_step * _PROBE / (change or 1.0)
        if exact:
            scale = min(scale, float(np.linalg.norm(first_gradient)))

        def scaled(steps: NDArray) -> tuple[float, NDArray]:
            if not steps.any():
                return first_misfit, scale * first_gradient
            misfit, gradient = evaluate(scale * steps)
            return misfit, scale * gradient

        def after_step(steps: NDArray) -> None:
            if enough(scale * steps):
                raise StopIteration

        options = {"maxfun": gradients, "maxcor": _MEMORY, "maxls": _LINE_SEARCH_STEPS}
        optimize.minimize(
            scaled,
            origin,
            jac=True,
            method="L-BFGS-B",
            callback=after_step,
            options=options | {"ftol": 0, "gtol": 0},
        )
    assert session.best is not None
    return session.best.values

"""`minimize`: the ask/tell loop, run to its end."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import OptimizeResult

from adavar.box import BoundsLike, Box
from adavar.checks import require_count, require_positive
from adavar.gradient import ExactGradient
from adavar.objective import Function, Map, Objective
from adavar.polish import descend
from adavar.scipy_method import also_scipy_method
from adavar.search import Search
from adavar.settings import DEFAULT, Settings

_ITERATIONS_PER_UNKNOWN = 1000
_FIRST_POLISH_PER_UNKNOWN = 50
"""The first polish comes after this many iterations per unknown. Each later wait is doubled."""
_GRADIENTS_ON_THE_WAY = 30
"""A polish during the walk may take about this many gradients."""
_GRADIENTS_AT_THE_END = 200
"""The last polish may take about this many."""
_VALUES_FOR_SPREAD = 50
"""The objective's variation over the box is estimated from about this many first values."""

_FINISHED, _REACHED, _STOPPED, _NO_VALUE, _RAISED = range(5)
_MESSAGES = {
    _FINISHED: "finished maxiter iterations",
    _REACHED: "came within tol of f_min",
    _STOPPED: "stopped by the callback",
    _NO_VALUE: "the objective gave no finite value",
    _RAISED: "interrupted by an exception",
}


@also_scipy_method
def minimize(
    fun: Function,
    bounds: BoundsLike,
    *,
    x0: ArrayLike | None = None,
    f_min: float | None = None,
    maxiter: int | None = None,
    rng: int | np.random.SeedSequence | np.random.Generator | None = None,
    callback: Callable[[OptimizeResult], object] | None = None,
    tol: float | None = None,
    settings: Settings = DEFAULT,
    polish: bool = True,
    args: tuple[Any, ...] = (),
    jac: Function | None = None,
    walkers: int = 1,
    vectorized: bool = False,
    workers: Map | None = None,
) -> OptimizeResult:
    """Search a box for the global minimum of ``fun(x, *args)``.

    `Search` describes ``bounds``, ``x0``, ``f_min``, ``settings``, ``walkers`` and ``rng``.
    This function also serves as a ``method=`` of `scipy.optimize.minimize`.

    Args:
        maxiter: iterations, of one evaluation per walker. By default 1000 per free unknown.
        callback: gets the result so far after each iteration, and stops the run by returning
            True or raising StopIteration.
        tol: stop once the best value is within this of ``f_min``.
        polish: descend locally from the best point, now and then and at the end. This adds
            evaluations and leaves the walk as it is.
        jac: the gradient of ``fun``, for `ExactGradient` and for the polish.
        vectorized: ``fun`` and ``jac`` take an array with one point in each row.
        workers: a map, such as ``Pool(4).map``, that spreads each batch of points.

    Returns:
        The best point of all that were evaluated. If the run ends in an exception, Ctrl-C
        included, that is raised with the result so far as its ``partial_result``.
    """
    search = Search(bounds, x0=x0, f_min=f_min, settings=settings, walkers=walkers, rng=rng)
    box = Box(bounds)
    if maxiter is None:
        maxiter = max(_ITERATIONS_PER_UNKNOWN * box.free_count, 1)
    require_count("maxiter", maxiter)
    target = -np.inf
    if tol is not None:
        require_positive("tol", tol, or_zero=True)
        if f_min is None:
            raise ValueError("tol is measured from f_min: give f_min too, or limit maxiter instead")
        target = f_min + tol
    needs_gradients = isinstance(settings.gradient, ExactGradient)
    if needs_gradients and jac is None:
        raise ValueError("settings with ExactGradient need jac")
    objective = Objective(fun, jac, args, vectorized, workers, search.best_x)
    run = _Run(search, objective, box, needs_gradients, polish, target, callback)
    try:
        return run.result(run.until(maxiter))
    except BaseException as error:
        vars(error)["partial_result"] = run.result(_RAISED)
        error.add_note(f"adavar: .partial_result has the best point so far, f = {objective.best_f}")
        raise


@dataclass
class _Run:
    search: Search
    objective: Objective
    box: Box
    needs_gradients: bool
    polish: bool
    target: float
    callback: Callable[[OptimizeResult], object] | None
    iterations: int = 0
    polished_from: float = np.inf
    first_values: list[float] = field(default_factory=list)

    def until(self, maxiter: int) -> int:
        """Iterate, and return the status."""
        # Doubling the wait makes early answers precise while the polish stays a small cost.
        next_polish = _FIRST_POLISH_PER_UNKNOWN * self.box.free_count
        while self.iterations < maxiter:
            self._iterate()
            if self.polish and self.iterations in (next_polish, maxiter):
                next_polish *= 2
                self._polish(last=self.iterations == maxiter)
            if self._callback_stops():
                return _STOPPED
            if self.objective.best_f <= self.target:
                return _REACHED
        return _FINISHED if self.objective.best_f < np.inf else _NO_VALUE

    def result(self, status: int) -> OptimizeResult:
        result = self._progress()
        result.update(
            success=status in (_FINISHED, _REACHED), status=status, message=_MESSAGES[status]
        )
        return result

    def _progress(self) -> OptimizeResult:
        return OptimizeResult(
            x=self.objective.best_x.copy(),
            fun=self.objective.best_f,
            nit=self.iterations,
            nfev=self.objective.evaluations,
            njev=self.objective.gradient_evaluations,
            sigma=self.search.sigma,
        )

    def _iterate(self) -> None:
        points = self.search.ask()
        values = self.objective.values(points)
        self.search.tell(values, self.objective.gradients(points) if self.needs_gradients else None)
        self.iterations += 1
        if len(self.first_values) < _VALUES_FOR_SPREAD:
            self.first_values.extend(values[np.isfinite(values)])

    def _polish(self, last: bool) -> None:
        objective = self.objective
        search = self.search
        if not self.first_values:
            return
        spread = float(np.median(self.first_values)) - objective.best_f
        if search.best_f < self.polished_from:
            self.polished_from = search.best_f
            descend(objective, self.box, search.best_x, spread, _GRADIENTS_ON_THE_WAY)
        if last:
            descend(objective, self.box, objective.best_x, spread, _GRADIENTS_AT_THE_END)

    def _callback_stops(self) -> bool:
        try:
            answer = self.callback is not None and self.callback(self._progress())
        except StopIteration:
            return True
        # Not any true value: a callback that ends in `file.write(...)` returns a count.
        return answer is True or answer is np.True_

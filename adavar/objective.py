"""The caller's function, evaluated in batches, with a count and the best point kept."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

Function: TypeAlias = Callable[..., Any]
Map: TypeAlias = Callable[[Function, Any], Iterable[Any]]


@dataclass(frozen=True)
class _WithArguments:
    """A function with its arguments. Unlike a closure, it can be sent to another process."""

    function: Function
    args: tuple[Any, ...]

    def __call__(self, x: np.ndarray) -> Any:
        return self.function(x, *self.args)


class Objective:
    def __init__(
        self,
        fun: Function,
        jac: Function | None,
        args: tuple[Any, ...],
        vectorized: bool,
        workers: Map | None,
        start: np.ndarray,
    ) -> None:
        if not callable(fun) or not (jac is None or callable(jac)):
            raise TypeError("fun, and jac if given, must be callable")
        if workers is not None and not callable(workers):
            raise TypeError(f"workers must be a map, such as Pool(4).map; got {workers!r}")
        if workers is not None and vectorized:
            raise ValueError("give either vectorized=True or workers, not both")
        self._fun = _WithArguments(fun, args)
        self._jac = None if jac is None else _WithArguments(jac, args)
        self._vectorized = vectorized
        self._map: Map = workers or map
        self.has_gradient = jac is not None
        self.best_x = start
        self.best_f = np.inf
        self.evaluations = self.gradient_evaluations = 0

    def values(self, points: np.ndarray) -> np.ndarray:
        """One value for each row. The function gets copies, which it is free to overwrite."""
        if self._vectorized:
            values = _numbers(self._fun(points.copy()), len(points))
            self._record(points, values)
            return values
        values = np.empty(len(points))
        # Values are recorded one by one, so that an exception loses none of the values before it.
        for row, value in enumerate(self._map(self._fun, list(points.copy()))):
            values[row : row + 1] = _numbers(value, 1)
            self._record(points[row : row + 1], values[row : row + 1])
        return values

    def gradients(self, points: np.ndarray) -> np.ndarray:
        assert self._jac is not None
        rows = points.copy()
        slopes = self._jac(rows) if self._vectorized else list(self._map(self._jac, list(rows)))
        self.gradient_evaluations += len(points)
        if np.size(slopes) != points.size:
            raise ValueError(f"jac must return {points.shape[1]} numbers for each point")
        return np.asarray(slopes, dtype=float).reshape(points.shape)

    def _record(self, points: np.ndarray, values: np.ndarray) -> None:
        self.evaluations += len(values)
        usable = np.where(np.isfinite(values), values, np.inf)
        row = usable.argmin()
        if usable[row] < self.best_f:
            self.best_x, self.best_f = points[row].copy(), float(usable[row])


def _numbers(returned: Any, count: int) -> np.ndarray:
    # NumPy would turn the None of a forgotten `return` into NaN.
    if returned is None or np.size(returned) != count:
        raise ValueError(f"fun must return one number per point; for {count} it gave {returned!r}")
    return np.asarray(returned, dtype=float).ravel()

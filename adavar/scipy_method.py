"""Lets `minimize` answer the call that ``scipy.optimize.minimize(method=...)`` makes."""

import functools
import inspect
import warnings
from collections.abc import Callable, Collection
from typing import Any, ParamSpec

import numpy as np
from scipy.optimize import Bounds, OptimizeResult, OptimizeWarning

from adavar.box import BoundsLike, Box

_Parameters = ParamSpec("_Parameters")
_CALLER_OF_SCIPY = 4
"""The code that called SciPy lies this many stack frames above a warning."""


def also_scipy_method(
    minimize: Callable[_Parameters, OptimizeResult],
) -> Callable[_Parameters, OptimizeResult]:
    known = inspect.signature(minimize).parameters

    @functools.wraps(minimize)
    def either(*args: Any, **options: Any) -> OptimizeResult:
        # SciPy passes (fun, x0) by position, and always these two by name.
        display = False
        if len(args) == 2 and {"bounds", "constraints"} <= options.keys():
            fun, x0 = args
            display = options.pop("disp", False)
            args = (fun,)
            options = _translated(x0, options, known)
        result = minimize(*args, **options)
        if display:
            print(result)
        return result

    return either


def _translated(x0: np.ndarray, options: dict[str, Any], known: Collection[str]) -> dict[str, Any]:
    if options["bounds"] is None:
        raise ValueError("AdaVar searches a box: give scipy.optimize.minimize its bounds")
    if options["constraints"]:
        raise ValueError("AdaVar takes bounds only; let fun return inf where a constraint fails")
    # SciPy may come to pass further parameters, and asks that a method accept them.
    given = {name for name, value in options.items() if value is not None}
    if unknown := given - {*known, "constraints", "hess", "hessp"}:
        message = f"AdaVar ignores the unknown options {', '.join(sorted(unknown))}"
        warnings.warn(message, OptimizeWarning, stacklevel=_CALLER_OF_SCIPY)
    translated = {name: options[name] for name in given if name in known}
    if "f_min" not in given:
        translated.pop("tol", None)  # there is nothing to measure it from, so maxiter ends the run
    if "callback" in given:
        translated["callback"] = _taking_results(options["callback"])
    pairs = _pair_for_each(options["bounds"], len(x0))
    return translated | {"x0": np.clip(x0, *pairs.T), "bounds": pairs}


def _pair_for_each(bounds: BoundsLike, unknowns: int) -> np.ndarray:
    if not isinstance(bounds, Bounds) and np.asarray(bounds, dtype=object).shape == (2,):
        bounds = [bounds]
    pairs = Box(bounds).pairs
    if len(pairs) not in (1, unknowns):
        raise ValueError(
            f"give one pair of bounds, or one for each of x0's {unknowns}; got {len(pairs)}"
        )
    return np.broadcast_to(pairs, (unknowns, 2))


def _taking_results(callback: Callable[..., object]) -> Callable[[OptimizeResult], object]:
    """SciPy's convention: the name of the parameter decides what a callback gets."""
    try:
        names = set(inspect.signature(callback).parameters)
    except ValueError:  # some built-ins have no signature
        names = set()
    if names == {"intermediate_result"}:
        return lambda result: callback(intermediate_result=result)
    return lambda result: callback(result.x)

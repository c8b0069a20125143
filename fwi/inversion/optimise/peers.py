"""Other people's optimisers on the same full misfit, each with `plan.iterations` evaluations."""

import warnings
from collections.abc import Callable
from contextlib import suppress

import numpy as np
from numpy.typing import NDArray
from scipy import optimize

from fwi.inversion.execution.session import Session
from fwi.inversion.objective.noise import MODELLING_ERROR
from fwi.inversion.optimise.paper import begin_full_misfit
from fwi.inversion.plan import Plan

_FITTED = 2 * MODELLING_ERROR**2
"""CMA-ES is restarted until the misfit is under this."""
_CMA_SIGMA = 0.3
_CMA_STOPS = {"tolx": 2e-4, "tolfun": 1e-7}
_MEMBERS_PER_UNKNOWN = 4
"""SciPy's default of 15 would spend a usual budget in a dozen generations."""
_LOCAL_EVALUATIONS = 100


class _BudgetSpentError(Exception):
    pass


class _Misfit:
    """The misfit of the free unknowns, scaled to the unit cube, with every evaluation recorded."""

    def __init__(self, session: Session, plan: Plan, name: str) -> None:
        self._session = session
        self._budget = plan.iterations
        self._evaluator = begin_full_misfit(session, name, plan.iterations)
        self._low, high = session.problem.model.bounds.T
        self._free = high > self._low
        self._width = (high - self._low)[self._free]
        self.start = (plan.start - self._low)[self._free] / self._width
        self.bounds = [(0.0, 1.0)] * len(self.start)

    def run(self, optimise: Callable[[], object]) -> NDArray:
        """The best values seen before `optimise` returns or the budget ends."""
        with suppress(_BudgetSpentError):
            optimise()
        assert self._session.best is not None
        return self._session.best.values

    def many(self, points: NDArray) -> NDArray:
        values = [self._values(point) for point in points]
        misfits = self._evaluator.misfits(values)
        for each in zip(values, misfits, strict=True):
            self._session.record(*each)
        return misfits

    def one(self, point: NDArray) -> float:
        values = self._values(point)
        misfit = self._evaluator.misfit(values)
        self._session.record(values, misfit)
        return misfit

    def with_gradient(self, point: NDArray) -> tuple[float, NDArray]:
        values = self._values(point)
        misfit, gradient = self._evaluator.gradient(values)
        self._session.record(values, misfit)
        return misfit, gradient[self._free] * self._width

    def _values(self, point: NDArray) -> NDArray:
        if self._session.evaluations >= self._budget:
            raise _BudgetSpentError
        values = self._low.copy()
        values[self._free] += np.clip(point, 0, 1) * self._width
        return values


def search_lbfgsb(session: Session, plan: Plan, rng: np.random.Generator) -> NDArray:
    """SciPy's L-BFGS-B (Byrd et al. 1995), from the plan's start."""
    f = _Misfit(session, plan, "L-BFGS-B")
    return f.run(
        lambda: optimize.minimize(
            f.with_gradient, f.start, jac=True, bounds=f.bounds, method="L-BFGS-B"
        )
    )


def search_cma(session: Session, plan: Plan, rng: np.random.Generator) -> NDArray:
    """CMA-ES (Hansen and Ostermeier 2001), from the middle of the bounds.

    It is restarted with twice the population until the data are fitted.
    """
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        import cma

    f = _Misfit(session, plan, "CMA-ES")
    count = len(f.start)

    def optimise() -> None:
        # pycma needs two dimensions, so a lone unknown gets an idle partner.
        start = np.full(max(count, 2), 0.5)
        size = 4 + int(3 * np.log(len(start)))  # This is pycma's own default.
        while session.best is None or session.best.misfit > _FITTED:
            options = {"bounds": [0, 1], "popsize": size, **_CMA_STOPS}
            # A NaN seed keeps pycma off NumPy's global generator.
            own = {
                "seed": np.nan,
                "randn": lambda *shape: rng.standard_normal(shape),
                "verbose": -9,
            }
            strategy = cma.CMAEvolutionStrategy(start, _CMA_SIGMA, options | own)
            while not strategy.stop():
                points = strategy.ask()
                strategy.tell(points, f.many(np.array(points)[:, :count]).tolist())
            start = rng.uniform(size=len(start))
            size *= 2

    return f.run(optimise)


def search_evolution(session: Session, plan: Plan, rng: np.random.Generator) -> NDArray:
    """SciPy's differential evolution (Storn and Price 1997)."""
    f = _Misfit(session, plan, "differential evolution")
    return f.run(
        lambda: optimize.differential_evolution(
            lambda points: f.many(points.T),
            f.bounds,
            popsize=_MEMBERS_PER_UNKNOWN,
            maxiter=plan.iterations,
            vectorized=True,
            updating="deferred",
            polish=False,
            rng=rng,
        )
    )


def search_annealing(session: Session, plan: Plan, rng: np.random.Generator) -> NDArray:
    """SciPy's dual annealing (Xiang et al. 1997)."""
    f = _Misfit(session, plan, "dual annealing")
    # Its own differences are too fine for single precision, so it gets the adjoint gradient.
    local = {
        "method": "L-BFGS-B",
        "jac": lambda point: f.with_gradient(point)[1],
        "bounds": f.bounds,
        "options": {"maxfun": _LOCAL_EVALUATIONS},
    }
    return f.run(lambda: optimize.dual_annealing(f.one, f.bounds, minimizer_kwargs=local, rng=rng))

"""The misfit as a plain callable, for other people's optimisers."""

import logging
import threading
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import cache, cached_property
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from threadpoolctl import ThreadpoolController

from fwi.display import Outline, Outlined
from fwi.errors import InputError
from fwi.inversion.execution.parallel import ParallelEvaluator
from fwi.inversion.execution.session import Session
from fwi.inversion.objective.fidelity import Fidelity
from fwi.inversion.objective.problem import Problem
from fwi.inversion.objective.terms import Objective
from fwi.inversion.objective.waveforms.term import only_term
from fwi.io.arrays import real_array
from fwi.model.image import VelocityImage
from fwi.scenario.building import Setup
from fwi.survey.band import Band
from fwi.survey.gathers import Survey

_TOLERANCES = (1e-4, 0.5)
_SLACK = 1e-3
"""A value may pass its bound by this fraction, as a finite difference does."""


class MisfitFunction(Outlined):
    """f(values) = 2 |d - d_obs|^2 / |d_obs|^2, on one core. Get one from `fwi.objective`.

    `values` are in SI units, within `bounds` and in the order of `names`. Those of an image may
    be flat or in its `shape`. It can be pickled, and called from several threads.
    """

    def __init__(self, problem: Problem, objective: Objective, start: NDArray, token: str) -> None:
        self._problem = problem
        self._objective = objective
        self._start = start
        self._token = token
        self._thread = threading.local()

    @classmethod
    def of(cls, setup: Setup, band: Any, tolerance: Any) -> "MisfitFunction":
        model, start = setup.workflow.free_model(setup.problem, setup.plan)
        shots = replace(setup.problem.shots, fastest=model.fastest)
        problem = Problem(model, (shots,))
        objective = _objective(problem, _band(shots.band, band), tolerance)
        for warning in shots.survey.warnings:
            logging.getLogger("fwi").warning("Warning: %s", warning)
        return cls(problem, objective, start, uuid.uuid4().hex)

    @property
    def bounds(self) -> NDArray:
        """(unknowns, 2): the lowest and the highest of each."""
        return np.array(self._objective.model.bounds)

    @property
    def names(self) -> tuple[str, ...]:
        """The unknowns' names. Those of pixels give their place in `shape`."""
        named = self._objective.model.names
        return named or tuple(f"v{list(place)}" for place in np.ndindex(self.shape))

    @property
    def shape(self) -> tuple[int, ...]:
        """(unknowns,), or for an image (rows, columns) with the top row first.

        A section has (2, rows, columns): Vs, and then Vp.
        """
        return self._start.shape

    @property
    def start(self) -> NDArray:
        """(unknowns,): the scenario's start."""
        return self._start.flatten()

    def __call__(self, values: ArrayLike) -> float:
        with self._evaluating() as evaluator:
            return evaluator.misfit(self._checked(values))

    def gradient(self, values: ArrayLike) -> NDArray:
        """Shaped as `values` are. By the adjoint where the solver has one, else by differences."""
        return self.value_and_gradient(values)[1]

    def value_and_gradient(self, values: ArrayLike) -> tuple[float, NDArray]:
        """Both for the cost of the gradient, as SciPy's `jac=True` wants them."""
        with self._evaluating() as evaluator:
            misfit, gradient = evaluator.gradient(self._checked(values))
        return misfit, gradient.astype(float).reshape(np.shape(values))

    def residual(self, values: ArrayLike) -> NDArray:
        """The real vector whose sum of squares is the misfit."""
        with self._evaluating() as evaluator:
            return next(evaluator.residuals([self._checked(values)]))

    def traces(self, values: ArrayLike) -> NDArray:
        """The simulated traces as they are compared, row for row with `observed.traces`."""
        with self._evaluating() as evaluator:
            return evaluator.fit(self._checked(values)).compared[0].fitted

    @cached_property
    def observed(self) -> Survey:
        """The data as they are compared: selected, filtered, muted and resampled."""
        with self._evaluating() as evaluator:
            traces = evaluator.fit(self.start).compared[0].observed.copy()
        shots = self._problem.shots
        time = shots.time_axis(only_term(self._objective).band)
        return replace(shots.survey, traces=traces, time=time, recorded=None)

    def image(self, values: ArrayLike) -> VelocityImage:
        """The model as `velocity`, in rows, at the nodes `x` and `z`. Of a section, Vs."""
        return self._objective.model.image(self._checked(values))

    @contextmanager
    def _evaluating(self) -> Iterator[ParallelEvaluator]:
        """It is made on first use, and for each thread, since a solver works in its own arrays."""
        if not hasattr(self._thread, "evaluator"):
            session: Session = Session(
                self._problem, lambda task, items: (task(session.workspace, *a) for a in items)
            )
            self._thread.evaluator = ParallelEvaluator(session, self._objective)
        with _libraries().limit(limits=1):  # As in a run: sums then do not depend on the cores.
            yield self._thread.evaluator

    def _checked(self, given: ArrayLike) -> NDArray:
        values = real_array(given, "values")
        size = self._start.size
        if np.atleast_1d(values).shape not in (self.shape, (size,)):
            shapes = " or ".join(map(str, dict.fromkeys([(size,), self.shape])))
            raise InputError(f"values has the shape {values.shape}. Give {shapes}, as f.start has.")
        values = values.astype(float).ravel()
        low, high = self._objective.model.bounds.T
        inside = (values >= low - _SLACK * np.abs(low)) & (values <= high + _SLACK * np.abs(high))
        if not inside.all():
            i = inside.argmin()
            raise InputError(
                f"{self.names[i]} = {values[i]:g} is outside its bounds, {low[i]:g} to "
                f"{high[i]:g}, for which the solver was made. Use SI units, and give the "
                "optimiser f.bounds; or widen them in [model]."
            )
        self._objective.model.refuse_impossible(values)
        return values

    def __reduce__(self) -> tuple:
        # A copy of the problem leaves behind what it has cached.
        problem = self._problem.with_data(*map(replace, self._problem.data))
        return _unpickled, (problem, self._objective, self._start, self._token)

    def _outline(self) -> Outline:
        term = only_term(self._objective)
        survey, model = self._problem.shots.survey, self._objective.model
        rows = [(u.name, f"{u.low:g}", f"{u.high:g}", u.unit.strip("1")) for u in model.unknowns]
        pixels = [("each", f"{model.bounds.min():g}", f"{model.bounds.max():g}", "m/s")]
        return Outline(
            f"Misfit of {' x '.join(map(str, self.shape))} unknowns: {self._problem.shots.kind}",
            rows or pixels,
            ("unknown", "low", "high", "unit"),
            [
                f"{len(survey.traces)} traces of {len(survey.sources)} shots, {term.band.low:g} "
                f"to {term.band.high:g} Hz, {term.label}"
            ],
        )


_libraries = cache(ThreadpoolController)
_latest: dict[str, MisfitFunction] = {}


def _unpickled(
    problem: Problem, objective: Objective, start: NDArray, token: str
) -> MisfitFunction:
    """A pool sends the function again with every task. Its worker keeps the solver meanwhile."""
    function = _latest.get(token) or MisfitFunction(problem, objective, start, token)
    _latest.clear()
    _latest[token] = function
    return function


def _band(widest: Band, given: Any) -> Band:
    if given is None:
        return widest
    corners = real_array(given, "band")
    if corners.shape not in ((), (2,)):
        raise InputError("band: give the highest frequency, or (lowest, highest), in Hz.")
    low, high = map(float, corners if corners.ndim else (widest.low, corners))
    if not 0 <= low < high <= widest.high:
        raise InputError(
            f"The band {low:g} to {high:g} Hz is empty, or passes the scenario's {widest.low:g} "
            f"to {widest.high:g} Hz. Choose one within that, or raise misfit.high_cut."
        )
    return Band(high, low)


def _objective(problem: Problem, band: Band, tolerance: Any) -> Objective:
    least, most = _TOLERANCES
    if tolerance is not None:
        if not (isinstance(tolerance, Real) and least <= float(tolerance) <= most):
            raise InputError(
                f"tolerance = {tolerance!r}: give a fraction from {least:g} to {most:g}."
            )
        tolerance = float(tolerance)
    objective = problem.objective(Fidelity(tolerance=tolerance, bands={problem.shots.name: band}))
    frequencies = only_term(objective).evaluator(problem.shots).frequencies
    if frequencies is not None and not len(frequencies):
        raise InputError(
            f"The record is too short to hold a frequency from {band.low:g} to {band.high:g} Hz. "
            "Widen the band."
        )
    return objective

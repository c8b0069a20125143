"""The misfit at one level, with its work spread over a session's workers."""

from collections.abc import Iterator, Sequence
from functools import reduce
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fwi.inversion.execution.session import Arrays, Session
from fwi.inversion.objective.level import Level
from fwi.inversion.objective.workspace import Workspace
from fwi.wave.interface import AdjointSolver

_NUDGE = 1e-3


class Objective:
    """Work is split by shot, and compared here. Only many misfits are split by point."""

    def __init__(self, session: Session, level: Level) -> None:
        self.session, self.level = session, level
        self.local = session.workspace.evaluator(level)
        self._firings = range(len(self.local.layout.shots))

    def traces(self, values: NDArray) -> NDArray:
        # A descent's last point is asked for again when it is judged.
        recent, question = self.session.recent_traces, ("traces", self.level, values.tobytes())
        for earlier, traces in recent:
            if earlier == question:
                return traces
        self._count(1)
        (traces,) = self.session.remembered(question, lambda: [self._simulate(values)])
        recent.append((question, traces))
        return traces

    def misfit(self, values: NDArray) -> float:
        self._count(1)
        (misfit,) = self.session.remembered(
            ("misfit", self.level, values),
            lambda: [np.array(self.local.misfit_of(self._simulate(values)))],
        )
        return float(misfit)

    def misfits(self, points: Sequence[NDArray] | NDArray) -> NDArray:
        self._count(len(points))
        items = [("misfit", self.level, point) for point in points]
        return np.array([misfit for (misfit,) in self.session.map(_evaluate_array, items)])

    def residuals(self, points: Sequence[NDArray]) -> list[NDArray]:
        return list(self.each_residual(points))

    def each_residual(self, points: Sequence[NDArray]) -> Iterator[NDArray]:
        """One at a time, while the workers go on. They never hold more than a few shots."""
        if len(points) == 1:
            yield self.local.residual_of(self.traces(points[0]))
            return
        self._count(len(points))
        items = [("simulate", self.level, values, i) for values in points for i in self._firings]
        shots = (traces for (traces,) in self.session.map(_evaluate_array, items))
        for _ in points:
            yield self.local.residual_of(self.local.assemble([next(shots) for _ in self._firings]))

    def gradient(self, values: NDArray, rate: float | None = None) -> tuple[float, NDArray]:
        """The misfit and its gradient by the unknowns.

        The wavefield is kept `rate` times a second; the default makes the gradient exact.
        """
        if not isinstance(self.local.solver, AdjointSolver):
            return self._by_differences(values)
        rate = rate or 4 * self.level.band.stop
        coupled = self.local.coupled
        self.session.count(1, len(self._firings) * (3 if coupled else 2))
        misfit, gradient = self.session.remembered(
            ("gradient", self.level, values, rate), lambda: self._gradient(values, rate, coupled)
        )
        return float(misfit), gradient

    def illumination(self, values: NDArray) -> NDArray:
        """The energy that all shots bring to each node of the mesh."""
        self.session.count(0, len(self._firings))
        return self.session.remembered(
            ("illumination", self.level, values),
            lambda: [
                reduce(np.add, self._execute("illumination", [(values, i) for i in self._firings]))
            ],
        )[0]

    def _count(self, evaluations: int) -> None:
        self.session.count(evaluations, evaluations * len(self._firings))

    def _execute(self, method: str, items: Sequence[tuple]) -> Iterator[Any]:
        return self.session.execute(Workspace.evaluate, [(method, self.level, *a) for a in items])

    def _simulate(self, values: NDArray) -> NDArray:
        simulated = self._execute("simulate", [(values, i) for i in self._firings])
        return self.local.assemble(list(simulated))

    def _by_differences(self, values: NDArray) -> tuple[float, NDArray]:
        low, high = self.level.model.bounds.T
        nudges = np.diag(_NUDGE * np.maximum(np.abs(values), 0.01 * (high - low)))
        above, below = (values + nudges).clip(low, high), (values - nudges).clip(low, high)
        misfit, *others = self.misfits([values, *above, *below])
        rise = np.subtract(*np.reshape(others, (2, -1)))
        return float(misfit), rise / np.where(high > low, np.diag(above - below), np.inf)

    def _gradient(self, values: NDArray, rate: float, coupled: bool) -> Arrays:
        misfit = 0.0
        drives: Sequence[NDArray | None] = [None] * len(self._firings)
        if coupled:
            misfit, by_traces = self.local.comparison.with_derivative(self._simulate(values))
            drives = self.local.split(by_traces)
        total: Any = 0.0
        items = [(values, i, rate, drives[i]) for i in self._firings]
        for share, gradient in self._execute("gradient", items):
            misfit += share
            total += gradient
        return [np.array(misfit), self.local.adjoint.pull_back(values, total)]


def _evaluate_array(workspace: Workspace, method: str, level: Level, *arguments: object) -> Arrays:
    return [np.asarray(workspace.evaluate(method, level, *arguments))]

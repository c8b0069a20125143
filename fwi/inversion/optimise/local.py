"""Searches that run whole where they are called, in the unit cube of an objective's model."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

import adavar
from fwi.inversion.objective.cube import UnitCube
from fwi.inversion.objective.evaluator import Evaluator
from fwi.inversion.objective.jacobian import Jacobian
from fwi.inversion.optimise.gauss_newton import Minimum, Record, gauss_newton, linearise


class LocalSearch:
    """It counts its own evaluations, so that a task can report what it has cost."""

    def __init__(self, evaluator: Evaluator) -> None:
        self.evaluator = evaluator
        self.cube = UnitCube(evaluator.model)
        self.evaluations = 0

    @property
    def cost(self) -> NDArray:
        """The evaluations and the wave solves so far, as `Session.count` takes them."""
        return np.array([self.evaluations, self.evaluations * self.evaluator.solves])

    def residuals(self, points: list[NDArray]) -> list[NDArray]:
        self.evaluations += len(points)
        return list(self.evaluator.residuals(self.cube.values(np.array(points))))

    def jacobian(self, values: NDArray) -> Jacobian:
        return linearise(self.residuals, self.cube.point(values))[1]

    def walk(self, search: adavar.Search, steps: int) -> Iterator[tuple[NDArray, float, float]]:
        """Take steps of AdaVar, and yield the values, the misfit and the noise of each."""
        for _ in range(steps):
            values = self.cube.values(search.ask()[0])
            misfit = self.evaluator.misfit(values)
            self.evaluations += 1
            search.tell([misfit])
            yield values, misfit, search.sigma[0]

    def descend(
        self, start: NDArray, jacobians: int, tolerance: float, record: Record | None = None
    ) -> Minimum:
        point = self.cube.point(start)
        return gauss_newton(self.residuals, point, record, jacobians=jacobians, tolerance=tolerance)

"""An objective, with its work spread over a session's workers."""

from collections.abc import Iterator, Sequence
from functools import reduce
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fwi.inversion.execution.session import Arrays, Session
from fwi.inversion.execution.workspace import Workspace
from fwi.inversion.objective.evaluator import Fit
from fwi.inversion.objective.term_evaluator import Adjoint
from fwi.inversion.objective.terms import DataTerm, Objective
from fwi.inversion.objective.waveforms.evaluator import WaveformEvaluator

_RELATIVE_STEP = 1e-3
"""Without an adjoint, each value is changed by this fraction of itself for a central difference."""
_LEAST_SIZE = 0.01
"""A value near zero counts there as this fraction of its range."""


class ParallelEvaluator:
    """The workers simulate, a solve at a time, and the results are compared here.

    Only when many misfits are wanted at once does each worker evaluate whole points.
    """

    def __init__(self, session: Session, objective: Objective) -> None:
        self.session = session
        self.objective = objective
        self.local = session.workspace.evaluator(objective)
        self._of_data = Objective(objective.data)
        """Only this part goes to the workers and the memory, since a prior may hold arrays."""
        self._solves = [
            (term, solve)
            for term, evaluator in zip(objective.data, self.local.terms, strict=True)
            for solve in range(evaluator.solves)
        ]

    def predict(self, values: NDArray) -> list[NDArray]:
        # A descent's last point is asked for again when it is judged.
        question = ("predicted", self.objective.data, values.tobytes())
        for earlier, predicted in self.session.recent:
            if earlier == question:
                return predicted
        self._count(1)
        predicted = self.session.remembered(question, lambda: self._simulate(values))
        self.session.recent.append((question, predicted))
        return predicted

    def fit(self, values: NDArray) -> Fit:
        return Fit(self.local, values, self.predict(values))

    def misfit(self, values: NDArray) -> float:
        self._count(1)
        (misfit,) = self.session.remembered(
            ("misfit", self._of_data, values),
            lambda: [np.array(self.local.data_misfit(self._simulate(values)))],
        )
        return float(misfit) + self.objective.prior_value(values)

    def misfits(self, many: Sequence[NDArray] | NDArray) -> NDArray:
        self._count(len(many))
        items = [(self._of_data, values) for values in many]
        of_data = np.array([misfit for (misfit,) in self.session.map(_misfit, items)])
        return of_data + [self.objective.prior_value(values) for values in many]

    def residuals(self, many: Sequence[NDArray]) -> Iterator[NDArray]:
        """They come one at a time while the workers go on, so that few shots are held at once."""
        if len(many) == 1:
            yield self.local.residual_of(many[0], self.predict(many[0]))
            return
        self._count(len(many))
        items = [(term, values, solve) for values in many for term, solve in self._solves]
        simulated = self.session.map(_simulate, items)
        for values in many:
            yield self.local.residual_of(values, self._assemble(simulated))

    def gradient(self, values: NDArray, exact: bool = True) -> tuple[float, NDArray]:
        """The objective and its gradient by the unknowns. An inexact one needs less memory."""
        adjoints = [adjoint for term in self.local.terms if (adjoint := term.adjoint)]
        if len(adjoints) < len(self.local.terms):
            return self._by_differences(values)
        # A coupled term simulates once to find its adjoint sources, and again for the gradient.
        pairs = zip(self.local.terms, adjoints, strict=True)
        self.session.count(1, sum(t.solves * (3 if a.coupled else 2) for t, a in pairs))
        misfit, gradient = self.session.remembered(
            ("gradient", self._of_data, values, exact),
            lambda: self._by_adjoints(adjoints, values, exact),
        )
        for prior in self.objective.priors:
            gradient = gradient + prior.gradient(self.objective.model, values)
        return float(misfit) + self.objective.prior_value(values), gradient

    def illumination(self, values: NDArray) -> NDArray:
        """The energy that all the shots of one survey bring to each node of the mesh."""
        self.session.count(0, len(self._solves))
        items = [(term, values, solve) for term, solve in self._solves]
        (energy,) = self.session.remembered(
            ("illumination", self.objective.data, values),
            lambda: [reduce(np.add, self.session.execute(_illumination, items))],
        )
        return energy

    def _count(self, evaluations: int) -> None:
        self.session.count(evaluations, evaluations * len(self._solves))

    def _simulate(self, values: NDArray) -> list[NDArray]:
        items = [(term, values, solve) for term, solve in self._solves]
        return self._assemble(self.session.execute(_simulate, items))

    def _assemble(self, simulated: Iterator[Arrays]) -> list[NDArray]:
        return [
            term.assemble([part for (part,) in islice(simulated, term.solves)])
            for term in self.local.terms
        ]

    def _by_differences(self, values: NDArray) -> tuple[float, NDArray]:
        low, high = self.objective.model.bounds.T
        steps = np.diag(_RELATIVE_STEP * np.maximum(np.abs(values), _LEAST_SIZE * (high - low)))
        above = (values + steps).clip(low, high)
        below = (values - steps).clip(low, high)
        misfit, *others = self.misfits([values, *above, *below])
        rise = np.subtract(*np.reshape(others, (2, -1)))
        return float(misfit), rise / np.where(high > low, np.diag(above - below), np.inf)

    def _by_adjoints(self, adjoints: list[Adjoint], values: NDArray, exact: bool) -> Arrays:
        misfit = 0.0
        gradients = []
        for term, adjoint in zip(self.objective.data, adjoints, strict=True):
            own_misfit, own_gradient = self._term_gradient(term, adjoint, values, exact)
            misfit += term.weight * own_misfit
            gradients.append(term.weight * own_gradient)
        return [np.array(misfit), reduce(np.add, gradients)]

    def _term_gradient(
        self, term: DataTerm, adjoint: Adjoint, values: NDArray, exact: bool
    ) -> tuple[float, NDArray]:
        evaluator = self.local.terms[self.objective.data.index(term)]
        solves = range(evaluator.solves)
        misfit = 0.0
        sources: Sequence[NDArray | None] = [None] * len(solves)
        if adjoint.coupled:
            simulated = self.session.execute(_simulate, [(term, values, i) for i in solves])
            misfit, sources = adjoint.sources(evaluator.assemble([part for (part,) in simulated]))
        total: Any = 0.0
        items = [(term, values, solve, exact, sources[solve]) for solve in solves]
        for part, gradient in self.session.execute(_gradient, items):
            misfit += part
            total += gradient
        return misfit, adjoint.pull_back(values, total)


# The tasks that the workers run.


def _simulate(workspace: Workspace, term: DataTerm, values: NDArray, solve: int) -> Arrays:
    return [workspace.term(term).simulate(values, solve)]


def _misfit(workspace: Workspace, objective: Objective, values: NDArray) -> Arrays:
    return [np.asarray(workspace.evaluator(objective).misfit(values))]


def _gradient(workspace: Workspace, term: DataTerm, *arguments: Any) -> tuple[float, NDArray]:
    adjoint = workspace.term(term).adjoint
    assert adjoint is not None
    return adjoint.gradient(*arguments)


def _illumination(workspace: Workspace, term: DataTerm, values: NDArray, solve: int) -> NDArray:
    evaluator = workspace.term(term)
    assert isinstance(evaluator, WaveformEvaluator)
    return evaluator.illumination(values, solve)

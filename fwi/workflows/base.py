"""What a workflow must provide. A scenario chooses one, and `solve` runs it."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar, Generic, TypeVar

import numpy as np
from numpy.typing import NDArray

from fwi.inversion.execution.session import Session
from fwi.inversion.objective.evaluator import Fit
from fwi.inversion.objective.problem import Problem
from fwi.inversion.objective.terms import Objective
from fwi.inversion.outcome import Explained, Verdict
from fwi.inversion.plan import Plan
from fwi.model.base import Model

Found = TypeVar("Found")
Parts = dict[str, Any]
"""Fields of a `Result`, by their names."""

STAGED = "staged"
"""Every workflow calls its own search by this name, and has it as its default method."""
_PAPER_START = 2000.0
"""The paper's methods start from this velocity everywhere."""


@dataclass(frozen=True, eq=False)
class Answer:
    """Values, the objective on which they were judged, and what came of that."""

    objective: Objective
    values: NDArray
    predicted: Sequence[NDArray]
    misfit: float
    verdict: Verdict
    explained: Explained
    parts: Parts = field(default_factory=dict)
    """What only some workflows have, such as intervals or a mask."""

    @classmethod
    def of(
        cls, fit: Fit, misfit: float, verdict: Verdict, explained: Explained, **parts: Any
    ) -> "Answer":
        objective = fit.evaluator.objective
        return cls(objective, fit.values, fit.predicted, misfit, verdict, explained, parts)


class Workflow(ABC, Generic[Found]):
    """One way from a problem to a result. Its fields, if it has any, are the user's settings."""

    name: ClassVar[str]
    """It is stored with each result, and is also the name of its folder in `fwi.report`."""
    subject: ClassVar[str]
    """What it seeks, in a few words for messages."""
    methods: ClassVar[tuple[str, ...]]
    compared: ClassVar[tuple[str, ...]]
    """The methods that `compare` runs by default."""
    few_unknowns: ClassVar[bool]
    """Whether a result lists the model's unknowns by name. If not, its answer is an image."""

    @abstractmethod
    def search(self, session: Session, plan: Plan, method: str, rng: np.random.Generator) -> Found:
        """Run the method. What it returns is of use only to `appraise`."""

    @abstractmethod
    def appraise(self, session: Session, found: Found, rng: np.random.Generator) -> Answer: ...

    @abstractmethod
    def diagnose(self, session: Session, answer: Answer) -> Parts:
        """What only the report needs. A comparison keeps it for each method's best result."""

    def default_start(self, model: Model) -> NDArray:
        low, high = model.bounds.T
        return np.where(model.is_velocity, np.clip(_PAPER_START, low, high), (low + high) / 2)

    def free_model(self, problem: Problem, plan: Plan) -> tuple[Model, NDArray]:
        """The model that `fwi.objective` offers, and its start in the shape of its values."""
        return problem.model, plan.start

    def describe(self, model: Model, values: NDArray) -> Parts:
        """The parts of a result that show these values, which are of any stage's model."""
        unknowns = model.unknowns if self.few_unknowns else ()
        return {
            "names": tuple(unknown.name for unknown in unknowns),
            "units": tuple(unknown.unit for unknown in unknowns),
            "quantities": tuple(unknown.quantity for unknown in unknowns),
            "values": values[: len(unknowns)],
            "bounds": np.reshape([(unknown.low, unknown.high) for unknown in unknowns], (-1, 2)),
            "image": model.image(values),
            "layers": model.layers(values) if model.layered else None,
        }

    def so_far(self, session: Session, plan: Plan) -> Parts:
        """The same for a run that is still going."""
        if session.best is None:
            return self.describe(session.problem.model, plan.start)
        return self.describe(session.best.model, session.best.values)

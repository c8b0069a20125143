"""The objective, as a weighted sum of terms.

    f(m) = sum over data terms of w |r(m)|^2  +  sum over priors of w |p(m)|^2

A data term's residual r is scaled so that |r|^2 is 0 for a perfect fit and 2 for a model that
predicts nothing. The weights of the data terms add up to 1, so their sum has that scale too.
Terms and objectives are small, plain and hashable, so that they can travel with each task.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Self

import numpy as np
from numpy.typing import NDArray

from fwi.inversion.objective.fidelity import Fidelity
from fwi.model.base import Model

if TYPE_CHECKING:
    from fwi.inversion.objective.term_evaluator import TermEvaluator

_RELATIVE_STEP = 1e-6
"""A prior's gradient is by central differences, over this fraction of each value, or of 1."""


@dataclass(frozen=True, eq=False, kw_only=True)
class DataSet(ABC):
    """Observations of one kind, in rows such as traces, with all that their simulation needs."""

    name: str
    weight: float = 1.0

    @abstractmethod
    def term(self, model: Model, fidelity: Fidelity) -> "DataTerm":
        """The misfit of `model` to these data. Hints that do not apply to them are ignored."""

    @abstractmethod
    def folds(self) -> list[NDArray]:
        """Masks of the rows that cross-validation holds out in turn."""

    @abstractmethod
    def subset(self, keep: NDArray) -> Self:
        """The same data set, with only the rows where `keep` is true."""


@dataclass(frozen=True, kw_only=True)
class DataTerm(ABC):
    """One way to compare a model with a data set. It holds the set's name, and not its data."""

    name: str
    weight: float
    model: Model

    @abstractmethod
    def evaluator(self, data: DataSet) -> "TermEvaluator": ...

    @property
    def frequency(self) -> float:
        """The top of the band that is fitted, in Hz."""
        return 0.0

    @property
    def resolution(self) -> float:
        """The solver's error falls at least as fast as the cube of this. An exact one keeps 1."""
        return 1.0

    @property
    def label(self) -> str:
        """The discretisation in a few words, for the history."""
        return self.name


@dataclass(frozen=True)
class Prior(ABC):
    """A regularisation term. Its weight is the misfit that a residual of length 1 costs."""

    weight: float

    @property
    @abstractmethod
    def name(self) -> str: ...

    @abstractmethod
    def residuals(self, model: Model, values: NDArray) -> NDArray:
        """The residual before its weight, for one row of values or for each of several."""

    def weighted_residuals(self, model: Model, values: NDArray) -> NDArray:
        return np.sqrt(self.weight) * self.residuals(model, values)

    def value(self, model: Model, values: NDArray) -> float:
        """What the prior adds to the objective."""
        return float(np.sum(self.weighted_residuals(model, values) ** 2))

    def gradient(self, model: Model, values: NDArray) -> NDArray:
        """The derivative of `value`. A prior on many unknowns should give its own."""
        sizes = _RELATIVE_STEP * np.maximum(np.abs(values), 1)
        above = self.weighted_residuals(model, values + np.diag(sizes))
        below = self.weighted_residuals(model, values - np.diag(sizes))
        return np.sum(above**2 - below**2, axis=1) / (2 * sizes)


@dataclass(frozen=True)
class Objective:
    """Its residual is those of the data terms and then those of the priors, end to end."""

    data: tuple[DataTerm, ...]
    priors: tuple[Prior, ...] = ()

    @property
    def model(self) -> Model:
        return self.data[0].model

    @property
    def frequency(self) -> float:
        """The top of the highest band that is fitted, in Hz."""
        return max(term.frequency for term in self.data)

    @property
    def label(self) -> str:
        return " and ".join(dict.fromkeys(term.label for term in self.data))

    def plus(self, *priors: Prior) -> "Objective":
        return replace(self, priors=self.priors + priors)

    def of_model(self, model: Model) -> "Objective":
        """The same terms for another model, which the same discretisation must serve."""
        return replace(self, data=tuple(replace(term, model=model) for term in self.data))

    def prior_value(self, values: NDArray) -> float:
        """What all the priors add to the data's misfit."""
        return sum((prior.value(self.model, values) for prior in self.priors), 0.0)

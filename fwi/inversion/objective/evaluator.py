"""An objective, computed where it is called: in a worker, or in the main process."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, pairwise

import numpy as np
from numpy.typing import NDArray

from fwi.inversion.objective.noise import ResidualEnergy
from fwi.inversion.objective.term_evaluator import Compared, TermEvaluator
from fwi.inversion.objective.terms import Objective


class Evaluator:
    """Adds up an objective's terms. Lists of predicted data have an entry for each data term."""

    def __init__(self, objective: Objective, terms: Sequence[TermEvaluator]) -> None:
        self.objective = objective
        self.terms = terms
        self.model = objective.model

    @property
    def solves(self) -> int:
        """The wave solves that one evaluation takes."""
        return sum(term.solves for term in self.terms)

    @property
    def spans(self) -> list[slice]:
        """Where each data term lies in the residual. The priors follow the last."""
        sizes = (rows * samples for rows, samples in (term.shape for term in self.terms))
        return [slice(*ends) for ends in pairwise(accumulate(sizes, initial=0))]

    def weighted_sum(self, by_term: Iterable[float]) -> float:
        """The data terms' weights add up to 1, so this is also a mean."""
        pairs = zip(self.objective.data, by_term, strict=True)
        return sum(term.weight * value for term, value in pairs)

    def predict(self, values: NDArray) -> list[NDArray]:
        return [term.predict(values) for term in self.terms]

    def misfit(self, values: NDArray) -> float:
        return self.misfit_of(values, self.predict(values))

    def misfit_of(self, values: NDArray, predicted: Sequence[NDArray]) -> float:
        return self.data_misfit(predicted) + self.objective.prior_value(values)

    def data_misfit(self, predicted: Sequence[NDArray]) -> float:
        pairs = zip(self.terms, predicted, strict=True)
        return self.weighted_sum(term.misfit_of(own) for term, own in pairs)

    def residuals(self, many: NDArray) -> NDArray:
        """A residual for each row of values."""
        return self._joined([term.residuals(many) for term in self.terms], many)

    def residual_of(self, values: NDArray, predicted: Sequence[NDArray]) -> NDArray:
        pairs = zip(self.terms, predicted, strict=True)
        return self._joined([term.residual_of(own) for term, own in pairs], values)

    def fit(self, values: NDArray) -> "Fit":
        return Fit(self, values, self.predict(values))

    def _joined(self, of_data: list[NDArray], values: NDArray) -> NDArray:
        """The weighted residuals of all terms, end to end, in the precision of the first."""
        objective = self.objective
        if len(of_data) == 1 and not objective.priors:
            return of_data[0]  # Its weight is 1, and a copy could be large.
        parts = [term.weight**0.5 * own for term, own in zip(objective.data, of_data, strict=True)]
        parts += [prior.weighted_residuals(self.model, values) for prior in objective.priors]
        return np.concatenate(parts, axis=-1, dtype=of_data[0].dtype)


@dataclass(frozen=True, eq=False)
class Fit:
    """How the data that one model predicts compare with the observed, term by term."""

    evaluator: Evaluator
    values: NDArray
    predicted: Sequence[NDArray]

    @property
    def misfit(self) -> float:
        return self.evaluator.misfit_of(self.values, self.predicted)

    @cached_property
    def misfits(self) -> list[float]:
        """Each data term's misfit, before its weight."""
        pairs = zip(self.evaluator.terms, self.predicted, strict=True)
        return [term.misfit_of(predicted) for term, predicted in pairs]

    @cached_property
    def compared(self) -> list[Compared]:
        pairs = zip(self.evaluator.terms, self.predicted, strict=True)
        return [term.compared(predicted) for term, predicted in pairs]

    @property
    def explained(self) -> float:
        return self.evaluator.weighted_sum(compared.explained for compared in self.compared)

    @cached_property
    def energies(self) -> list[ResidualEnergy]:
        pairs = zip(self.evaluator.terms, self.compared, strict=True)
        return [term.residual_energy(compared) for term, compared in pairs]

    @property
    def energy(self) -> ResidualEnergy:
        """That of all the data together."""
        mean = self.evaluator.weighted_sum
        return ResidualEnergy(
            total=mean(energy.total for energy in self.energies),
            noise=mean(energy.noise for energy in self.energies),
            margin=mean(energy.margin for energy in self.energies),
        )

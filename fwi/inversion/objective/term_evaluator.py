"""What a data term must be able to compute."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fwi.inversion.objective.noise import ResidualEnergy
from fwi.survey.blocks import energies


@dataclass(frozen=True, eq=False)
class Compared:
    """Observed and fitted data, treated alike. Both are (rows, samples)."""

    observed: NDArray
    fitted: NDArray

    @property
    def explained(self) -> float:
        """The fraction of the observed energy that the fit explains."""
        return float(
            1 - energies(self.fitted - self.observed).sum() / energies(self.observed).sum()
        )


class TermEvaluator(ABC):
    """Computes one data term where it is called. It knows nothing of the term's weight.

    A simulation is made of `solves` independent parts, which workers may share.
    """

    solves: int = 1

    @property
    @abstractmethod
    def shape(self) -> tuple[int, int]:
        """The residual's rows, and its numbers in each row."""

    @property
    def gathers(self) -> list[slice]:
        """Runs of rows, within which neighbours may have correlated errors."""
        return [slice(0, self.shape[0])]

    @abstractmethod
    def simulate(self, values: NDArray, solve: int) -> NDArray: ...

    def assemble(self, simulated: Sequence[NDArray]) -> NDArray:
        """The predicted data, row for row with the observed, from the results of every solve."""
        return np.vstack(simulated)

    def predict(self, values: NDArray) -> NDArray:
        return self.assemble([self.simulate(values, solve) for solve in range(self.solves)])

    @abstractmethod
    def residual_of(self, predicted: NDArray) -> NDArray:
        """One real vector, row after row, whose squared norm is the misfit."""

    def residuals(self, many: NDArray) -> NDArray:
        """A residual for each row of values."""
        return np.array([self.residual_of(self.predict(values)) for values in many])

    def misfit_of(self, predicted: NDArray) -> float:
        return float(np.sum(self.residual_of(predicted).astype(float) ** 2))

    def misfit(self, values: NDArray) -> float:
        return self.misfit_of(self.predict(values))

    @abstractmethod
    def compared(self, predicted: NDArray) -> Compared: ...

    def cross_validated(self, predicted: NDArray) -> NDArray:
        """The fitted data, with as little help to each row from its own observation as can be."""
        return self.compared(predicted).fitted

    @abstractmethod
    def residual_energy(self, compared: Compared) -> ResidualEnergy:
        """What the fit leaves, and how much of that is noise, judged from these data alone."""

    @property
    def adjoint(self) -> "Adjoint | None":
        """Without an adjoint, gradients come from finite differences."""
        return None


class Adjoint(ABC):
    """A term's gradient by the adjoint-state method, a solve at a time."""

    @property
    @abstractmethod
    def coupled(self) -> bool:
        """Whether one solve's part of the misfit depends on the other solves."""

    @abstractmethod
    def sources(self, predicted: NDArray) -> tuple[float, list[NDArray]]:
        """The misfit, and each solve's adjoint source. Only coupled solves need this."""

    @abstractmethod
    def gradient(
        self, values: NDArray, solve: int, exact: bool, source: NDArray | None
    ) -> tuple[float, NDArray]:
        """One solve's part of the misfit, and of its gradient by the medium.

        If `source` is given, the caller has the misfit already, and its part here is 0.
        """

    @abstractmethod
    def pull_back(self, values: NDArray, gradient: NDArray) -> NDArray:
        """Turn a sum of results of `gradient` into the derivative by the unknowns."""

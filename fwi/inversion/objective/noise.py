"""A residual's energy, set against the noise."""

from dataclasses import dataclass

MODELLING_ERROR = 0.02
"""Two sound solvers can differ by this fraction of the data's RMS, so a fit may too."""
_MOST_RESIDUAL = 0.9
"""A model that leaves this fraction of the energy has found no signal, however noisy the data."""


@dataclass(frozen=True)
class ResidualEnergy:
    """Energies, as fractions of that of the observed data."""

    total: float
    noise: float
    margin: float
    """By how much `total` could exceed `noise` if the residual were noise alone."""

    @property
    def excess(self) -> float:
        return self.total - self.noise

    def within_errors(self, solver_error: float) -> bool:
        """Whether noise and modelling errors account for the residual, and signal was found."""
        allowed = self.margin + (MODELLING_ERROR + solver_error) ** 2
        return self.excess <= allowed and self.total < _MOST_RESIDUAL

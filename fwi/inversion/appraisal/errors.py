"""The model of the data's errors, which turns a misfit into a chi-square.

Noise averages out over its many samples. The rest of a residual is the model's own error, which
is coherent, and averages out only as if it had few samples, however many traces there are.
"""

from dataclasses import dataclass, replace

from fwi.inversion.objective.evaluator import Fit
from fwi.inversion.objective.noise import MODELLING_ERROR
from fwi.inversion.objective.terms import Objective

COHERENT_SAMPLES = 80
"""An error that is not noise counts as so many independent samples."""
_NOISE_SPAN = 4
"""So many samples of noise count as one, since its level varies from trace to trace."""
_FLOOR = 2 * MODELLING_ERROR**2
"""No misfit counts as less than this, which is what two sound solvers may differ by."""


@dataclass(frozen=True)
class ErrorModel:
    freedom: tuple[float, ...]
    """For each data term, the number of independent samples that its residual amounts to."""

    @classmethod
    def before_any_fit(cls, terms: int) -> "ErrorModel":
        """Until a fit shows how much is noise, the whole residual counts as coherent."""
        return cls((COHERENT_SAMPLES,) * terms)

    @classmethod
    def of(cls, fit: Fit) -> "ErrorModel":
        freedom = []
        for span, energy in zip(fit.evaluator.spans, fit.energies, strict=True):
            samples = (span.stop - span.start) / _NOISE_SPAN
            noisy = min(energy.noise / max(energy.total, 1e-300), 1.0)
            freedom.append(1 / (noisy / samples + (1 - noisy) / COHERENT_SAMPLES))
        return cls(tuple(freedom))

    def misfit_per_chi2(self, misfit: float) -> float:
        """The rise in the data's misfit that one standard deviation of one unknown makes."""
        return (misfit + _FLOOR) / sum(self.freedom)

    def reweighted(self, objective: Objective, fit: Fit) -> Objective:
        """The objective as a likelihood, in which each data term counts by its own errors.

        The weights still add up to 1, and so a lone term is left as it was.
        """
        pairs = zip(self.freedom, fit.misfits, strict=True)
        precisions = [freedom / (misfit + _FLOOR) for freedom, misfit in pairs]
        terms = zip(objective.data, precisions, strict=True)
        data = tuple(replace(term, weight=own / sum(precisions)) for term, own in terms)
        return replace(objective, data=data)

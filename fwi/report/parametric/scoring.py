"""Named velocities against their true values."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fwi.report import scores
from fwi.report.quantities import number
from fwi.report.scoring import Scoring
from fwi.run.record import Run
from fwi.workflows.result import Result

TOLERANCE = 10.0
"""A velocity is recovered if it is within this many m/s of the truth."""
RELATIVE_TOLERANCE = 0.003
"""It is also recovered if it is within this fraction of the truth."""


def velocity_errors(run: Run, result: Result) -> NDArray | None:
    """Return found minus true, in m/s, for each named velocity."""
    truth = scores.true_values(run, result)
    if truth is None or not result.is_velocity.any():
        return None
    return (result.values - truth)[result.is_velocity]


def largest_error(run: Run, result: Result) -> float | None:
    errors = velocity_errors(run, result)
    return None if errors is None else float(np.abs(errors).max())


@dataclass
class VelocityScoring(Scoring):
    """The error is the l2 norm over the velocities, which is the paper's measure."""

    run: Run

    error_unit = "m/s"
    success_rule = (
        f"every velocity is within {TOLERANCE:g} m/s or {RELATIVE_TOLERANCE:.1%} of the truth, "
        "whichever is larger"
    )

    def error(self, result: Result) -> float:
        errors = velocity_errors(self.run, result)
        return np.nan if errors is None else float(np.linalg.norm(errors))

    def succeeded(self, result: Result) -> bool:
        errors = velocity_errors(self.run, result)
        if errors is None:
            return result.fitted
        true = result.velocity - errors
        allowed = np.maximum(TOLERANCE, RELATIVE_TOLERANCE * true)
        return result.finished and bool(np.all(np.abs(errors) <= allowed))

    def errors_in_words(self, result: Result) -> dict[str, str]:
        words = super().errors_in_words(result)
        if (largest := largest_error(self.run, result)) is not None:
            words["Largest error"] = f"{number(largest)} m/s"
        return words

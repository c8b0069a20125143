"""How good each result is, and each method over its seeds."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fwi.model.image import VelocityImage
from fwi.report.site import vs_error
from fwi.run.record import Run
from fwi.workflows.result import Result

TOLERANCE = 10.0
"""m/s. A velocity is recovered within this or within RELATIVE_TOLERANCE, whichever is larger."""
RELATIVE_TOLERANCE = 0.003
SOIL_TOLERANCE = 5.0
"""Percent. A soil is recovered if its mean error in Vs is under this."""


@dataclass(frozen=True)
class MethodScore:
    """One method's finished seeds; each array has an entry per seed."""

    method: str
    planned: int
    successes: NDArray
    fitted: NDArray
    errors: NDArray
    solves: NDArray
    seconds: NDArray

    @property
    def finished(self) -> int:
        return len(self.successes)

    @property
    def success_rate(self) -> float:
        return float(self.successes.mean()) if self.finished else np.nan


def is_comparison(run: Run) -> bool:
    return len(run.planned) > 1


def methods(run: Run) -> list[str]:
    return list(dict.fromkeys(method for method, _ in run.planned))


def best(results: Iterable[Result]) -> Result | None:
    """The result to show, chosen from the data alone and never from the truth."""
    return min(results, key=_rank, default=None)


def _rank(result: Result) -> tuple[bool, bool, bool, float]:
    misfit = result.misfit if np.isfinite(result.misfit) else np.inf
    return not result.finished, not result.fitted, result.fit is None, misfit


def best_of_each_method(run: Run) -> list[Result]:
    leaders = (best(r for r in run.results if r.method == method) for method in methods(run))
    return [leader for leader in leaders if leader is not None]


def true_values(run: Run, result: Result) -> NDArray | None:
    known = run.truth is not None and result.names and len(run.truth) == len(result.names)
    return run.truth if known else None


def velocity_errors(run: Run, result: Result) -> NDArray | None:
    """Found minus true, m/s, for each named velocity."""
    truth = true_values(run, result)
    if truth is None or not result.is_velocity.any():
        return None
    return (result.values - truth)[result.is_velocity]


def error(run: Run, result: Result) -> float:
    """In `error_unit`: of the named velocities, the image or the soil's Vs. NaN if unknown."""
    if run.true_layers and result.layers and result.ensemble:
        return vs_error(result.layers, run.true_layers, result.ensemble.resolved_depth)
    if (errors := velocity_errors(run, result)) is not None:
        return float(np.linalg.norm(errors))
    if not result.names and result.image is not None and run.true_image is not None:
        return image_error(result.image, run.true_image)
    return np.nan


def knows_soil(run: Run) -> bool:
    return run.true_layers is not None and any(result.is_soil for result in run.results)


def error_name(run: Run) -> str:
    return "Mean Vs error" if knows_soil(run) else "l2 error"


def error_unit(run: Run) -> str:
    return "m/s" if run.truth is not None and len(run.truth) else "%"


def image_error(image: VelocityImage, truth: VelocityImage) -> float:
    """Relative l2 error in percent, on the nodes of `image` that `truth` covers."""
    true = truth_on_nodes(truth, image)
    covered = np.isfinite(true)
    if not covered.any():
        return np.nan
    wrong = (image.velocity - true)[covered]
    return float(100 * np.linalg.norm(wrong) / np.linalg.norm(true[covered]))


def truth_on_nodes(truth: VelocityImage, image: VelocityImage) -> NDArray:
    """True velocities at the nodes of `image`; NaN where they lie over a cell outside `truth`."""
    x, z = image.x, image.z
    across = (truth.x[0] - truth.dx <= x) & (x <= truth.x[-1] + truth.dx)
    down = (truth.z[0] - truth.dz <= z) & (z <= truth.z[-1] + truth.dz)
    return np.where(np.outer(down, across), truth.at(x, z), np.nan)


def succeeded(run: Run, result: Result) -> bool:
    if knows_soil(run):
        return error(run, result) < SOIL_TOLERANCE
    errors = velocity_errors(run, result)
    if errors is None:
        return result.fitted
    allowed = np.maximum(TOLERANCE, RELATIVE_TOLERANCE * (result.velocity - errors))
    return result.finished and bool(np.all(np.abs(errors) <= allowed))


def success_rule(run: Run) -> str:
    if knows_soil(run):
        return f"the mean error of Vs down to the resolved depth is under {SOIL_TOLERANCE:g}%"
    if error_unit(run) == "m/s":
        return (
            f"every velocity is within {TOLERANCE:g} m/s or {RELATIVE_TOLERANCE:.1%} of the truth, "
            "whichever is larger"
        )
    return "the data are fitted, by the run's own verdict"


def method_scores(run: Run) -> list[MethodScore]:
    return [_score(run, method) for method in methods(run)]


def _score(run: Run, method: str) -> MethodScore:
    done = [result for result in run.results if result.method == method and result.finished]
    return MethodScore(
        method=method,
        planned=sum(name == method for name, _ in run.planned),
        successes=np.array([succeeded(run, result) for result in done], dtype=bool),
        fitted=np.array([result.fitted for result in done], dtype=bool),
        errors=np.array([error(run, result) for result in done]),
        solves=np.array([result.solves for result in done]),
        seconds=np.array([result.seconds for result in done]),
    )


def median(values: NDArray) -> float:
    """NaN, and no warning, when no value is known."""
    known = values[np.isfinite(values)]
    return float(np.median(known)) if len(known) else np.nan

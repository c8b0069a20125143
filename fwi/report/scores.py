"""How good each result is, and each method over its seeds."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fwi.report.lookup import report_of
from fwi.report.scoring import Scoring
from fwi.run.record import Run
from fwi.workflows.result import Result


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
    measures: dict[str, NDArray]
    """These are the workflow's further scores, by their keys."""

    @property
    def finished(self) -> int:
        return len(self.successes)

    @property
    def success_rate(self) -> float:
        return float(self.successes.mean()) if self.finished else np.nan


def scoring_of(run: Run) -> Scoring:
    return report_of(run.workflow).scoring(run)


def is_comparison(run: Run) -> bool:
    return len(run.planned) > 1


def methods(run: Run) -> list[str]:
    return list(dict.fromkeys(method for method, _ in run.planned))


def best(results: Iterable[Result]) -> Result | None:
    """Choose the result to show, from the data alone and never from the truth."""
    return min(results, key=_rank, default=None)


def _rank(result: Result) -> tuple[bool, bool, bool, float]:
    misfit = result.misfit if np.isfinite(result.misfit) else np.inf
    return not result.finished, not result.fitted, result.fit is None, misfit


def best_of_each_method(run: Run) -> list[Result]:
    leaders = (best(r for r in run.results if r.method == method) for method in methods(run))
    return [leader for leader in leaders if leader is not None]


def true_values(run: Run, result: Result) -> NDArray | None:
    if run.truth is None or len(run.truth) != len(result.names):
        return None
    return run.truth


def method_scores(run: Run) -> list[MethodScore]:
    return [_score(run, method) for method in methods(run)]


def _score(run: Run, method: str) -> MethodScore:
    scoring = scoring_of(run)
    done = [result for result in run.results if result.method == method and result.finished]
    return MethodScore(
        method=method,
        planned=sum(name == method for name, _ in run.planned),
        successes=np.array([scoring.succeeded(result) for result in done], dtype=bool),
        fitted=np.array([result.fitted for result in done], dtype=bool),
        errors=np.array([scoring.error(result) for result in done]),
        solves=np.array([result.solves for result in done]),
        seconds=np.array([result.seconds for result in done]),
        measures={m.key: np.array([m.of(result) for result in done]) for m in scoring.measures()},
    )


def median(values: NDArray) -> float:
    """Return NaN, without a warning, if no value is known."""
    known = values[np.isfinite(values)]
    return float(np.median(known)) if len(known) else np.nan

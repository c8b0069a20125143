"""A run as JSON, for scripts. docs/run-file.md lists the keys."""

import math
from typing import Any

import numpy as np

from fwi.inversion.outcome import Verdict
from fwi.report import json_parts, scores
from fwi.report.lookup import report_of
from fwi.run.record import Run
from fwi.workflows.result import Result

_MEASURES = ("mean_absolute_error", "ssim", "band_coverage")
_NULL_UNLESS_GIVEN = (
    "water_table",
    "water_table_interval",
    "resolved_depth",
    "profile",
    "average_vs",
    "vs30",
    "site_class",
    "vs30_needs",
    "largest_error",
    "velocity_low",
    "velocity_high",
    *_MEASURES,
)
"""Scripts rely on finding these keys in every result, though only some workflows fill them in."""


def as_json(run: Run, *, comparison: bool = False) -> dict[str, Any]:
    """Return strict JSON data, with null for what is unknown or infinite.

    `comparison` asks for the shape of a comparison even if only one result was planned.
    """
    scoring = scores.scoring_of(run)
    about = {
        "title": run.title,
        "workflow": run.workflow,
        "finished": run.finished,
        "command": run.command,
    }
    if comparison or scores.is_comparison(run):
        body = {
            "success_rule": scoring.success_rule,
            "methods": [_method(score) for score in scores.method_scores(run)],
            "results": [_result(run, result) for result in run.results],
        }
    else:
        body = _result(run, run.results[0] if run.results else _not_begun(run))
    remarks = {"data_notes": run.notes, "warnings": run.warnings}
    return _strict(about | body | {"error_unit": scoring.error_unit} | remarks)


def _not_begun(run: Run) -> Result:
    method, seed = run.planned[0]
    return Result(
        workflow=run.workflow,
        method=method,
        seed=seed,
        finished=False,
        names=(),
        units=(),
        values=np.empty(0),
        bounds=np.empty((0, 2)),
        misfit=math.nan,
        evaluations=0,
        solves=0,
        seconds=0.0,
    )


def _method(score: scores.MethodScore) -> dict[str, Any]:
    return {
        "method": score.method,
        "planned": score.planned,
        "finished": score.finished,
        "successes": score.successes.sum(),
        "success_rate": score.success_rate,
        "fitted": score.fitted.sum(),
        "median_error": scores.median(score.errors),
        **dict.fromkeys(f"median_{key}" for key in _MEASURES),
        **{f"median_{key}": scores.median(values) for key, values in score.measures.items()},
        "median_solves": scores.median(score.solves),
        "median_seconds": scores.median(score.seconds),
    }


def _result(run: Run, result: Result) -> dict[str, Any]:
    verdict = result.verdict or Verdict(False, summary="")
    scoring = scores.scoring_of(run)
    return {
        "workflow": result.workflow,
        "method": result.method,
        "seed": result.seed,
        "finished": result.finished,
        "fitted": result.fitted,
        "verdict": verdict.summary or None,
        "grade": result.verdict and result.verdict.grade,
        **json_parts.unknown_keys(result),
        **json_parts.layer_keys(result.layers),
        **dict.fromkeys(_NULL_UNLESS_GIVEN),
        **json_parts.explained_keys(result.explained),
        "unconstrained": verdict.unconstrained,
        "on_bound": verdict.on_bound,
        "notes": verdict.notes,
        "misfit": result.misfit,
        "error": scoring.error(result),
        **{measure.key: measure.of(result) for measure in scoring.measures()},
        "success": scoring.succeeded(result),
        "evaluations": result.evaluations,
        "solves": result.solves,
        "seconds": result.seconds,
        **report_of(run.workflow).json_keys(run, result),
    }


def _strict(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, dict):
        return {key: _strict(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_strict(item) for item in value]
    return value

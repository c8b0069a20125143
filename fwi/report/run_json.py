"""A run as JSON, for scripts. docs/run-file.md lists the keys."""

import math
from typing import Any

import numpy as np

from fwi.inversion.outcome import Verdict
from fwi.model.image import VelocityImage
from fwi.report import scores
from fwi.report.ground_json import ground_keys
from fwi.run.record import Run
from fwi.workflows.result import Result


def as_json(run: Run, *, comparison: bool = False) -> dict[str, Any]:
    """Strict JSON data, with null for what is unknown or infinite.

    `comparison` asks for the shape of a comparison even if only one result was planned.
    """
    about = {"title": run.title, "finished": run.finished, "command": run.command}
    if comparison or scores.is_comparison(run):
        body = {
            "success_rule": scores.success_rule(run),
            "methods": [_method(score) for score in scores.method_scores(run)],
            "results": [_result(run, result) for result in run.results],
        }
    else:
        body = _result(run, run.results[0] if run.results else _not_begun(run))
    remarks = {"data_notes": run.notes, "warnings": run.warnings}
    return _strict(about | body | {"error_unit": scores.error_unit(run)} | remarks)


def _not_begun(run: Run) -> Result:
    method, seed = run.planned[0]
    return Result(method, seed, False, (), (), np.empty(0), np.empty((0, 2)), math.nan, 0, 0, 0.0)


def _method(score: scores.MethodScore) -> dict[str, Any]:
    return {
        "method": score.method,
        "planned": score.planned,
        "finished": score.finished,
        "successes": score.successes.sum(),
        "success_rate": score.success_rate,
        "fitted": score.fitted.sum(),
        "median_error": scores.median(score.errors),
        "median_solves": scores.median(score.solves),
        "median_seconds": scores.median(score.seconds),
    }


def _result(run: Run, result: Result) -> dict[str, Any]:
    verdict = result.verdict or Verdict(False, summary="")
    errors = scores.velocity_errors(run, result)
    return {
        "method": result.method,
        "seed": result.seed,
        "finished": result.finished,
        "fitted": result.fitted,
        "verdict": verdict.summary or None,
        "grade": result.verdict and result.verdict.grade,
        **_model(run, result),
        **ground_keys(result),
        "unconstrained": verdict.unconstrained,
        "on_bound": verdict.on_bound,
        "notes": verdict.notes,
        "misfit": result.misfit,
        "error": scores.error(run, result),
        "largest_error": None if errors is None else np.abs(errors).max(),
        "success": scores.succeeded(run, result),
        "evaluations": result.evaluations,
        "solves": result.solves,
        "seconds": result.seconds,
    }


def _model(run: Run, result: Result) -> dict[str, Any]:
    image, interval, is_velocity = result.image, result.interval, result.is_velocity
    if not result.names and image is not None:
        grid = {"dx": image.dx, "dz": image.dz, "x0": image.x0, "z0": image.z0}
        speeds: dict[str, VelocityImage | None] = {"velocity": image}
        if run.is_section:
            speeds = {"velocity": result.vp_image, "shear_velocity": image}
        rows = {key: each and each.velocity.astype(float).round(1) for key, each in speeds.items()}
        mask = None if result.mask is None else result.mask.astype(float).round(2)
        return rows | {"interval": None, "grid": grid, "mask": mask}
    model = {
        "velocity": result.velocity,
        "interval": None if interval is None else interval[is_velocity],
    }
    if "depth" in result.quantities:
        is_depth = np.array(result.quantities) == "depth"
        model["depth"] = result.values[is_depth]
        model["depth_interval"] = None if interval is None else interval[is_depth]
    return model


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

"""What images and sections share: their verdict, and the grid that `fwi.objective` offers."""

import math
from typing import Any

import numpy as np

from fwi.inversion.appraisal.causes import outliers
from fwi.inversion.appraisal.explained import explain
from fwi.inversion.appraisal.verdict import Evidence, judge
from fwi.inversion.objective.evaluator import Fit
from fwi.inversion.objective.problem import Problem
from fwi.survey.gathers import Survey
from fwi.workflows.base import Answer

_PER_WAVELENGTH = 3
"""The shortest wavelength gets so many pixels. Waves resolve no more than two."""


def appraise_pixels(fit: Fit, solver_error: float, held_out: float | None, **parts: Any) -> Answer:
    explained = explain(fit, [held_out])
    verdict = judge(fit, explained, Evidence(solver_error, outliers(fit)), _by_elimination)
    return Answer.of(fit, fit.misfit, verdict, explained, **parts)


def held_out_shots(survey: Survey, one_in: int) -> tuple[int, ...]:
    """Shots are held out along the whole line, but never at its ends, nor in its very middle."""
    places, place = np.unique(survey.sources, axis=0, return_inverse=True)
    count = math.ceil(len(places) / one_in)
    chosen = ((np.arange(count) + 1 / 3) * len(places) / count).astype(int).clip(1)
    return tuple(np.flatnonzero(np.isin(place, chosen)).tolist())


def plain_grid(problem: Problem) -> dict[str, Any]:
    """The extent, rows and columns of one grid that serves every band."""
    model = problem.model
    spacing = model.slowest() / problem.shots.band.high / _PER_WAVELENGTH
    return {
        "left": model.left,
        "right": model.right,
        "depth": model.depth,
        "rows": math.ceil(model.depth / spacing) + 1,
        "columns": math.ceil((model.right - model.left) / spacing) + 1,
    }


def _by_elimination(largely_explained: bool) -> str:
    if largely_explained:
        return "If more iterations do not lower the rest, it is physics that the model lacks."
    return "More iterations may lower it. If it stays large, the start skipped cycles."

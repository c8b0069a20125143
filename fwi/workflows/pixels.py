"""What images and sections share: the shots held out, and the grid that `fwi.objective` offers."""

import math
from typing import Any

import numpy as np

from fwi.inversion.objective.problem import Problem
from fwi.survey.gathers import Survey

_PER_WAVELENGTH = 3
"""The shortest wavelength gets so many pixels. Waves resolve no more than two."""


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

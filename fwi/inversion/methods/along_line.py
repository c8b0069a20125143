"""A section's start: the flat soil of the whole line and, if that is long, of each stretch."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from fwi.inversion.appraisal.pool import Found
from fwi.inversion.execution.session import Session
from fwi.inversion.methods.growth import Growth, Recipe
from fwi.inversion.objective.problem import Problem
from fwi.inversion.objective.view import View
from fwi.inversion.plan import Plan
from fwi.model.section import Section
from fwi.workflows.soil.ensemble import SPREAD_PER_DEPTH

_STRETCH_PER_DEPTH = 2.5
"""A stretch of this many times the section's depth can tell the longest useful waves apart."""
_LONG = 1.5
"""A line of this many stretches or more is searched in stretches."""
_LEAST_TRACES = 6
_ROWS_PER_WAVELENGTH, _COLUMNS_PER_WAVELENGTH = 32, 8
"""Of the dominant wave in the slowest layer."""
_MOST_ROWS = 200
_BRIEF = Recipe(patience=2, fine_rounds=1)


def flat_section(problem: Problem, found: Found) -> tuple[Section, NDArray]:
    """The soil's Vs and Vp, on a grid that is finer than any band can resolve."""
    soil, stack = found.soil, found.soil.layers(found.values)
    depth = min(soil.depth, problem.survey.offsets.max() / SPREAD_PER_DEPTH)
    wavelength = stack.vs.min() * problem.period
    section, values = Section.holding(
        stack,
        left=soil.left,
        right=soil.right,
        depth=float(depth),
        rows=min(int(_ROWS_PER_WAVELENGTH * depth / wavelength) + 2, _MOST_ROWS),
        columns=int(_COLUMNS_PER_WAVELENGTH * (soil.right - soil.left) / wavelength) + 2,
        vs_bounds=soil.vs,
        vp_bounds=(soil.vs[0], soil.fastest),
    )
    return section, section.split(values)


def stretches(problem: Problem, view: View, depth: float) -> list[View]:
    """Half-overlapping parts of `view`, if the line is long or the spread moves.

    With a wavelet per shot, only the ground under the receivers shapes a fit, wherever the shot is.
    """
    survey = problem.seen(view).survey
    x = survey.receivers[:, 0]
    width = min(max(np.ptp(x[rows]) for rows in survey.gathers), _STRETCH_PER_DEPTH * depth)
    if np.ptp(x) < _LONG * width or not width:
        return []
    lefts = np.linspace(x.min(), x.max() - width, round(2 * np.ptp(x) / width) - 1).tolist()
    views = [
        replace(view, receivers=(left, left + float(width)), least_traces=_LEAST_TRACES)
        for left in lefts
    ]
    return [part for part in views if part.keeps(problem.survey).any()]


def stitched(
    session: Session, plan: Plan, rng: np.random.Generator, section: Section, views: list[View]
) -> NDArray:
    """Vs and Vp, blended between the soils of those stretches."""
    middles, columns = np.array([np.mean(view.receivers) for view in views]), []
    for view in views:
        found, _ = Growth(session, plan, rng, _BRIEF, view).run()
        stack = found.soil.layers(found.values)
        own, values = Section.holding(
            stack, left=0.0, right=1.0, depth=section.depth, rows=section.rows, columns=2
        )
        columns.append(np.log(own.split(values)[..., 0]))
    shares = [np.interp(section.x, middles, row) for row in np.eye(len(views))]
    return np.exp(np.stack(columns, axis=-1) @ np.array(shares))

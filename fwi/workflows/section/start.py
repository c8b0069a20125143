"""A section's start: the flat soil of the whole line and, if that is long, of each window."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from fwi.inversion.execution.session import Session
from fwi.inversion.objective.waveforms.data import Waveforms
from fwi.inversion.objective.waveforms.selection import Selection
from fwi.inversion.plan import Plan
from fwi.model.section import Section
from fwi.workflows.soil.ensemble import SPREAD_PER_DEPTH
from fwi.workflows.soil.minima import SoilMinimum
from fwi.workflows.soil.search import Ingredients, SoilSearch

_WINDOW_PER_DEPTH = 2.5
"""A window of this many times the section's depth can tell the longest useful waves apart."""
_LONG = 1.5
"""A line of this many windows or more is searched in windows."""
_LEAST_TRACES = 6
_ROWS_PER_WAVELENGTH = 32
_COLUMNS_PER_WAVELENGTH = 8
"""The grid has so many rows and columns to the dominant wavelength in the slowest layer."""
_MOST_ROWS = 200
_BRIEF = Ingredients(patience=2, fine_rounds=1)


def flat_section(data: Waveforms, flat: SoilMinimum) -> tuple[Section, NDArray]:
    """The soil's Vs and Vp, on a grid that is finer than any band can resolve."""
    soil, layers = flat.soil, flat.layers
    depth = min(soil.depth, data.survey.offsets.max() / SPREAD_PER_DEPTH)
    wavelength = layers.vs.min() * data.period
    section, values = Section.holding(
        layers,
        left=soil.left,
        right=soil.right,
        depth=float(depth),
        rows=min(int(_ROWS_PER_WAVELENGTH * depth / wavelength) + 2, _MOST_ROWS),
        columns=int(_COLUMNS_PER_WAVELENGTH * (soil.right - soil.left) / wavelength) + 2,
        vs_bounds=soil.vs,
        vp_bounds=(soil.vs[0], soil.fastest),
    )
    return section, section.split(values)


def windows(data: Waveforms, selection: Selection, depth: float) -> list[Selection]:
    """Half-overlapping parts of `selection`, if the line is long or the spread moves.

    With a wavelet per shot, only the ground under the receivers shapes a fit, wherever the shot is.
    """
    survey = data.selected(selection).survey
    x = survey.receivers[:, 0]
    width = min(max(np.ptp(x[rows]) for rows in survey.gathers), _WINDOW_PER_DEPTH * depth)
    if np.ptp(x) < _LONG * width or not width:
        return []
    lefts = np.linspace(x.min(), x.max() - width, round(2 * np.ptp(x) / width) - 1).tolist()
    parts = [
        replace(selection, receivers=(left, left + float(width)), least_traces=_LEAST_TRACES)
        for left in lefts
    ]
    return [part for part in parts if part.keeps(data.survey).any()]


def stitched(
    session: Session, plan: Plan, rng: np.random.Generator, section: Section, parts: list[Selection]
) -> NDArray:
    """Vs and Vp, blended between the soils of those windows."""
    columns = []
    for part in parts:
        layers = SoilSearch(session, plan, rng, _BRIEF, part).run().best.layers
        own, values = Section.holding(
            layers, left=0.0, right=1.0, depth=section.depth, rows=section.rows, columns=2
        )
        columns.append(np.log(own.split(values)[..., 0]))
    middles = np.array([np.mean(part.receivers) for part in parts])
    weights = [np.interp(section.x, middles, row) for row in np.eye(len(parts))]
    return np.exp(np.stack(columns, axis=-1) @ np.array(weights))

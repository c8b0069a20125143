"""Evidence that the shots did not all cross the same flat ground."""

import numpy as np
from numpy.typing import NDArray

from fwi.inversion.appraisal.causes import Cause, places
from fwi.inversion.objective.term_evaluator import TermEvaluator
from fwi.model.base import Model
from fwi.survey.gathers import Survey

_SCALES = np.geomspace(1 / 2.5, 2.5, 123)
"""Each shot is tried with all velocities and lengths multiplied by each of these."""
_SCALES_AT_ONCE = 8
_ROOM_BELOW = 0.8
"""The solver still serves velocities down to this fraction of the lowest bound."""
_LEAST_GAP = 0.07
"""The shots disagree if the faster half need this much faster ground than the slower half."""
_TELLING = 0.4
"""Shots of which no scale explains this fraction say nothing of their velocity."""
_LEAST_SIDE = 0.2
"""Directions are compared only if each has this fraction of the traces."""
_DIRECTIONS_DIFFER = 0.08
_ASK_FOR_SECTION = "With shots at three or more positions, try --set model.kind=section."


def unequal_scales(
    term: TermEvaluator, survey: Survey, model: Model, values: NDArray
) -> list[Cause]:
    """A cause if some shots ask for faster ground than others do."""
    scale, explained = _best_scales(term, survey, model, values)
    order = np.argsort(scale)
    half = len(order) // 2
    if not half:
        return []
    slow, fast = order[:half], order[-half:]
    gap = np.median(scale[fast]) / np.median(scale[slow]) - 1
    if gap < _LEAST_GAP or min(np.median(explained[slow]), np.median(explained[fast])) < _TELLING:
        return []
    words = (
        f"The shots disagree: those at {places(survey.sources[fast])} need ground {gap:.0%} "
        "faster than the others do. Check the geophone spacing of each; if it is right, the ground "
        f"is not flat. {_ASK_FOR_SECTION}"
    )
    return [Cause(words, damning=True)]


def directions(survey: Survey) -> list[NDArray]:
    """Masks of the forward and the reverse traces, or none if either are too few."""
    ahead = survey.receivers[:, 0] >= survey.sources[survey.shot, 0]
    return [ahead, ~ahead] if _LEAST_SIDE < ahead.mean() < 1 - _LEAST_SIDE else []


def opposed_directions(own: float, crossed: float) -> list[Cause]:
    """The fractions are what a model of one direction explains of it, and of the other."""
    if own - crossed < _DIRECTIONS_DIFFER:
        return []
    words = (
        f"Forward and reverse shots disagree: a model of either explains {own:.0%} of it, but "
        f"{max(crossed, 0):.0%} of the other. So the ground varies along the line. "
        f"{_ASK_FOR_SECTION}"
    )
    return [Cause(words)]


def _best_scales(
    term: TermEvaluator, survey: Survey, model: Model, values: NDArray
) -> tuple[NDArray, NDArray]:
    """For each shot, the scale that fits it best, and the fraction that this explains."""
    scaled = np.array([unknown.unit in ("m/s", "m") for unknown in model.unknowns])
    possible = _SCALES[_SCALES * model.slowest(values) > _ROOM_BELOW * model.slowest()]
    misfits = []
    for some in np.array_split(possible, len(possible) // _SCALES_AT_ONCE):
        residuals = term.residuals(values * np.where(scaled, some[:, None], 1))
        by_trace = np.sum(residuals.reshape(len(some), len(survey.traces), -1) ** 2, axis=2)
        misfits += [np.bincount(survey.shot, row) for row in by_trace]
    silence = 2 * np.bincount(survey.shot) / len(survey.traces)
    return possible[np.argmin(misfits, axis=0)], 1 - np.min(misfits, axis=0) / silence

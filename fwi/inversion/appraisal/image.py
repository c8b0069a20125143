"""The answer for an image: its verdict, and where it can be believed."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy import spatial

from fwi.inversion.appraisal.answer import Answer
from fwi.inversion.appraisal.causes import stray_parts
from fwi.inversion.appraisal.noise import weigh_residual
from fwi.inversion.appraisal.shares import explain, share
from fwi.inversion.appraisal.verdict import judge
from fwi.inversion.execution.objective import Objective
from fwi.inversion.objective.problem import Problem
from fwi.model.image import VelocityImage
from fwi.survey.gathers import Survey
from fwi.workflows.soil.ensemble import DEPTH_PER_WAVELENGTH

_HALF_SEEN = 0.01
"""The mask is a half where the data feel a node this much, as a share of the mean node."""
_HALF_FELT = 0.15
"""That of a section is a half where the waves' energy is this share of its mean."""
_LONGEST_SHARE = 0.05
"""Of the signal's energy, in waves too long and weak to count."""
_WAVELET_PERIODS = 2


def appraise_image(
    objective: Objective,
    values: NDArray,
    solver_error: float,
    mask: NDArray,
    left_out: Sequence[int] = (),
) -> Answer:
    """`left_out` are the shots that the image was not fitted to."""
    local, problem = objective.local, objective.session.problem
    traces = objective.traces(values)
    compared = local.compared(traces)
    held_out = predicted(objective, values, left_out) if left_out else None
    balance, explained = weigh_residual(compared), explain(local, compared, held_out, None)
    causes, estimated = stray_parts(problem.survey, compared), problem.estimation is not None
    verdict = judge(
        balance, solver_error, explained, causes, source_estimated=estimated, imaging=True
    )
    misfit = local.misfit_of(traces)
    return Answer(objective.level, values, traces, misfit, balance, verdict, explained, mask=mask)


def predicted(objective: Objective, values: NDArray, shots: Sequence[int]) -> float:
    """The share of those shots' energy that is explained, with no trace's help to its wavelet."""
    local, traces = objective.local, objective.traces(values)
    rows = np.isin(local.problem.survey.shot, shots)
    return share(local.compared(traces).observed[rows], local.foretold(traces)[rows])


def resolved(image: VelocityImage, light: NDArray, problem: Problem) -> NDArray:
    """From 0 to 1: how far surface waves reach each node, on their way between two geophones."""
    x = problem.survey.receivers[:, 0]
    # Beyond the spread, each shot's wavelet takes up whatever the ground does to its waves.
    outside = np.maximum(x.min() - image.x, image.x - x.max()).clip(0)
    velocity = np.average(image.velocity, weights=light)
    longest = velocity / problem.spectrum.within(problem.band).quantile(_LONGEST_SHARE)
    beyond = (image.z[:, None] / (DEPTH_PER_WAVELENGTH * longest)) ** 4
    beyond = beyond + (2 * outside / (velocity * problem.period)) ** 2
    felt = (light / light.mean()) ** 2
    return felt / (felt + _HALF_FELT**2) * 0.5**beyond


def believable(image: VelocityImage, light: NDArray, survey: Survey, frequency: float) -> NDArray:
    """From 0 to 1: how far waves reach each node, and come back before the record ends."""
    # The light from the shots also stands in for the strength of the way back.
    felt = light**2 / image.velocity**4
    nodes = np.stack(np.meshgrid(image.x, image.z), axis=-1)
    down, up = (spatial.KDTree(at).query(nodes)[0] for at in (survey.sources, survey.receivers))
    # Straight rays from the nearest stations, at the mean slowness above the node.
    slowness = np.cumsum(1 / image.velocity, axis=0) / np.arange(1, len(image.z) + 1)[:, None]
    periods_left = (survey.time.end - (down + up) * slowness) * frequency
    in_time = (periods_left / _WAVELET_PERIODS).clip(0, 1)
    return in_time * felt / (felt + _HALF_SEEN * (felt.mean() or 1.0))

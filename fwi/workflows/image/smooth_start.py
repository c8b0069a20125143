"""A start from first arrivals: smooth nodes, which suit ground in which waves dive.

A smooth model makes no reflections, so fitting whole records would only teach it to be silent.
It is fitted to the envelopes of the first arrivals, which carry their travel times.
"""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from fwi.inversion.execution.parallel import ParallelEvaluator
from fwi.inversion.execution.session import Session
from fwi.inversion.objective.cube import UnitCube
from fwi.inversion.objective.fidelity import Fidelity, ShotChoice
from fwi.inversion.objective.terms import Objective, Prior
from fwi.inversion.objective.waveforms.selection import Selection
from fwi.inversion.optimise.multiscale import low_bands
from fwi.inversion.optimise.walkers import refine, walk
from fwi.inversion.plan import Plan
from fwi.model.base import Model
from fwi.model.smooth import SmoothNodes
from fwi.workflows.image.wavelet import nearest_traces, with_wavelet_known

_ROUGHNESS_WEIGHT = 0.05
"""This regularisation weight is divided among the columns of nodes."""
_BAND_FRACTION = 0.25
"""The band holds this fraction of the signal's energy. A wider one makes envelopes sharper."""
_TOLERANCE = 0.2
_WAVELET_TOLERANCE = 0.05
_STEPS_PER_UNKNOWN = 20
_SHOTS_PER_COLUMN = 2
_LEAST_SHOTS = 8
_TRENDS = 2
"""So many of the best trends are then let vary along the line."""


@dataclass(frozen=True)
class Roughness(Prior):
    """The curvature of log velocity in depth and its slope along x (Tikhonov and Arsenin 1977)."""

    name = "roughness"

    def residuals(self, model: Model, values: NDArray) -> NDArray:
        assert isinstance(model, SmoothNodes)
        each = values.shape[:-1]
        logs = np.log(values[..., model.is_velocity]).reshape(*each, model.rows, model.columns)
        parts = np.diff(logs, 2, axis=-2), np.diff(logs)
        return np.concatenate([part.reshape(*each, -1) for part in parts], axis=-1)


def smooth_start(
    session: Session, plan: Plan, rng: np.random.Generator, selection: Selection
) -> NDArray:
    """AdaVar finds a trend with depth, and Gauss-Newton lets the best vary along the line."""
    nodes = session.problem.model
    assert isinstance(nodes, SmoothNodes)
    trend, copies = nodes.simplified() or (nodes, np.arange(len(nodes.bounds)))
    problem = session.problem.selected(replace(selection, first_arrivals=True))
    fidelity = Fidelity(
        slowest=nodes.slowest(),
        tolerance=_TOLERANCE,
        bands=low_bands(problem, _BAND_FRACTION),
        shots=ShotChoice(most=max(_SHOTS_PER_COLUMN * nodes.columns, _LEAST_SHOTS)),
    )

    def regularised(model: Model, columns: int) -> Objective:
        return problem.objective(fidelity, model).plus(Roughness(_ROUGHNESS_WEIGHT / columns))

    of_trend = regularised(trend, 1)
    seeds = rng.integers(2**31, size=plan.walkers).tolist()
    ends = walk(session, "trend: AdaVar", of_trend, _STEPS_PER_UNKNOWN * len(trend.bounds), seeds)
    ends = refine(session, "trend: Gauss-Newton", of_trend, [end.values for end in ends])
    starts = [end.values[copies].clip(*nodes.bounds.T) for end in ends[:_TRENDS]]
    ends = refine(session, "nodes: Gauss-Newton", regularised(nodes, nodes.columns), starts)
    return ends[0].values


def known_wavelet(session: Session, plan: Plan, rng: np.random.Generator) -> Selection:
    """The survey with an unknown wavelet fixed, if the shots can be taken to share one.

    It comes from the direct wave and the first echo, which only the top of the model can shape.
    """
    nodes, estimation = session.problem.model, session.problem.shots.estimation
    # Hammer blows differ too much to share a wavelet, but air guns repeat.
    if estimation is None or (estimation.per_shot and not nodes.under_water):
        return Selection()
    trend, _ = nodes.simplified() or (nodes, None)
    problem = session.problem.selected(nearest_traces(session.problem))
    fidelity = Fidelity(tolerance=_WAVELET_TOLERANCE, shots=ShotChoice(most=2))
    objective = problem.objective(fidelity, trend).plus(Roughness(_ROUGHNESS_WEIGHT))
    cube = UnitCube(trend)
    # The top is likelier to be slow than fast.
    uniform = [cube.values(np.full(len(cube.free), at)) for at in rng.random(plan.walkers) ** 2]
    best = refine(session, "wavelet: Gauss-Newton", objective, uniform)[0]
    return with_wavelet_known(ParallelEvaluator(session, objective), best.values)

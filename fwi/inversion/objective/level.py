"""A level is one way to evaluate the misfit: a model, a band, a choice of shots and an accuracy."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from fwi.inversion.objective.layout import Layout, encoded_layout, flat_layout, shot_layout
from fwi.inversion.objective.problem import Problem
from fwi.inversion.objective.view import View
from fwi.model.base import Model
from fwi.model.one_dimensional import KnownLayers
from fwi.survey.band import Band
from fwi.wave.choice import check_settings, discretise
from fwi.wave.interface import Demand, Discretisation, SolverSettings

FULL_TOLERANCE = 0.01


@dataclass(frozen=True)
class Shots:
    """Which shots to simulate. The default is every shot, each on its own."""

    encoding: int | None = None
    """The seed of the supershots' signs, where the survey allows supershots."""
    most: int | None = None
    """The most solves per evaluation."""
    shortcut: bool = True
    """Whether one solve may serve all the shots of a flat model."""


@dataclass(frozen=True)
class Focus:
    """How spectra are compared. Problems that compare traces ignore it."""

    frequencies: int | None = None
    """The most to keep, spread over the band."""
    whitening: float = np.inf
    """Frequencies count alike down to this share of the peak power, and weaker ones less."""
    aperture: int | None = None
    """Each run of so many traces gets its own wavelet. That blurs phase, and widens minima."""
    unexplained: tuple[tuple[float, float], ...] = ()
    """Pairs of a frequency and a residual's power there. Each counts by its inverse."""


@dataclass(frozen=True)
class Level:
    """Small, plain and hashable, so that it can travel with each task."""

    model: Model
    band: Band
    shots: Shots
    discretisation: Discretisation
    view: View
    focus: Focus = Focus()
    flat: KnownLayers | None = None
    """The model's flat relative, by which a grid's line source is made a point."""


def make_layout(problem: Problem, model: Model, shots: Shots) -> Layout:
    survey = problem.survey
    if model.flat and shots.shortcut:
        flat = flat_layout(survey)
        if len(flat.shots) <= (shots.most or len(survey.sources)):
            return flat
    # Summing shots commutes only with a linear misfit that treats them all alike.
    summable = (
        problem.kind == "least-squares"
        and problem.mutes.uniform
        and not problem.physics.point_source
        and not (problem.estimation and problem.estimation.per_shot)
    )
    encoded = None
    if shots.encoding is not None and summable:
        encoded = encoded_layout(survey, ~problem.begins_late, shots.encoding, shots.most)
    return encoded or shot_layout(survey, shots.most)


def _demand(
    problem: Problem, model: Model, band: Band, shots: Shots, tolerance: float, slowest: float
) -> Demand:
    layout, time = make_layout(problem, model, shots), problem.time_axis(band)
    return Demand(
        points=layout.points,
        span=None if model.flat else (model.left, model.right),
        depth=model.depth,
        slowest=slowest,
        fastest=model.fastest,
        duration=time.end - time.start,
        spectrum=problem.spectrum.within(band),
        tolerance=tolerance,
        largest_spacing=model.finest_detail * (1 if tolerance > FULL_TOLERANCE else 0.5),
        extremes=model.extremes,
    )


def make_level(
    problem: Problem,
    slowest: float,
    *,
    model: Model | None = None,
    band: Band | None = None,
    shots: Shots | None = None,
    tolerance: float = FULL_TOLERANCE,
    shrink: float = 1.0,
    focus: Focus | None = None,
    near: NDArray | None = None,
) -> Level:
    """A level that meets `tolerance` down to the velocity `slowest`.

    By default it has every shot and the widest band. `shrink` multiplies the resolution.
    `near` are values like those that it will be asked about; by default, the middle of the bounds.
    """
    model, band, shots = model or problem.model, band or problem.band, shots or Shots()
    demand = _demand(problem, model, band, shots, tolerance, slowest)
    settings, flat = _settings(problem, model), None
    discretisation = discretise(
        demand, replace(problem.physics, point_source=False), settings, shrink
    )
    if problem.physics.point_source and settings.kind == "grid":
        flat = KnownLayers.holding(
            model.flattened(model.bounds.mean(axis=1) if near is None else near)
        )
    return Level(model, band, shots, discretisation, problem.view, focus or Focus(), flat)


def _settings(problem: Problem, model: Model) -> SolverSettings:
    """Only flat layers can do without a grid, and with a point source they are better so."""
    wanted = problem.solver.kind == "layered" or problem.physics.point_source
    return replace(problem.solver, kind="layered" if wanted and model.layered else "grid")


def full_level(problem: Problem) -> Level:
    """One level for all models within the bounds: good for a typical one, fair for the slowest."""
    slowest, fastest = problem.model.slowest(), problem.model.fastest
    typical = make_level(problem, float(np.sqrt(slowest * fastest)))
    worst = make_level(problem, slowest, tolerance=5 * FULL_TOLERANCE)
    spacing = min(typical.discretisation.resolution, worst.discretisation.resolution)
    return make_level(replace(problem, solver=replace(problem.solver, spacing=spacing)), slowest)


def check_solver(problem: Problem, slowest: float) -> None:
    """Refuse, before any work, solver settings that cannot serve the full misfit."""
    demand = _demand(problem, problem.model, problem.band, Shots(), FULL_TOLERANCE, slowest)
    check_settings(demand, problem.physics, _settings(problem, problem.model))

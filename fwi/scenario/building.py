"""From a scenario to a problem, a plan of search and, kept apart from both, a known truth."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from numpy.typing import NDArray

from fwi.errors import InputError
from fwi.inversion.execution.synthetic import add_noise, simulate_survey, unfiltered_problem
from fwi.inversion.execution.workspace import Workspace
from fwi.inversion.objective.problem import Problem
from fwi.inversion.objective.waveforms.preparation import Processing, prepare
from fwi.inversion.objective.waveforms.term import check_solver
from fwi.inversion.plan import Plan
from fwi.io.models import ModelFile
from fwi.model.base import Model
from fwi.model.folded import folded_model
from fwi.model.image import VelocityImage
from fwi.model.layered import LayeredModel
from fwi.model.one_dimensional import KnownLayers
from fwi.model.painted import Painted
from fwi.scenario.arrays import given_image, given_wavelet
from fwi.scenario.geometry import check_coverage, check_positions, placed_survey
from fwi.scenario.schema import Data, Scenario, Search
from fwi.scenario.soil import as_layered_model
from fwi.scenario.truth import true_pixels, true_values
from fwi.scenario.vetting import check_shots, vetted
from fwi.survey.gathers import Survey
from fwi.survey.spectrum import wavelet_spectrum
from fwi.survey.wavelets import Wavelet, ricker, without_low_frequencies
from fwi.wave.interface import Physics, SolverSettings
from fwi.workflows.base import Workflow

Truth = NDArray | VelocityImage | LayeredModel | None

_RICKER_DELAY = 1.2
"""A pulse that peaks after so many periods begins from rest."""
_LATEST_PULSE = 100
"""A pulse that peaks after more periods than this was given in ms."""
_NOISE_BAND = 1.3
"""Noise reaches this far past the top of the wavelet's spectrum."""
_OWN_DATA = "The observed data were simulated by this program's own solver, on a finer grid."


@dataclass(frozen=True, eq=False)
class Setup:
    """The workflow is given `problem` and `plan` only, and `truth` goes to the figures."""

    workflow: Workflow
    problem: Problem
    plan: Plan
    truth: Truth


def build(scenario: Scenario, workers: int | None = None) -> Setup:
    with _naming(scenario):
        survey, model = _survey_and_model(scenario)
        truth = _truth(scenario, model)
        workflow = scenario.model.make_workflow(partial(given_image, scenario))
        plan = _plan(scenario.search, model, workflow.default_start(model))
        if not scenario.data.files:
            # A user's grid is for the inversion: data made on it would hide its errors.
            own = SolverSettings(kind=scenario.solver.kind)
            survey = _simulate(scenario, survey, model, truth, own, workers)
            survey = replace(survey, notes=(_OWN_DATA,))
        problem = _prepared(scenario, survey, model, checked=bool(scenario.data.files))
        check_solver(problem.shots, model, model.slowest())
        if problem.shots.solver.kind == "layered":
            # Workers that fork from us then find its loops compiled, and share their memory.
            Workspace(problem).evaluator(problem.objective()).residuals(plan.start[None])
    return Setup(workflow, problem, plan, truth)


def simulate(scenario: Scenario, *, workers: int | None = None) -> Survey:
    """The shot gathers of the scenario's true model."""
    with _naming(scenario):
        if scenario.acquisition:
            # The data are not read, but the truth still follows their sample.
            scenario = scenario.model_copy(update={"data": Data(sample=scenario.data.sample)})
        survey, model = _survey_and_model(scenario)
        truth = _truth(scenario, model)
        survey = _simulate(scenario, survey, model, truth, _solver(scenario), workers)
        _prepared(scenario, survey, model, checked=True)  # Refuse now what an inversion would.
    return survey


def _prepared(scenario: Scenario, survey: Survey, model: Model, checked: bool) -> Problem:
    if checked:
        survey = replace(survey, warnings=vetted(scenario, survey))
    source = scenario.source
    processing = Processing(
        **scenario.misfit.model_dump(), estimate=source.estimate, source_length=source.length
    )
    wavelet = _wavelet(scenario) if source.estimate == "no" else None
    shots = prepare(survey, wavelet, _physics(scenario), model, processing, _solver(scenario))
    return Problem(model, (shots,))


@contextmanager
def _naming(scenario: Scenario) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{scenario.origin}: {error}") from error


def _survey_and_model(scenario: Scenario) -> tuple[Survey, Model]:
    survey = placed_survey(scenario)
    check_shots(scenario, survey)
    x = np.r_[survey.sources[:, 0], survey.receivers[:, 0]]
    # Stations down one borehole span no width, but a model needs some.
    width = np.ptp(x) or survey.offsets.max()
    model = scenario.model.build((float(x.min()), float(x.min() + width)))
    if scenario.solver.kind == "layered" and not model.layered:
        raise InputError(
            'solver.kind = "layered" needs a model of kind "soil", or of "layers" that do not dip, '
            "under level water."
        )
    check_positions(survey, model, _physics(scenario))
    return survey, model


def _physics(scenario: Scenario) -> Physics:
    table = scenario.physics
    return Physics(
        free_surface=table.free_surface,
        force_source=table.source == "force",
        geophones=table.geophones,
        inline=table.receivers == "inline-geophone",
        point_source=table.spreading == "point",
    )


def _solver(scenario: Scenario) -> SolverSettings:
    table = scenario.solver
    dtype = "float64" if table.precision == "double" else "float32"
    return SolverSettings(
        table.spacing, table.order, table.pml, table.step, table.memory * 1e6, dtype, table.kind
    )


def _wavelet(scenario: Scenario) -> Wavelet:
    source = scenario.source
    if source.file:
        wavelet = given_wavelet(scenario, source.file)
    elif source.frequency:
        delays = source.delays or [_RICKER_DELAY / source.frequency]
        if max(delays) * source.frequency > _LATEST_PULSE * len(delays):
            raise InputError(f"source.delays reaches {max(delays):g} s. Give seconds, not ms.")
        wavelet = ricker(source.frequency, delays)
    else:
        raise InputError("Simulating needs a wavelet. Set source.frequency or source.file.")
    wavelet = replace(wavelet, samples=source.amplitude * wavelet.samples)
    return without_low_frequencies(wavelet, source.low_cut) if source.low_cut else wavelet


def _plan(search: Search, model: Model, start: NDArray) -> Plan:
    """`start` is the workflow's own, whose velocities the scenario may replace."""
    low, high = model.bounds.T
    count = int(model.is_velocity.sum())
    if search.start is not None:
        if len(search.start) not in (1, count):
            raise InputError(f"search.start needs one velocity, or {count}: one for each unknown.")
        start[model.is_velocity] = search.start
    if np.any((start < low) | (start > high)):
        raise InputError("search.start lies outside model.bounds. Move it inside, or widen them.")
    if np.all(low == high):
        raise InputError("model.bounds leave nothing to find. Make a low bound less than its high.")
    given = search.start is not None
    return Plan(start, given, search.iterations, search.rounds, search.walkers)


def _truth(scenario: Scenario, model: Model) -> Truth:
    truth = scenario.truth
    if truth is None:
        return None
    if truth.layers:
        return as_layered_model(truth.layers, truth.reference_frequency)
    if truth.velocity is None:
        if isinstance(truth.model, ModelFile):
            return given_image(scenario, truth.model, "truth.model")
        return folded_model()
    if not isinstance(model, Painted):
        raise InputError("The truth of a soil is given as truth.layers, or as truth.model of Vs.")
    return true_values(truth, model)


def _simulate(
    scenario: Scenario,
    geometry: Survey,
    model: Model,
    truth: Truth,
    solver: SolverSettings,
    workers: int | None,
) -> Survey:
    if truth is None or scenario.truth is None:
        raise InputError("There are no data, and no model to simulate. Add data.files or [truth].")
    if isinstance(truth, LayeredModel):
        model = KnownLayers.holding(truth)
        values = np.empty(0)
        solver = SolverSettings(dtype=solver.dtype, kind="layered")
    elif isinstance(truth, VelocityImage):
        if solver.kind == "layered":
            raise InputError("The layered solver cannot simulate truth.model. Give truth.layers.")
        check_coverage(geometry, truth)
        model = true_pixels(truth, model)
        values = truth.velocity.ravel().astype(float)
    else:
        # The truth may lie outside the bounds, and the step must still be stable.
        assert isinstance(model, Painted)
        pairs = zip(model.velocity_bounds, truth[model.is_velocity], strict=True)
        widened = tuple((low, max(high, float(value))) for (low, high), value in pairs)
        model = replace(model, velocity_bounds=widened)
        values = truth
    wavelet = _wavelet(scenario)
    problem = unfiltered_problem(geometry, wavelet, _physics(scenario), model, solver)
    survey = simulate_survey(problem, values, workers)
    if scenario.truth.noise:
        top = _NOISE_BAND * wavelet_spectrum(wavelet).quantile(0.999)
        survey = add_noise(survey, scenario.truth.noise, top, scenario.truth.seed)
    return survey

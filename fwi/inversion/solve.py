"""Run one method with one seed, from a session to a result."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fwi.errors import InputError
from fwi.inversion.appraisal.answer import Answer, assess, polish
from fwi.inversion.appraisal.half_space import half_space_share
from fwi.inversion.appraisal.pool import Found
from fwi.inversion.appraisal.site import appraise_soil
from fwi.inversion.execution.objective import Objective
from fwi.inversion.execution.session import Session
from fwi.inversion.methods import imaging, paper, peers, staged
from fwi.inversion.methods.growth import Growth
from fwi.inversion.methods.sections import find_section
from fwi.inversion.methods.start import starting_model
from fwi.inversion.objective.level import Focus, make_level
from fwi.inversion.plan import Plan
from fwi.model.base import Model
from fwi.model.layered import LayeredModel
from fwi.model.section import Section
from fwi.model.soil import Soil
from fwi.model.unknown import Unknown
from fwi.workflows.result import Result

_ON_FULL_MISFIT: dict[str, Callable[[Session, Plan, np.random.Generator], NDArray]] = {
    "adavar": paper.search_adavar,
    "gradient-descent": paper.descend_gradient,
    "l-bfgs-b": peers.search_lbfgsb,
    "cma-es": peers.search_cma,
    "differential-evolution": peers.search_evolution,
    "dual-annealing": peers.search_annealing,
}
METHODS = ("staged", *_ON_FULL_MISFIT)
FEWER_METHODS = {"pixels": ("staged", "l-bfgs-b"), "section": ("staged",)}
"""For the kinds of model that have too many unknowns for the others."""


def check_method(method: str, kind: str) -> None:
    offered = FEWER_METHODS.get(kind, METHODS)
    if method not in offered:
        scope = {"pixels": " for a model of pixels", "section": " for a section"}.get(kind, "")
        raise InputError(f"There is no method {method!r}{scope}. Choose from {', '.join(offered)}.")


def solve(session: Session, plan: Plan, method: str, seed: int) -> tuple[Result, Answer]:
    """The cost in the result is the method's own: judging a peer's answer is not charged to it."""
    rng, model = np.random.default_rng(seed), session.problem.model
    so_far = partial(result_so_far, session, plan, method, seed)
    result = None
    if plan.imaging and isinstance(model, Soil):
        answer = find_section(session, plan, rng)
    elif plan.imaging:
        start = plan.imaging.start
        if start is None:
            searched = method == "staged"
            start = model.image(starting_model(session, plan, rng) if searched else plan.start)
        answer = imaging.sharpen(session, start, plan.imaging)
    elif method == "staged":
        answer = _staged(session, plan, rng)
    else:
        values, result = _ON_FULL_MISFIT[method](session, plan, rng), so_far()
        answer = _assess(session, values, rng)
    result, explained = result or so_far(), answer.explained
    if isinstance(model, Soil) or not (answer.verdict.fitted or plan.imaging):
        explained = replace(explained, half_space=half_space_share(session))
    result = replace(
        result,
        **_described(answer.level.model, answer.values, answer.layers),
        finished=True,
        misfit=answer.misfit,
        interval=answer.interval,
        verdict=answer.verdict,
        explained=explained,
        ensemble=answer.ensemble,
    )
    return result, answer


def _staged(session: Session, plan: Plan, rng: np.random.Generator) -> Answer:
    if not isinstance(session.problem.model, Soil):
        return polish(session, staged.StagedSearch(session, plan, rng).run())
    search = Growth(session, plan, rng)
    return appraise_soil(session, *search.run(), search.focus, rng)


def _assess(session: Session, values: NDArray, rng: np.random.Generator) -> Answer:
    model = session.problem.model
    if not isinstance(model, Soil):
        return assess(session, values)
    misfit = Objective(session, make_level(session.problem, model.slowest())).misfit(values)
    found = Found(model, values, misfit)
    return appraise_soil(session, found, [found], Focus(), rng)


def result_so_far(session: Session, plan: Plan, method: str, seed: int) -> Result:
    model = session.problem.model
    shown, values, misfit = session.best or (model, plan.start, np.nan)
    described = _described(shown, values)
    if plan.imaging:
        described |= _unknowns((), np.empty(0))
    elif not isinstance(model, Soil) and shown != model:  # Only a relative has been searched.
        described = _described(model, plan.start) | {"image": described["image"], "layers": None}
    return Result(
        workflow=workflow_name(session.problem.model, plan),
        method=method,
        seed=seed,
        finished=False,
        misfit=misfit,
        evaluations=session.evaluations,
        solves=session.solves,
        seconds=session.seconds,
        stages=session.stages(),
        **described,
    )


def _described(model: Model, values: NDArray, layers: LayeredModel | None = None) -> dict[str, Any]:
    image = model.image(values)
    return _unknowns(model.unknowns, values) | {
        "image": image,
        "vp_image": replace(image, velocity=model.split(values)[1])
        if isinstance(model, Section)
        else None,
        "layers": model.layers(values) if model.layered else layers,
    }


def _unknowns(unknowns: tuple[Unknown, ...], values: NDArray) -> dict[str, Any]:
    return {
        "names": tuple(unknown.name for unknown in unknowns),
        "units": tuple(unknown.unit for unknown in unknowns),
        "quantities": tuple(unknown.quantity for unknown in unknowns),
        "values": values[: len(unknowns)],
        "bounds": np.reshape([(unknown.low, unknown.high) for unknown in unknowns], (-1, 2)),
    }


def workflow_name(model: Model, plan: Plan) -> str:
    if isinstance(model, Soil):
        return "section" if plan.imaging else "soil"
    return "image" if plan.imaging else "parametric"

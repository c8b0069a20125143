"""The workflow of blocks, layers and smooth nodes."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from fwi.inversion.appraisal.half_space import explained_by_half_space
from fwi.inversion.execution.session import Session
from fwi.inversion.optimise.methods import ON_FULL_MISFIT
from fwi.inversion.plan import Plan
from fwi.workflows.base import STAGED, Answer, Parts, Workflow
from fwi.workflows.diagnostics import data_fit, wavefield
from fwi.workflows.parametric.appraisal import assess, polish
from fwi.workflows.parametric.search import StagedSearch
from fwi.workflows.parametric.slices import misfit_slices


@dataclass(frozen=True, eq=False)
class _Found:
    values: NDArray
    rough: bool
    """Whether they have still to be fitted to every shot. A peer's answer is judged as it is."""


class ParametricWorkflow(Workflow[_Found]):
    name = "parametric"
    subject = "a model of few unknowns"
    methods = (STAGED, *ON_FULL_MISFIT)
    compared = (STAGED, "adavar", "gradient-descent")
    few_unknowns = True

    def search(self, session: Session, plan: Plan, method: str, rng: np.random.Generator) -> _Found:
        if method == STAGED:
            return _Found(StagedSearch(session, plan, rng).run(), rough=True)
        return _Found(ON_FULL_MISFIT[method](session, plan, rng), rough=False)

    def appraise(self, session: Session, found: _Found, rng: np.random.Generator) -> Answer:
        answer = polish(session, found.values) if found.rough else assess(session, found.values)
        if answer.verdict.fitted:
            return answer
        explained = replace(answer.explained, half_space=explained_by_half_space(session))
        return replace(answer, explained=explained)

    def diagnose(self, session: Session, answer: Answer) -> Parts:
        fit = data_fit(session, answer)
        return {
            "fit": fit,
            "slices": misfit_slices(session, answer.values),
            "wavefield": wavefield(session, answer, fit),
        }

    def so_far(self, session: Session, plan: Plan) -> Parts:
        parts = super().so_far(session, plan)
        model = session.problem.model
        if session.best is None or session.best.model == model:
            return parts
        # Only a 1-D model is being searched, which has a picture but other unknowns.
        return self.describe(model, plan.start) | {"image": parts["image"], "layers": None}

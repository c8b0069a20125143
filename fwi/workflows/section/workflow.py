"""The workflow of a shear-wave section."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from fwi.inversion.appraisal.half_space import explained_by_half_space
from fwi.inversion.execution.session import Session
from fwi.inversion.objective.problem import Problem
from fwi.inversion.plan import Plan
from fwi.model.base import Model
from fwi.model.section import LEAST_RATIO, Section
from fwi.model.soil import Soil
from fwi.workflows.base import STAGED, Answer, Parts, Workflow
from fwi.workflows.diagnostics import data_fit, wavefield
from fwi.workflows.pixels import plain_grid
from fwi.workflows.section.appraisal import appraise_section
from fwi.workflows.section.search import FoundSection, find_section
from fwi.workflows.soil.modes import modes_of
from fwi.workflows.soil.workflow import middle_of_bounds

_FASTEST_VP = 2.0
_WET_VP = 2000.0
"""In the free model, Vp may reach that multiple of the highest Vs, and always that of wet soil.
A soil's own bound, at the highest Poisson's ratio, would make the time step far shorter."""


@dataclass(frozen=True, eq=False)
class SectionWorkflow(Workflow[FoundSection]):
    """The problem's model is a flat soil, from which the section starts."""

    name = "section"
    subject = "a section"
    methods = (STAGED,)
    compared = methods
    few_unknowns = False

    iterations: int
    smoothing: float

    def search(
        self, session: Session, plan: Plan, method: str, rng: np.random.Generator
    ) -> FoundSection:
        return find_section(session, plan, rng, self.iterations, self.smoothing)

    def appraise(self, session: Session, found: FoundSection, rng: np.random.Generator) -> Answer:
        answer = appraise_section(session, found)
        explained = replace(answer.explained, half_space=explained_by_half_space(session))
        return replace(answer, explained=explained)

    def diagnose(self, session: Session, answer: Answer) -> Parts:
        fit = data_fit(session, answer)
        return {
            "fit": fit,
            "modes": modes_of(answer.parts["layers"], session.problem.shots),
            "wavefield": wavefield(session, answer, fit),
        }

    def default_start(self, model: Model) -> NDArray:
        return middle_of_bounds(model)

    def free_model(self, problem: Problem, plan: Plan) -> tuple[Model, NDArray]:
        """Vs and Vp, from the soil at the start. Its density and Q stay as they are."""
        soil = problem.model
        assert isinstance(soil, Soil)
        layers = soil.layers(plan.start)
        slowest, fastest = soil.vs
        highest_vp = max(_FASTEST_VP * fastest, _WET_VP, layers.vp.max())
        section, values = Section.holding(
            layers,
            vs_bounds=soil.vs,
            vp_bounds=(LEAST_RATIO * slowest, highest_vp),
            **plain_grid(problem),
        )
        return section, section.split(values.clip(*section.bounds.T))

    def describe(self, model: Model, values: NDArray) -> Parts:
        parts = super().describe(model, values)
        if isinstance(model, Section):  # The first stages are of flat soil, and have no Vp image.
            parts["vp_image"] = replace(parts["image"], velocity=model.split(values)[1])
        return parts

"""The workflow of flat soil."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from fwi.inversion.appraisal.half_space import explained_by_half_space
from fwi.inversion.execution.session import Session
from fwi.inversion.objective.cube import UnitCube
from fwi.inversion.optimise.methods import ON_FULL_MISFIT
from fwi.inversion.plan import Plan
from fwi.model.base import Model
from fwi.model.soil import Soil
from fwi.workflows.base import STAGED, Answer, Parts, Workflow
from fwi.workflows.diagnostics import data_fit
from fwi.workflows.soil.appraisal import appraise_soil
from fwi.workflows.soil.minima import Minima, SoilMinimum
from fwi.workflows.soil.modes import modes_of
from fwi.workflows.soil.search import SoilSearch


class SoilWorkflow(Workflow[Minima]):
    name = "soil"
    subject = "a soil"
    methods = (STAGED, *ON_FULL_MISFIT)
    compared = (STAGED, "adavar", "gradient-descent")
    few_unknowns = True

    def search(self, session: Session, plan: Plan, method: str, rng: np.random.Generator) -> Minima:
        if method == STAGED:
            return SoilSearch(session, plan, rng).run()
        soil = session.problem.model
        assert isinstance(soil, Soil)
        values = ON_FULL_MISFIT[method](session, plan, rng)
        # This evaluation is ours, and so is not counted against the method.
        misfit = session.workspace.evaluator(session.problem.objective()).misfit(values)
        best = SoilMinimum(soil, values, misfit)
        return Minima(best, [best])

    def appraise(self, session: Session, found: Minima, rng: np.random.Generator) -> Answer:
        answer = appraise_soil(session, found, rng)
        explained = replace(answer.explained, half_space=explained_by_half_space(session))
        return replace(answer, explained=explained)

    def diagnose(self, session: Session, answer: Answer) -> Parts:
        layers = answer.objective.model.layers(answer.values)
        return {"fit": data_fit(session, answer), "modes": modes_of(layers, session.problem.shots)}

    def default_start(self, model: Model) -> NDArray:
        return middle_of_bounds(model)


def middle_of_bounds(model: Model) -> NDArray:
    """Each unknown is halfway on its own scale."""
    return UnitCube(model).values(np.full(len(model.bounds), 0.5))

"""The workflow of an acoustic image."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from fwi.inversion.execution.session import Session
from fwi.inversion.objective.problem import Problem
from fwi.inversion.plan import Plan
from fwi.model.base import Model
from fwi.model.image import VelocityImage
from fwi.model.painted import Painted
from fwi.model.pixels import Pixels
from fwi.workflows.base import STAGED, Answer, Parts, Workflow
from fwi.workflows.diagnostics import data_fit, wavefield
from fwi.workflows.image.appraisal import appraise_image
from fwi.workflows.image.baselines import descend_gradient, multiscale_lbfgs
from fwi.workflows.image.descent import Settings
from fwi.workflows.image.search import FoundImage, find_image
from fwi.workflows.pixels import plain_grid

_BASELINES = {"l-bfgs-b": multiscale_lbfgs, "gradient-descent": descend_gradient}


@dataclass(frozen=True, eq=False)
class ImageWorkflow(Workflow[FoundImage]):
    """The problem's model is smooth nodes, which give the extent, the bounds and one start."""

    name = "image"
    subject = "a model of pixels"
    methods = (STAGED, *_BASELINES)
    compared = (STAGED, "l-bfgs-b")
    few_unknowns = False

    start: VelocityImage | None
    """If the user gives one, it takes the place of the global search."""
    settings: Settings

    def search(
        self, session: Session, plan: Plan, method: str, rng: np.random.Generator
    ) -> FoundImage:
        if method == STAGED:
            return find_image(session, plan, rng, self.settings, self.start)
        start = self.start or session.problem.model.image(plan.start)
        return _BASELINES[method](session, rng, self.settings, start)

    def appraise(self, session: Session, found: FoundImage, rng: np.random.Generator) -> Answer:
        return appraise_image(session, found, rng)

    def diagnose(self, session: Session, answer: Answer) -> Parts:
        fit = data_fit(session, answer)
        return {"fit": fit, "wavefield": wavefield(session, answer, fit)}

    def free_model(self, problem: Problem, plan: Plan) -> tuple[Model, NDArray]:
        """Pixels on the grid of the starting image, if there is one."""
        nodes = problem.model
        assert isinstance(nodes, Painted)
        grid = plain_grid(problem)
        if self.start is not None and min(self.start.velocity.shape) > 1:
            given = Pixels.holding(self.start)
            grid = {key: getattr(given, key) for key in (*grid, "top")}
        pixels = replace(Pixels.in_place_of(nodes), **grid)
        velocity = (self.start or nodes.image(plan.start)).at(pixels.x, pixels.z)
        return pixels, velocity.clip(*pixels.velocity_bounds[0])

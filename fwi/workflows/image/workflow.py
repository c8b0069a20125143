"""The workflow of an acoustic image."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from fwi.inversion.execution.parallel import ParallelEvaluator
from fwi.inversion.execution.session import Session
from fwi.inversion.objective.problem import Problem
from fwi.inversion.plan import Plan
from fwi.model.base import Model
from fwi.model.image import VelocityImage
from fwi.model.painted import Painted
from fwi.model.pixels import Pixels
from fwi.workflows.base import STAGED, Answer, Parts, Workflow
from fwi.workflows.diagnostics import data_fit, wavefield
from fwi.workflows.image.mask import illuminated
from fwi.workflows.image.stages import Sharpened, sharpen
from fwi.workflows.image.start import starting_model
from fwi.workflows.pixels import appraise_pixels, plain_grid


@dataclass(frozen=True, eq=False)
class ImageWorkflow(Workflow[Sharpened]):
    """The problem's model is smooth nodes, which the pixels then replace."""

    name = "image"
    subject = "a model of pixels"
    methods = (STAGED, "l-bfgs-b")
    compared = methods
    few_unknowns = False

    start: VelocityImage | None
    """If the user gives one, it takes the place of the global search."""
    iterations: int
    smoothing: float

    def search(
        self, session: Session, plan: Plan, method: str, rng: np.random.Generator
    ) -> Sharpened:
        start = self.start
        if start is None:
            nodes = starting_model(session, plan, rng) if method == STAGED else plan.start
            start = session.problem.model.image(nodes)
        return sharpen(session, start, self.iterations, self.smoothing)

    def appraise(self, session: Session, found: Sharpened, rng: np.random.Generator) -> Answer:
        data = session.problem.shots
        image = found.objective.model.image(found.values)
        frequency = data.spectrum.within(data.band).dominant
        mask = illuminated(image, found.illumination, data.survey, frequency)
        fit = ParallelEvaluator(session, found.objective).fit(found.values)
        return appraise_pixels(fit, found.tolerance, None, mask=mask)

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

"""Local methods for an image, to set beside `staged`: no global search, and no prior."""

from dataclasses import replace

import numpy as np

from fwi.inversion.execution.parallel import ParallelEvaluator
from fwi.inversion.execution.session import Session
from fwi.inversion.objective.fidelity import Fidelity
from fwi.inversion.optimise.paper import PAPER_UNIT, steepest_descent
from fwi.model.image import VelocityImage
from fwi.workflows.image.descent import Image, PixelDescent, Settings
from fwi.workflows.image.grid import on_pixels, pixel_grid
from fwi.workflows.image.search import FoundImage, lowest_band, through_bands

_CYCLES = 10
"""Gradient descent gets the evaluations of so many cycles, which is about what `staged` takes."""
_TOLERANCE = 0.02


def multiscale_lbfgs(
    session: Session, rng: np.random.Generator, settings: Settings, start: VelocityImage
) -> FoundImage:
    pixels = pixel_grid(session.problem, [start])
    descent = PixelDescent(session, pixels, replace(settings, prior_weight=0.0), None, rng)
    image = through_bands(descent, Image(on_pixels(pixels, start), lowest_band(session.problem)))
    return FoundImage(descent, replace(descent.cycle("pixels", image), prior=None))


def descend_gradient(
    session: Session, rng: np.random.Generator, settings: Settings, start: VelocityImage
) -> FoundImage:
    """The paper's baseline: steepest descent on the plain misfit, in the whole band at once."""
    problem = session.problem
    pixels = pixel_grid(problem, [start])
    velocity = on_pixels(pixels, start)
    objective = problem.objective(Fidelity(tolerance=_TOLERANCE, near=velocity.ravel()), pixels)
    session.begin("gradient descent", objective.frequency, pixels)
    evaluator = ParallelEvaluator(session, objective)
    values = steepest_descent(
        evaluator, velocity.ravel(), PAPER_UNIT, _CYCLES * settings.iterations
    )
    image = Image(values.reshape(velocity.shape), problem.shots.band)
    return FoundImage(PixelDescent(session, pixels, settings, None, rng), image)

"""What an image is worth: its fit, its band and mask, and the verdict."""

from dataclasses import replace

import numpy as np

from fwi.inversion.appraisal.explained import explain, prior_fit
from fwi.inversion.execution.parallel import ParallelEvaluator
from fwi.inversion.execution.session import Session
from fwi.inversion.objective.evaluator import Fit
from fwi.inversion.objective.fidelity import ShotChoice
from fwi.inversion.objective.terms import Objective
from fwi.inversion.objective.waveforms.term import only_term
from fwi.workflows.base import Answer
from fwi.workflows.image.band import mask_of, velocity_band
from fwi.workflows.image.descent import PixelDescent
from fwi.workflows.image.hessian import row_hessian
from fwi.workflows.image.residual import coherent_energy, effective_misfit
from fwi.workflows.image.search import FoundImage
from fwi.workflows.image.verdict import Scattered, judge_image
from fwi.workflows.result import resolved_depth


def appraise_image(session: Session, found: FoundImage, rng: np.random.Generator) -> Answer:
    descent, image = found.descent, found.image
    values = image.velocity.ravel()
    weighted = descent.objective(image, ShotChoice())
    balanced = ParallelEvaluator(session, weighted).fit(values)
    plain = _unbalanced(session, balanced)
    scattered = _scattered(descent, balanced)

    held_out, of_held_out = None, None
    if found.before_held_out is not None and found.held_out:
        predicted = descent.fit(found.before_held_out, found.held_out)
        held_out = _unbalanced(session, predicted).explained
        of_held_out = _scattered(descent, predicted)
    explained = replace(explain(plain, [held_out]), left_out=found.held_out)
    if image.prior is not None:
        prior = prior_fit(image.prior, descent.pixels, values)
        explained = replace(explained, terms=(*explained.terms, prior))

    of_rows = image.of_rows
    if of_rows is None:
        of_rows = row_hessian(session, weighted, image.velocity, int(rng.integers(2**31)))
    rivals = [rival.velocity for rival in found.rivals]
    ends = velocity_band(image.velocity, rivals, of_rows, effective_misfit(balanced))
    # Water and other fixed regions are painted over the pixels, so their band has no width.
    pixels = descent.pixels
    low, high = (pixels.image(end.ravel().clip(*pixels.bounds.T)).velocity for end in ends)
    shown = pixels.image(values)
    # A band that is cut short by a bound is no sign of a well-known velocity.
    mask = mask_of(shown.velocity, *(pixels.image(end.ravel()).velocity for end in ends))
    parts = {"mask": mask}
    depth = None
    if rivals:  # The local methods have none, and their band would be far too narrow.
        parts |= {"velocity_low": low, "velocity_high": high}
        depth = resolved_depth(shown, mask)
    verdict = judge_image(plain, explained, scattered, of_held_out, depth)
    return Answer.of(plain, plain.misfit, verdict, explained, **parts)


def _unbalanced(session: Session, fit: Fit) -> Fit:
    """The same traces, compared by the scenario's own misfit."""
    term = replace(only_term(fit.evaluator.objective), balanced=False)
    return replace(fit, evaluator=ParallelEvaluator(session, Objective((term,))).local)


def _scattered(descent: PixelDescent, fit: Fit) -> Scattered:
    """Uniform ground with the velocity at the image's top makes the direct wave and no other."""
    top = np.median(descent.pixels.image(fit.values).velocity[0])
    uniform = np.full_like(fit.values, np.clip(top, *descent.pixels.velocity_bounds[0]))
    direct = ParallelEvaluator(descent.session, fit.evaluator.objective).fit(uniform)
    return Scattered(energy=coherent_energy(direct), left=coherent_energy(fit))

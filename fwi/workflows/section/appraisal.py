"""The answer for a section: where it is resolved, and how well it predicts the held-out shots."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from fwi.inversion.appraisal.causes import outliers
from fwi.inversion.appraisal.explained import explain
from fwi.inversion.appraisal.verdict import Evidence, judge
from fwi.inversion.execution.parallel import ParallelEvaluator
from fwi.inversion.execution.session import Session
from fwi.inversion.objective.evaluator import Fit
from fwi.inversion.objective.term_evaluator import Compared
from fwi.inversion.objective.waveforms.data import Waveforms
from fwi.model.image import VelocityImage
from fwi.workflows.base import Answer
from fwi.workflows.section.search import LAST_TOLERANCE, FoundSection
from fwi.workflows.soil.ensemble import DEPTH_PER_WAVELENGTH

_HALF_ILLUMINATION = 0.15
"""The mask is a half where the waves' energy is this fraction of its mean."""
_TOO_LONG = 0.05
"""The longest waves, which hold this fraction of the signal's energy, are too weak to count."""


def appraise_section(session: Session, found: FoundSection) -> Answer:
    problem, flat = session.problem, found.flat
    rows = np.isin(problem.shots.survey.shot, found.held_out)
    fit = ParallelEvaluator(session, found.objective).fit(found.values)
    mask = resolved(found.objective.model.image(found.values), found.illumination, problem.shots)
    explained = explain(fit, [_cross_validated(fit, rows)])
    verdict = judge(fit, explained, Evidence(LAST_TOLERANCE, outliers(fit)), _by_elimination)
    of_flat = ParallelEvaluator(session, problem.objective(model=flat.soil)).fit(flat.values)
    explained = replace(
        explained, held_out_flat=_cross_validated(of_flat, rows), left_out=found.held_out
    )
    return Answer.of(fit, fit.misfit, verdict, explained, mask=mask, layers=flat.layers)


def resolved(image: VelocityImage, illumination: NDArray, data: Waveforms) -> NDArray:
    """From 0 to 1: how far surface waves reach each node, on their way between two geophones."""
    x = data.survey.receivers[:, 0]
    velocity = np.average(image.velocity, weights=illumination)
    longest = velocity / data.spectrum.within(data.band).quantile(_TOO_LONG)
    too_deep = (image.z[:, None] / (DEPTH_PER_WAVELENGTH * longest)) ** 4
    # Beyond the spread, each shot's wavelet takes up whatever the ground does to its waves.
    outside = np.maximum(x.min() - image.x, image.x - x.max()).clip(0)
    too_far = (2 * outside / (velocity * data.period)) ** 2
    sensitivity = (illumination / illumination.mean()) ** 2
    return sensitivity / (sensitivity + _HALF_ILLUMINATION**2) * 0.5 ** (too_deep + too_far)


def _cross_validated(fit: Fit, rows: NDArray) -> float:
    """The fraction that is explained of those traces, with no trace's help to its wavelet."""
    (term,) = fit.evaluator.terms
    fitted = term.cross_validated(fit.predicted[0])
    return Compared(fit.compared[0].observed[rows], fitted[rows]).explained


def _by_elimination(largely_explained: bool) -> str:
    if largely_explained:
        return "If more iterations do not lower the rest, it is physics that the model lacks."
    return "More iterations may lower it. If it stays large, the start skipped cycles."

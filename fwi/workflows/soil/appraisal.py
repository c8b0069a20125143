"""The answer for a soil: its ensemble, what it predicts, and its verdict."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from fwi.inversion.appraisal import cross_validation
from fwi.inversion.appraisal.causes import Cause, on_bounds, outliers
from fwi.inversion.appraisal.errors import ErrorModel
from fwi.inversion.appraisal.explained import HeldOut, explain
from fwi.inversion.appraisal.intervals import posterior_half_widths
from fwi.inversion.appraisal.verdict import Evidence, distrusting_intervals, judge
from fwi.inversion.execution.session import Session
from fwi.inversion.objective.evaluator import Fit
from fwi.inversion.objective.fidelity import FULL_TOLERANCE, Fidelity, SpectralOptions
from fwi.inversion.objective.terms import Objective
from fwi.inversion.optimise.local import LocalSearch
from fwi.workflows.base import Answer
from fwi.workflows.soil import flatness
from fwi.workflows.soil.ensemble import Ensemble
from fwi.workflows.soil.members import draw_ensemble
from fwi.workflows.soil.minima import Minima, SoilMinimum

_ROUGH_FREQUENCIES = 20
_ROUGH_TOLERANCE = 0.1
"""Members and refits are many, so they use so few frequencies, and this tolerance."""
_THIN = 0.1
"""A bound matters only in a layer that spans this fraction of the resolved depth."""
_WATER_FOUND = 3
"""A water table counts as found if its range spans less than this ratio of depths."""
_RIVAL_MEMBERS = 0.1
_RIVAL_GAP = 0.2
_RIVAL_SPAN = 0.2
"""A family is a rival if it has the first of these fractions of the members, and its log Vs differs
from the answer's by the second, over the third of the resolved depth."""


def appraise_soil(session: Session, minima: Minima, rng: np.random.Generator) -> Answer:
    problem, best = session.problem, minima.best
    fidelity = Fidelity(residual_spectra=minima.residual_spectra)
    full = problem.objective(fidelity, best.soil).plus(best.prior)
    thinned = SpectralOptions(_ROUGH_FREQUENCIES)
    rough = problem.objective(
        replace(fidelity, tolerance=_ROUGH_TOLERANCE, spectra=thinned), best.soil
    )
    fit = session.workspace.evaluator(full).fit(best.values)
    errors = ErrorModel.of(fit)
    likelihood = session.workspace.evaluator(errors.reweighted(full, fit))
    misfit_per_chi2 = errors.misfit_per_chi2(likelihood.weighted_sum(fit.misfits))
    of_members = errors.reweighted(rough, fit)
    ensemble, tables = draw_ensemble(session, of_members, minima, misfit_per_chi2, rng)
    held_out, disagreements = _cross_validate(session, fit, rough.plus(best.prior))
    explained = explain(fit, held_out)

    local = LocalSearch(likelihood)
    point = local.cube.point(best.values)
    half = posterior_half_widths(local.jacobian(best.values), misfit_per_chi2)
    ends = [local.cube.values(end.clip(0, 1)) for end in (point - half, point + half)]
    interval = np.column_stack(ends)
    unconstrained = local.cube.unconstrained(half)
    # Rival minima differ most in their water table, so their spread is its interval.
    for water in best.soil.columns["water table"]:
        low, high = np.quantile(tables, [0.025, 0.975])
        interval[water] = min(low, tables[0]), max(high, tables[0])
        unconstrained[water] = high > _WATER_FOUND * low

    names = np.array(best.soil.names)
    on_bound = local.cube.on_bound(point)
    telling = on_bound & _thick_layers(best, ensemble)
    evidence = Evidence(
        solver_error=FULL_TOLERANCE / 2,
        causes=outliers(fit) + disagreements + on_bounds(names[telling].tolist(), damning=True),
        unconstrained=tuple(names[unconstrained].tolist()),
        on_bound=tuple(names[on_bound].tolist()),
        held_back=bool(np.any(telling & ~unconstrained)),
    )
    verdict = judge(fit, explained, evidence)
    if verdict.grade == "not fitted":  # The model of errors allows for the middle grade.
        verdict = distrusting_intervals(verdict)
    verdict = replace(verdict, notes=(*verdict.notes, *_rivals(ensemble)))
    misfit = 2 * (1 - explained.overall)
    return Answer.of(fit, misfit, verdict, explained, interval=interval, ensemble=ensemble)


def _cross_validate(session: Session, fit: Fit, rough: Objective) -> tuple[HeldOut, list[Cause]]:
    """What is explained of held-out data, and whether the shots of the first survey disagree."""
    problem, shots = session.problem, session.problem.shots
    index = problem.data.index(shots)
    folds = cross_validation.turns(problem)
    sides = [
        [mask if data is shots else None for data in problem.data]
        for mask in flatness.directions(shots.survey)
    ]
    full = fit.evaluator.objective
    predictions = cross_validation.refitted(session, full, rough, fit.values, [*folds, *sides])
    by_fold, by_side = predictions[: len(folds)], predictions[len(folds) :]
    term = rough.data[index].evaluator(shots)
    causes = flatness.unequal_scales(term, shots.survey, rough.model, fit.values)
    own = cross_validation.held_out(fit, sides[::-1], by_side)[index]
    crossed = cross_validation.held_out(fit, sides, by_side)[index]
    if own is not None and crossed is not None:
        causes += flatness.opposed_directions(own, crossed)
    return cross_validation.held_out(fit, folds, by_fold), causes


def _thick_layers(best: SoilMinimum, ensemble: Ensemble) -> NDArray:
    """Which unknowns are the Vs of a layer that is neither a thin skin nor out of reach."""
    reach = ensemble.resolved_depth or best.soil.depth
    within_reach = np.diff(np.r_[best.profile.top, np.inf].clip(max=reach))
    thick = np.zeros(len(best.values), bool)
    thick[best.soil.is_velocity] = within_reach > _THIN * reach
    return thick


def _rivals(ensemble: Ensemble) -> list[str]:
    """A warning if many members come from a minimum that is unlike the answer where it matters."""
    depth = np.linspace(0, ensemble.resolved_depth, 100)
    logs = np.log([member.vs[member.layer_at(depth)] for member in ensemble.members])
    for number in np.unique(ensemble.family)[1:]:
        own = ensemble.family == number
        differs = np.abs(np.median(logs[own], axis=0) - logs[0]) > _RIVAL_GAP
        if own.mean() > _RIVAL_MEMBERS and differs.mean() > _RIVAL_SPAN:
            return [
                f"A rival family of profiles fits about as well, and differs by over "
                f"{_RIVAL_GAP:.0%} in places from {depth[differs][0]:.2g} to "
                f"{depth[differs][-1]:.2g} m. The band covers both; a borehole would decide."
            ]
    return []

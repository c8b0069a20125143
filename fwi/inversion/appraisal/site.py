"""The answer for a soil: its ensemble, what it predicts, and its verdict."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray
from scipy import fft, ndimage

from fwi.inversion.appraisal import causes
from fwi.inversion.appraisal.answer import Answer
from fwi.inversion.appraisal.ensemble import draw_ensemble
from fwi.inversion.appraisal.noise import MODELLING_ERROR, weigh_residual
from fwi.inversion.appraisal.pool import Found
from fwi.inversion.appraisal.shares import explain, folds, share
from fwi.inversion.appraisal.verdict import judge
from fwi.inversion.execution.session import Arrays, Session
from fwi.inversion.objective.descent import Descent
from fwi.inversion.objective.evaluator import Compared, Evaluator
from fwi.inversion.objective.gauss_newton import linearise
from fwi.inversion.objective.jacobian import gram
from fwi.inversion.objective.level import FULL_TOLERANCE, Focus, Level, make_level
from fwi.inversion.objective.workspace import Workspace, make_evaluator
from fwi.workflows.soil.ensemble import Ensemble

_THINNED, _THINNED_TOLERANCE = 20, 0.1
_NOISE_SPAN = 4
"""Samples of noise that count as one: it varies between traces, and members see few frequencies."""
_ERROR_FREEDOM = 80
"""What is not noise is coherent, and averages out only as this many samples would."""
_KNOTS = 12
_THIN = 0.1
_WATER_FOUND = 3
"""The widest ratio of depths within which a water table counts as found."""
_WEIGHT_RANGE = 30
"""No frequency counts for more than this many times another."""
_STRETCHES = np.geomspace(1 / 2.5, 2.5, 123)
_RIVAL_SHARE, _RIVAL_GAP, _RIVAL_SPAN = 0.1, 0.2, 0.2


def focus_on_explained(evaluator: Evaluator, compared: Compared) -> Focus:
    """Each frequency weighed by the inverse of what a fit leaves there, as likelihood does."""
    band, time = evaluator.level.band, evaluator.time
    every = fft.rfftfreq(time.count, time.step)
    inside = (every >= band.low) & (every <= band.high) & (every > 0)
    power = np.mean(np.abs(fft.rfft(compared.fitted - compared.observed)[:, inside]) ** 2, axis=0)
    power = ndimage.gaussian_filter1d(power, len(power) / (2 * _KNOTS), mode="nearest")
    knots = np.linspace(band.low, band.high, _KNOTS)
    power = np.interp(knots, every[inside], power / power.max() + 1 / _WEIGHT_RANGE)
    return Focus(
        unexplained=tuple(zip(knots.round(6).tolist(), power.round(4).tolist(), strict=True))
    )


def appraise_soil(
    session: Session, best: Found, pool: list[Found], focus: Focus, rng: np.random.Generator
) -> Answer:
    """`best` is the answer, and `pool` the ranked minima, of the misfit with that focus."""
    problem = session.problem
    soil, values, survey = best.soil, best.values, problem.survey
    level = make_level(problem, soil.slowest(), model=soil, focus=focus)
    thinned = replace(focus, frequencies=_THINNED)
    rough = make_level(
        problem, soil.slowest(), model=soil, focus=thinned, tolerance=_THINNED_TOLERANCE
    )
    evaluator = session.workspace.evaluator(level)
    traces = evaluator.traces(values)
    compared = evaluator.compared(traces)
    balance = weigh_residual(compared)
    samples = len(evaluator.residual_of(traces))
    freedom = balance.freedom(samples / _NOISE_SPAN, _ERROR_FREEDOM)
    quantum = (best.misfit + 2 * MODELLING_ERROR**2) / freedom
    ensemble, tables = draw_ensemble(session, rough, best, pool, quantum, rng)

    left_out = folds(survey)
    ahead = survey.receivers[:, 0] >= survey.sources[survey.shot, 0]
    sides = [ahead, ~ahead] if 0.2 < ahead.mean() < 0.8 else []
    refits = list(session.map(_refit, [(level, rough, values, ~out) for out in left_out + sides]))
    session.count(*[sum(int(spent) for _, spent in refits)] * 2)
    foretold = [traces for traces, _ in refits]
    found = causes.stray_parts(survey, compared)
    found += causes.uneven_stretch(survey, *_stretches(make_evaluator(problem, rough), values))
    if sides:
        by_side = foretold[len(left_out) :]
        own, crossed = (_pieced(compared, masks, by_side) for masks in (sides[::-1], sides))
        found += causes.opposed_directions(own, crossed)
    held_out = _pieced(compared, left_out, foretold[: len(left_out)]) if left_out else None
    explained = explain(evaluator, compared, held_out, None)

    interval, unsure, on_bound = _linearised(evaluator, values, quantum)
    if soil.water_table:  # Rival minima differ in it most, so their spread is its interval.
        water = [unknown.quantity for unknown in soil.unknowns].index("water table")
        low, high = np.quantile(tables, [0.025, 0.975])
        interval[water] = min(low, tables[0]), max(high, tables[0])
        unsure[water] = high > _WATER_FOUND * low
    # A thin skin on a bound, or a layer out of reach, says nothing against the rest.
    reach = ensemble.resolved_depth or soil.depth
    seen = np.diff(np.r_[best.profile.top, np.inf].clip(max=reach))
    matters = np.zeros_like(on_bound)
    matters[soil.is_velocity] = seen > _THIN * reach
    names = np.array(soil.names)
    found += causes.on_bounds(names[on_bound & matters].tolist(), damning=True)
    verdict = judge(
        balance,
        FULL_TOLERANCE / 2,
        explained,
        found,
        unconstrained=tuple(names[unsure].tolist()),
        on_bound=tuple(names[on_bound].tolist()),
        held_back=bool(np.any(on_bound & matters & ~unsure)),
        source_estimated=problem.estimation is not None,
        allows_for_error=True,
    )
    verdict = replace(verdict, notes=(*verdict.notes, *_rivals(ensemble)))
    misfit = 2 * (1 - explained.overall)
    return Answer(level, values, traces, misfit, balance, verdict, explained, interval, ensemble)


def _refit(
    workspace: Workspace, level: Level, rough: Level, start: NDArray, keep: NDArray
) -> Arrays:
    """Every trace as foretold by a fit to those in `keep`, and the evaluations spent."""
    descent = Descent(make_evaluator(workspace.problem.subset(keep), rough))
    values, whole = (
        descent.box.values(descent.run(start, 4, 2e-3).point),
        workspace.evaluator(level),
    )
    return [whole.foretold(whole.traces(values)), np.array(descent.spent + 1)]


def _pieced(compared: Compared, masks: list[NDArray], versions: list[NDArray]) -> float:
    """The share explained when each mask's traces come from its own version."""
    pieces = sum(mask[:, None] * version for mask, version in zip(masks, versions, strict=True))
    return share(compared.observed, np.asarray(pieces))


def _stretches(evaluator: Evaluator, values: NDArray) -> tuple[NDArray, NDArray]:
    """For each shot, the factor on all velocities and lengths that fits best, and its share."""
    model, survey = evaluator.level.model, evaluator.problem.survey
    scales = np.array([unknown.unit in ("m/s", "m") for unknown in model.unknowns])
    possible = _STRETCHES[_STRETCHES * model.slowest(values) > 0.8 * model.slowest()]
    misfits = []
    for some in np.array_split(possible, len(possible) // 8):
        residuals = evaluator.residuals(values * some[:, None] ** scales)
        by_trace = np.sum(residuals.reshape(len(some), len(survey.traces), -1) ** 2, axis=2)
        misfits += [np.bincount(survey.shot, row) for row in by_trace]
    silence = 2 * np.bincount(survey.shot) / len(survey.traces)
    return possible[np.argmin(misfits, axis=0)], 1 - np.min(misfits, axis=0) / silence


def _linearised(evaluator: Evaluator, values: NDArray, quantum: float) -> tuple[NDArray, ...]:
    """95% intervals about this one minimum; which are wide; and which unknowns are on a bound."""
    descent = Descent(evaluator)
    box, point = descent.box, descent.box.point(values)
    # An even spread over the unit cube has a variance of 1 / 12.
    precision = gram(linearise(descent.residuals, point)[1]) / quantum + 12 * np.eye(len(point))
    half = 1.96 * np.sqrt(np.linalg.inv(precision).diagonal())
    interval = np.column_stack([box.values((point + side * half).clip(0, 1)) for side in (-1, 1)])
    return interval, box.unconstrained(half), box.on_bound(point)


def _rivals(ensemble: Ensemble) -> list[str]:
    """A warning if many members come from a minimum that is unlike the answer where it matters."""
    depth = np.linspace(0, ensemble.resolved_depth, 100)
    logs = np.log([member.vs[member.layer_at(depth)] for member in ensemble.members])
    for number in np.unique(ensemble.family)[1:]:
        own = ensemble.family == number
        differs = np.abs(np.median(logs[own], axis=0) - logs[0]) > _RIVAL_GAP
        if own.mean() > _RIVAL_SHARE and differs.mean() > _RIVAL_SPAN:
            return [
                f"A rival family of profiles fits about as well, and differs by over "
                f"{_RIVAL_GAP:.0%} in places from {depth[differs][0]:.2g} to "
                f"{depth[differs][-1]:.2g} m. The band covers both; a borehole would decide."
            ]
    return []

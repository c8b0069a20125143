"""Cross-validation (Stone 1974): how well a model predicts data that it was not fitted to.

Each data set says which of its rows make a fold. A turn holds out one fold of every set at once.
"""

from collections.abc import Sequence
from itertools import zip_longest

import numpy as np
from numpy.typing import NDArray

from fwi.inversion.appraisal.explained import HeldOut
from fwi.inversion.appraisal.intervals import bounds_prior
from fwi.inversion.execution.session import Arrays, Session
from fwi.inversion.execution.workspace import Workspace
from fwi.inversion.objective.evaluator import Evaluator, Fit
from fwi.inversion.objective.jacobian import by_rows, normal_equations
from fwi.inversion.objective.problem import Problem
from fwi.inversion.objective.term_evaluator import Compared
from fwi.inversion.objective.terms import Objective
from fwi.inversion.optimise.gauss_newton import Minimum
from fwi.inversion.optimise.local import LocalSearch

_JACOBIANS = 4
_TOLERANCE = 2e-3
"""A refit ends when a step promises less than this fraction of the misfit."""

Turn = Sequence[NDArray | None]
"""For each data set, the mask of the rows that are held out, or None if it is kept whole."""


def turns(problem: Problem) -> list[Turn]:
    return list(zip_longest(*(data.folds() for data in problem.data)))


def refitted(
    session: Session, full: Objective, rough: Objective, start: NDArray, held: Sequence[Turn]
) -> list[Arrays]:
    """For each turn, every term of `full` as it is predicted by a fit of `rough` to the rest."""
    predictions = []
    for *predicted, cost in session.map(_refit, [(full, rough, start, *turn) for turn in held]):
        session.count(*cost.tolist())
        predictions.append(predicted)
    return predictions


def held_out(fit: Fit, held: Sequence[Turn], predictions: Sequence[Arrays]) -> HeldOut:
    """What is explained of each term, when each turn's rows come from that turn's prediction."""
    fractions: list[float | None] = []
    for index, compared in enumerate(fit.compared):
        pieces = [
            mask[:, None] * predicted[index]
            for turn, predicted in zip(held, predictions, strict=True)
            if (mask := turn[index]) is not None
        ]
        pieced = Compared(compared.observed, np.asarray(sum(pieces)))
        fractions.append(pieced.explained if pieces else None)
    return fractions


def linearised_held_out(evaluator: Evaluator, minimum: Minimum, held: Sequence[Turn]) -> HeldOut:
    """The same, where each refit is one Gauss-Newton step on the Jacobian that is at hand."""
    count, terms = len(minimum.point), evaluator.objective.data
    hessians = np.zeros((len(held), len(terms), count, count))
    gradients = np.zeros((len(held), len(terms), count))
    never_held = [slice(evaluator.spans[-1].stop, None)]  # The priors follow the data.
    for index, (term, span) in enumerate(zip(evaluator.terms, evaluator.spans, strict=True)):
        masks = [mask for turn in held if (mask := turn[index]) is not None]
        if not masks:
            never_held.append(span)
            continue
        residual = minimum.residual[span].reshape(term.shape)
        for rows, block in by_rows(minimum.jacobian, span, term.shape[1]):
            for number, mask in enumerate(masks):
                if (own := mask[rows]).any():
                    parts = block[:, own].reshape(count, -1), residual[rows][own].ravel()
                    hessian, gradient = normal_equations(*parts)
                    hessians[number, index] += hessian
                    gradients[number, index] += gradient

    hessian, gradient = hessians.sum(axis=(0, 1)), gradients.sum(axis=(0, 1))
    for span in never_held:
        more = normal_equations(minimum.jacobian[:, span], minimum.residual[span])
        hessian += more[0]
        gradient += more[1]
    ridge = bounds_prior(minimum, hessian) * np.eye(count)
    misfits = [minimum.misfit_within(span) for span in evaluator.spans]
    for own_hessians, own_gradients in zip(hessians, gradients, strict=True):
        rest = hessian - own_hessians.sum(axis=0) + ridge, gradient - own_gradients.sum(axis=0)
        step = (minimum.point - np.linalg.solve(*rest)).clip(0, 1) - minimum.point
        for index in range(len(terms)):
            misfits[index] += 2 * own_gradients[index] @ step + step @ own_hessians[index] @ step
    return [
        float(1 - misfit / term.weight / 2) if held and held[0][index] is not None else None
        for index, (term, misfit) in enumerate(zip(terms, misfits, strict=True))
    ]


def _refit(
    workspace: Workspace, full: Objective, rough: Objective, start: NDArray, *turn: NDArray | None
) -> Arrays:
    """Every term's cross-validated prediction, and then the cost."""
    kept = [
        term.evaluator(data if mask is None else data.subset(~mask))
        for term, data, mask in zip(rough.data, workspace.problem.data, turn, strict=True)
    ]
    local = LocalSearch(Evaluator(rough, kept))
    values = local.cube.values(local.descend(start, _JACOBIANS, _TOLERANCE).point)
    whole = workspace.evaluator(full)
    predicted = [term.cross_validated(term.predict(values)) for term in whole.terms]
    return [*predicted, local.cost + np.array([1, whole.solves])]

"""How much of an image's residual a better model could remove."""

import numpy as np

from fwi.inversion.objective.evaluator import Fit

_COHERENT_SAMPLES = 1500
"""A coherent error weighs as much against a prior as noise of its size with so many samples."""


def coherent_energy(fit: Fit) -> float:
    """The fraction of the data's energy that is left, and is not noise.

    Both estimates of it are too low, so the higher counts. The first takes unexplained arrivals
    for noise when they fill the record. The second is what neighbouring traces have in common.
    """
    (term,), (compared,) = fit.evaluator.terms, fit.compared
    residual = (compared.fitted - compared.observed).astype(float)
    common = sum(np.vdot(residual[rows][1:], residual[rows][:-1]) for rows in term.gathers)
    energy = np.sum(np.square(compared.observed, dtype=float))
    return float(max(fit.energy.excess, common / energy, 0))


def effective_misfit(fit: Fit) -> float:
    """The misfit with its noise averaged down, which is what a prior must be weighed against."""
    (misfit,), (term,) = fit.misfits, fit.evaluator.terms
    coherent = min(2 * coherent_energy(fit), misfit)
    rows, samples = term.shape
    return coherent + (misfit - coherent) * min(_COHERENT_SAMPLES / (rows * samples), 1)

"""95% intervals from the Jacobian at a minimum, in the unit cube's coordinates.

With H = J J^T, noise n moves the answer by H^-1 J n. Each data term has its own covariance of n,
which is estimated from its residual in two ways, and the larger result is taken. One allows any
spectrum. The other allows correlation between neighbouring traces, and noise that varies from trace
to trace (Newey and West 1987).
"""

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from fwi.inversion.appraisal.errors import COHERENT_SAMPLES
from fwi.inversion.objective.cube import UNIFORM_PRECISION
from fwi.inversion.objective.evaluator import Evaluator
from fwi.inversion.objective.jacobian import (
    Jacobian,
    by_rows,
    gram,
    linear_residual,
    normal_equations,
)
from fwi.inversion.optimise.gauss_newton import Minimum
from fwi.survey.blocks import row_blocks

_STANDARD_DEVIATIONS = 1.96
_NEIGHBOURS = 8
"""Errors may be correlated over fewer than so many traces."""
_LEAST_CURVATURE = 1e-9
"""No direction counts as flatter than this fraction of the Hessian's largest entry."""


def bounds_prior(minimum: Minimum, hessian: NDArray) -> float:
    """The curvature that the bounds add, which alone holds an unknown that the data do not."""
    of_bounds = UNIFORM_PRECISION * minimum.misfit / minimum.residual.size
    return of_bounds + _LEAST_CURVATURE * hessian.diagonal().max() + 1e-300


def posterior_half_widths(jacobian: Jacobian, misfit_per_chi2: float) -> NDArray:
    """The half-widths of a Gaussian posterior, for an objective that is a likelihood and priors."""
    precision = gram(jacobian) / misfit_per_chi2 + UNIFORM_PRECISION * np.eye(len(jacobian))
    return _STANDARD_DEVIATIONS * np.sqrt(np.linalg.inv(precision).diagonal())


def half_widths(
    evaluator: Evaluator, minimum: Minimum, solver_error: NDArray
) -> tuple[NDArray, NDArray]:
    """The half-widths that noise and the solver leave, and the step to the true minimum.

    `solver_error` estimates, up to its sign, the part of the residual that the mesh causes.
    """
    jacobian, count = minimum.jacobian, len(minimum.point)
    hessian, gradient = normal_equations(jacobian, minimum.residual)
    prior = bounds_prior(minimum, hessian)
    inverse = np.linalg.inv(hessian + prior * np.eye(count))
    remaining_step = -inverse @ gradient
    # What a step to the minimum would remove is no noise.
    noises = linear_residual(jacobian, minimum.residual, remaining_step)

    stationary = np.zeros((count, count))
    between_neighbours = np.zeros((count, count))
    bias = np.zeros(count)
    for term, span in zip(evaluator.terms, evaluator.spans, strict=True):
        noise = noises[span].reshape(term.shape)
        error = solver_error[span].reshape(term.shape)
        spectrum = _amplitude_spectrum(noise)
        scores = np.empty((len(noise), count))
        for rows, block in by_rows(jacobian, span, term.shape[1]):
            stationary += _stationary(block, spectrum)
            scores[rows] = np.vecdot(block, noise[rows]).T
            bias += block.reshape(count, -1) @ error[rows].ravel()
        between_neighbours += _between_neighbours(scores, term.gathers)
    variance = np.maximum(
        np.diag(inverse @ stationary @ inverse), np.diag(inverse @ between_neighbours @ inverse)
    )
    variance += inverse.diagonal() * float(solver_error @ solver_error) / COHERENT_SAMPLES
    # A prior's centre is as uncertain as its weight says, beside the data's mean variance.
    of_priors = gram(jacobian[:, evaluator.spans[-1].stop :]) * minimum.misfit / noises.size
    variance += np.diag(inverse @ of_priors @ inverse)
    held_by_bounds = np.abs(prior * inverse).sum(axis=1)
    spread = _STANDARD_DEVIATIONS * np.sqrt(variance)
    return spread + held_by_bounds + np.abs(inverse @ bias), remaining_step


def _amplitude_spectrum(noise: NDArray) -> NDArray:
    """The mean over the rows, scaled so that white noise of unit power changes no energy."""
    length = fft.next_fast_len(noise.shape[1], real=True)
    power = np.zeros(length // 2 + 1)
    for rows in row_blocks(*noise.shape):
        power += np.sum(np.abs(fft.rfft(noise[rows].astype(float), length)) ** 2, axis=0)
    power[1:] *= 2
    return np.sqrt(power / noise.size / length)


def _stationary(block: NDArray, spectrum: NDArray) -> NDArray:
    """Cov(J n) for noise of that spectrum, which is independent between rows."""
    coloured = fft.rfft(block, fft.next_fast_len(block.shape[2], real=True))
    coloured *= spectrum.astype(block.dtype)
    return gram(coloured.reshape(len(block), -1).view(block.dtype))


def _between_neighbours(scores: NDArray, gathers: list[slice]) -> NDArray:
    """Cov(J n) from each row's own part of the gradient, with weights that fall along a gather."""
    total = scores.T @ scores
    for rows in gathers:
        own = scores[rows]
        for lag in range(1, _NEIGHBOURS):
            product = own[lag:].T @ own[:-lag]
            total += (1 - lag / _NEIGHBOURS) * (product + product.T)
    return total

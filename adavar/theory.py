"""What Engquist et al. (2024) prove of the gradient-free iteration, for small steps."""

import numpy as np
from numpy.typing import ArrayLike

from adavar.checks import require_count, require_positive

__all__ = ["alpha_limit", "equilibrium_density", "gamma", "kappa"]


def alpha_limit(beta: float, dimension: int) -> float:
    """Where admissible alpha ends: ``alpha <= 1/2`` and ``alpha < 2 beta / (d + 3 beta)``."""
    require_positive("beta", beta)
    require_count("dimension", dimension)
    if beta < dimension / 2:
        raise ValueError(f"the theory needs beta >= dimension / 2 = {dimension / 2}; got {beta}")
    return min(0.5, 2 * beta / (dimension + 3 * beta))


def gamma(alpha: float, beta: float, dimension: int) -> float:
    """The walkers' density approaches the equilibrium of the moment at least as ``t**-gamma``."""
    limit = alpha_limit(beta, dimension)
    rate = 1 - alpha * (dimension + 3 * beta) / (2 * beta)
    if not (0 < alpha <= limit and rate > 0):
        raise ValueError(
            f"alpha = {alpha} is not admissible: the theory needs 0 < alpha <= 1/2 "
            f"and alpha < 2 beta / (d + 3 beta) = {2 * beta / (dimension + 3 * beta):.4g}"
        )
    return rate


def kappa(alpha: float, beta: float, dimension: int) -> float:
    """The chance of being beyond a fixed distance of the minimiser falls at least as ``t**-kappa``.

    It is 0 at ``beta = dimension / 2``, where the decay is only logarithmic.
    """
    return min(gamma(alpha, beta, dimension), alpha * (1 - dimension / (2 * beta)))


def equilibrium_density(
    gap: ArrayLike, *, beta: float, eps: float, cell_volume: float = 1.0
) -> np.ndarray:
    """The long-run density at a fixed eps, which is proportional to ``1 / (gap**beta + eps)``.

    ``gap`` holds ``f - f_min`` on a uniform grid over the whole box. With the default
    ``cell_volume`` the result is the probability of each cell.
    """
    require_positive("beta", beta)
    require_positive("eps", eps)
    require_positive("cell_volume", cell_volume)
    weight = 1 / (np.maximum(np.asarray(gap, dtype=float), 0.0) ** beta + eps)
    return weight / (weight.sum() * cell_volume)

"""Models that the data cannot tell apart, drawn by randomised maximum likelihood.

Each member is fitted to data to which noise of their own size is added, under a prior whose centre
is drawn at random too (Kitanidis 1995; Oliver et al. 1996). Were the misfit quadratic, that would
sample the posterior exactly. What the data constrain is pulled back to them, and the rest stays as
the prior drew it.
"""

from functools import partial

import numpy as np
from numpy.typing import NDArray

from fwi.inversion.execution.session import Arrays
from fwi.inversion.execution.workspace import Workspace
from fwi.inversion.objective.jacobian import gram
from fwi.inversion.objective.terms import Objective
from fwi.inversion.optimise.gauss_newton import gauss_newton
from fwi.inversion.optimise.local import LocalSearch

_REACH = 5.0
"""From the middle of the unit cube to its face are so many standard deviations of the prior."""
_CENTRE_TOLERANCE = 1e-3
"""The fit to the data as they are ends when a step promises under this fraction of the misfit."""
_MEMBER_TOLERANCE = 0.5
"""A member's fit ends when a step promises less than this, in chi-square."""
_SENSITIVE = 1e-6
"""The data constrain a direction if its curvature is over this fraction of the largest."""
_OUTLIER = 3
"""A member is dropped if its chi-square is so many standard deviations above what is expected."""


def draw_members(
    workspace: Workspace,
    objective: Objective,
    start: NDArray,
    directions: NDArray,
    misfit_per_chi2: float,
    draws: int,
    seed: int,
) -> Arrays:
    """A task that returns the values of those members that fit well enough, and its cost.

    The prior is Gaussian about `start`. Each row of `directions` is one standard deviation of it,
    as a change of each value or, where that is the value's scale, of its logarithm.
    """
    local = LocalSearch(workspace.evaluator(objective))
    rng = np.random.default_rng(seed)
    count = len(directions)
    deviation = np.sqrt(misfit_per_chi2)
    origin = local.cube.point(start)
    steps = 2 * _REACH * local.cube.shift(directions)

    def residuals(points: list[NDArray]) -> list[NDArray]:
        offsets = np.array(points) - 0.5
        of_data = local.residuals(list((origin + offsets @ steps).clip(0, 1)))
        of_prior = 2 * _REACH * deviation * offsets
        return list(np.concatenate([of_data, of_prior], axis=1, dtype=of_data[0].dtype))

    def perturbed(noise: NDArray, points: list[NDArray]) -> list[NDArray]:
        return [residual - noise for residual in residuals(points)]

    centre = gauss_newton(residuals, np.full(count, 0.5), jacobians=2, tolerance=_CENTRE_TOLERANCE)
    by_data = centre.jacobian[:, :-count]
    # Of noise in the data, only the part that a change of the model could mimic has any effect.
    curvature, axes = np.linalg.eigh(gram(by_data))
    sensitive = curvature > _SENSITIVE * curvature[-1]
    mimicked = (axes[:, sensitive] / np.sqrt(curvature[sensitive])).T @ by_data
    limit = centre.misfit + misfit_per_chi2 * (count + _OUTLIER * np.sqrt(2 * count))
    members = []
    for _ in range(draws):
        noise = np.r_[rng.standard_normal(len(mimicked)) @ mimicked, rng.standard_normal(count)]
        noise = (deviation * noise).astype(by_data.dtype)
        end = gauss_newton(
            partial(perturbed, noise),
            centre.point,
            jacobians=1,
            tolerance=_MEMBER_TOLERANCE * misfit_per_chi2 / centre.misfit,
            jacobian=centre.jacobian,
        )
        if np.sum((end.residual + noise)[:-count] ** 2) < limit:
            members.append(local.cube.values((origin + (end.point - 0.5) @ steps).clip(0, 1)))
    return [np.array(members), local.cost]

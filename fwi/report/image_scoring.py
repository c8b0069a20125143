"""A model on a grid against a true image, which may lie on another grid."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fwi.model.image import VelocityImage
from fwi.report.scoring import Scoring
from fwi.workflows.result import Result

_WINDOW_RADIUS = 5
_WINDOW_SIGMA = 1.5
"""SSIM's Gaussian window is 11 nodes wide, and has this standard deviation in nodes."""
_MEAN_FLOOR = 0.01**2
_VARIANCE_FLOOR = 0.03**2
"""These are C1 and C2 of Wang et al. (2004), for values from 0 to 1."""
_ROUNDING = 0.01
"""A band holds a truth that is within so many m/s of it, as both may rest on the same bound."""
_REACH = 0.5 + 1e-6
"""An image covers so many cells beyond its outermost nodes, with a margin for rounding."""


@dataclass
class ImageScoring(Scoring):
    """No image recovers every node, so success still rests on the fit to the data."""

    truth: VelocityImage

    def error(self, result: Result) -> float:
        return np.nan if result.image is None else image_error(result.image, self.truth)


def image_error(image: VelocityImage, truth: VelocityImage) -> float:
    """Compute the relative l2 error in percent, on the nodes of `image` that `truth` covers."""
    true = truth_on_nodes(truth, image)
    known = np.isfinite(true)
    if not known.any():
        return np.nan
    wrong = (image.velocity - true)[known]
    return float(100 * np.linalg.norm(wrong) / np.linalg.norm(true[known]))


def mean_absolute_error(image: VelocityImage, truth: VelocityImage) -> float:
    """Compute the mean of |image - truth| in m/s, on the nodes of `truth` that `image` covers."""
    found, true = _on_true_nodes(image, truth)
    return float(np.abs(found - true).mean()) if true.size else np.nan


def ssim(image: VelocityImage, truth: VelocityImage, bounds: ArrayLike) -> float:
    """Compute the structural similarity, on the nodes of `truth` that `image` covers.

    This is equation 13 of Wang et al. (2004), with means m, variances s and a covariance c that are
    weighted by a Gaussian window about each node:

        (2 m1 m2 + C1) (2 c + C2) / ((m1^2 + m2^2 + C1) (s1 + s2 + C2))

    As in OpenFWI (Deng et al. 2022), the lowest of `bounds` is scaled to 0 and the highest to 1,
    the window finds zeros beyond the edges, and the mean is over all nodes.
    """
    from scipy.ndimage import gaussian_filter

    def mean(values: NDArray) -> NDArray:
        return gaussian_filter(values, _WINDOW_SIGMA, mode="constant", radius=_WINDOW_RADIUS)

    ends = np.asarray(bounds, dtype=float)
    found, true = _on_true_nodes(image, truth)
    if not (true.size and np.ptp(ends) > 0):
        return np.nan
    found = (found - ends.min()) / np.ptp(ends)
    true = (true - ends.min()) / np.ptp(ends)
    mean_found = mean(found)
    mean_true = mean(true)
    product = mean_found * mean_true
    squares = mean_found**2 + mean_true**2
    covariance = mean(found * true) - product
    variances = mean(found**2 + true**2) - squares
    level = (2 * product + _MEAN_FLOOR) / (squares + _MEAN_FLOOR)
    structure = (2 * covariance + _VARIANCE_FLOOR) / (variances + _VARIANCE_FLOOR)
    return float((level * structure).mean())


def band_coverage(result: Result, truth: VelocityImage) -> float:
    """Compute the fraction of the truth's covered nodes that the band holds; NaN without a band."""
    if result.image is None or result.velocity_low is None or result.velocity_high is None:
        return np.nan
    low, true = _on_true_nodes(replace(result.image, velocity=result.velocity_low), truth)
    high, _ = _on_true_nodes(replace(result.image, velocity=result.velocity_high), truth)
    held = (low - _ROUNDING <= true) & (true <= high + _ROUNDING)
    return float(held.mean()) if true.size else np.nan


def covered(nodes: NDArray, step: float, targets: NDArray) -> NDArray:
    """Mark the targets that lie in the cells of `nodes`, along one axis."""
    return (nodes[0] - _REACH * step <= targets) & (targets <= nodes[-1] + _REACH * step)


def _on_true_nodes(image: VelocityImage, truth: VelocityImage) -> tuple[NDArray, NDArray]:
    """Return the velocities of both, on the nodes of `truth` that `image` covers."""
    across = covered(image.x, image.dx, truth.x)
    down = covered(image.z, image.dz, truth.z)
    true = truth.velocity[np.ix_(down, across)].astype(float)
    return image.at(truth.x[across], truth.z[down]), true


def truth_on_nodes(truth: VelocityImage, image: VelocityImage) -> NDArray:
    """Sample `truth` at the nodes of `image`. Those more than a cell outside it get NaN."""
    x, z = image.x, image.z
    across = (truth.x[0] - truth.dx <= x) & (x <= truth.x[-1] + truth.dx)
    down = (truth.z[0] - truth.dz <= z) & (z <= truth.z[-1] + truth.dz)
    return np.where(np.outer(down, across), truth.at(x, z), np.nan)

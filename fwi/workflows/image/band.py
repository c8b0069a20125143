"""A 90% band for every pixel, and the mask that follows it.

It is no posterior. It adds up several kinds of error in log velocity, as if they were independent.
Their factors were set so that the band holds on random models of many kinds.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

_PRIOR_SPREAD = 0.25
_PRIOR_LENGTH = 0.3
"""Before any data, log velocity has that standard deviation, over this fraction of the depth."""
_SAMPLES = 3000
"""The residual counts as so many independent samples."""
_OF_RIVALS = 2.0
_RIVALS_WIDTH = 4
"""The farthest rival's distance is averaged over so many pixels, and multiplied by that factor."""
_OF_NEIGHBOURS = 0.45
_OF_DEEP_NEIGHBOURS = 0.2
"""An interface may be misplaced by one pixel, and at the bottom by three."""
_OF_DEPTH = 0.03
"""All images may share an error of the trend, which grows to this at the bottom."""
_HALF_MASK = 0.1
"""The mask is 0.5 where the band's half-width is this fraction of the velocity."""


def velocity_band(
    velocity: NDArray, rivals: Sequence[NDArray], of_rows: NDArray, misfit: float
) -> tuple[NDArray, NDArray]:
    """`rivals` are images under other priors, and `of_rows` is the data's Hessian by rows."""
    logs = np.log(velocity)
    depth = np.linspace(0, 1, len(logs))[:, None]
    farthest = np.max([np.abs(np.log(rival) - logs) for rival in (velocity, *rivals)], axis=0)
    errors = (
        _row_spread(of_rows, misfit)[:, None],
        _OF_RIVALS * ndimage.gaussian_filter(farthest, _RIVALS_WIDTH, mode="nearest"),
        _OF_NEIGHBOURS * _largest_step(logs, 1),
        _OF_DEEP_NEIGHBOURS * depth * _largest_step(logs, 3),
        _OF_DEPTH * depth,
    )
    width = np.sqrt(sum(error**2 for error in errors))
    return np.exp(logs - width), np.exp(logs + width)


def mask_of(velocity: NDArray, low: NDArray, high: NDArray) -> NDArray:
    """From 1 where the band is narrow, towards 0 where it is wide."""
    half_width = ndimage.gaussian_filter((high - low) / (2 * velocity), 2, mode="nearest")
    return 1 / (1 + (half_width / _HALF_MASK) ** 4)


def _largest_step(logs: NDArray, pixels: int) -> NDArray:
    size = 2 * pixels + 1
    highest, lowest = ndimage.maximum_filter(logs, size), ndimage.minimum_filter(logs, size)
    return np.maximum(highest - logs, logs - lowest)


def _row_spread(of_rows: NDArray, misfit: float) -> NDArray:
    """The linearised standard deviation of each row, if the ground changed only with depth."""
    depth = np.linspace(0, 1, len(of_rows))
    prior = _PRIOR_SPREAD**2 * np.exp(-np.abs(depth[:, None] - depth) / _PRIOR_LENGTH)
    precision = np.linalg.inv(prior) + _SAMPLES * of_rows / (2 * max(misfit, 1e-9))
    return np.sqrt(np.linalg.inv(precision).diagonal())

"""The change of variables under which L-BFGS sees every part of an image about equally.

Its gain is one over the root of a diagonal pseudo-Hessian, after Shin et al. (2001).
"""

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

_LARGEST_CHANGE = 10
"""A logarithm changes by no more than this, so that a wild trial step cannot overflow."""
_EDGE_GAIN = 0.3
"""An edge pixel also paints the ten or so cells beyond it, so the data are more sensitive to it."""
_RESTORED = 0.25
"""A smoothed field is multiplied by this power of the kernel's area, to return part of its size."""


class Smoothing:
    """Maps variables to changes of a logarithm: smoothed at several scales, then given a gain."""

    def __init__(self, gain: NDArray, widths: NDArray) -> None:
        """`widths` has the Gaussians' (depth, x) in pixels, a row for each scale."""
        self._widths = widths
        self._gain = gain.copy()
        self._gain[:, [0, -1]] *= _EDGE_GAIN
        self._gain[-1] *= _EDGE_GAIN
        self.size = gain.size * len(widths)

    def apply(self, variables: NDArray) -> NDArray:
        parts = variables.reshape(-1, *self._gain.shape)
        change = self._gain * sum(map(_smooth, parts, self._widths))
        return change.clip(-_LARGEST_CHANGE, _LARGEST_CHANGE)

    def pull_back(self, gradient: NDArray) -> NDArray:
        return np.ravel([_smooth(self._gain * gradient, width) for width in self._widths])


def _smooth(field: NDArray, width: NDArray) -> NDArray:
    """This map is symmetric, and so it is its own adjoint."""
    smoothed = ndimage.gaussian_filter(field, width, mode="reflect")
    return smoothed * np.maximum(width, 1).prod() ** _RESTORED

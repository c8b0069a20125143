"""The prior of an image: a power of the gradient of log velocity, which is stricter along beds.

With g the change from one pixel to the next, it is the sum of ((1 + g^2 / delta^2)^(p/2) - 1) / p.
That is smoothness for p = 2 (Tikhonov and Arsenin 1977), and total variation for p = 1 (Rudin et
al. 1992). For p < 1 one large step costs less than several small ones, so images become blocky.
"""

from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import Literal

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage, sparse

from fwi.inversion.objective.terms import Prior
from fwi.model.base import Model

Kind = Literal["smooth", "total-variation", "blocky"]
POWERS: dict[Kind, float] = {"blocky": 0.5, "total-variation": 1.0, "smooth": 2.0}

_DELTA = 0.004
"""Changes of log velocity below this are all treated as smooth ones."""
_ALONG_BEDS = 3.0
"""A change along the beds counts as so many times one across them."""
_USUAL_STEP = 0.1
_USUAL_STEPS = 3
"""Even the plainest ground is expected to have so many steps of that size with depth."""
_CORNERS = 4
_DIP_SCALES = (((4, 3), 1.0), ((25, 3), 0.3))
"""Dips are averaged over these pixels in (depth, x), with these weights. The tall one carries the
dips of the beds above down to where the data show none."""
_LEVEL_BIAS = 0.02
"""Where an image has under this fraction of its mean structure, beds are taken to be level."""


@dataclass(frozen=True)
class PixelPrior(Prior):
    kind: Kind
    dips: NDArray = field(compare=False, repr=False)
    """The angle of the beds in each cell between four pixels, in radians."""

    @property
    def name(self) -> str:
        return self.kind

    @property
    def usual_size(self) -> float:
        """The size of the plainest ground that is expected, before the weight."""
        steps = _CORNERS * self.dips.shape[1] * _USUAL_STEPS
        return float(steps * self._penalty(np.array(_USUAL_STEP**2)))

    def residuals(self, model: Model, values: NDArray) -> NDArray:
        return np.sqrt(self._penalty(self._squared_changes(values)))

    def gradient(self, model: Model, values: NDArray) -> NDArray:
        logs = np.log(values)
        diffusivity = self._diffusivity(values)
        by_logs = sum(each.T @ (diffusivity * (each @ logs)) for each in self._differences)
        return self.weight * by_logs / values

    def hessian(self, values: NDArray) -> sparse.csr_array:
        """The Hessian by log velocity, with the diffusivity held fixed (Vogel and Oman 1996)."""
        diffusivity = sparse.diags_array(self.weight * self._diffusivity(values))
        across, along = self._differences
        return sparse.csr_array(across.T @ diffusivity @ across + along.T @ diffusivity @ along)

    def _penalty(self, squared: NDArray) -> NDArray:
        power = POWERS[self.kind]
        return ((1 + squared / _DELTA**2) ** (power / 2) - 1) / power

    def _diffusivity(self, values: NDArray) -> NDArray:
        relative = 1 + self._squared_changes(values) / _DELTA**2
        return relative ** (POWERS[self.kind] / 2 - 1) / _DELTA**2

    def _squared_changes(self, values: NDArray) -> NDArray:
        across, along = (each @ np.log(values).T for each in self._differences)
        return (across**2 + along**2).T

    @cached_property
    def _differences(self) -> tuple[sparse.csr_array, sparse.csr_array]:
        """The changes across and along the beds, at each corner of each cell."""
        down, right = _corner_differences(*self.dips.shape)
        angle = np.tile(self.dips.ravel(), _CORNERS)
        cosine, sine = sparse.diags_array(np.cos(angle)), sparse.diags_array(np.sin(angle))
        return cosine @ down + sine @ right, _ALONG_BEDS * (cosine @ right - sine @ down)


def find_dips(velocity: NDArray, trust: NDArray) -> NDArray:
    """The beds' angle in each cell, from the structure tensor. `trust` weighs each pixel's say."""
    down, right = np.gradient(ndimage.gaussian_filter(np.log(velocity), 1.0, mode="nearest"))

    def averaged(product: NDArray) -> NDArray:
        total = np.zeros_like(product)
        for widths, weight in _DIP_SCALES:
            total += weight * ndimage.gaussian_filter(trust * product, widths, mode="nearest")
        return total[1:, 1:] + total[1:, :-1] + total[:-1, 1:] + total[:-1, :-1]

    vertical = averaged(down * down)
    vertical += _LEVEL_BIAS * vertical.mean() + 1e-12
    return 0.5 * np.arctan2(2 * averaged(down * right), vertical - averaged(right * right))


@lru_cache(maxsize=1)
def _corner_differences(rows: int, columns: int) -> tuple[sparse.csr_array, sparse.csr_array]:
    """Differences down and to the right, along the two sides that meet at each corner of a cell."""

    def side(cells: int, end: int) -> sparse.dia_array:
        return sparse.eye_array(cells, cells + 1, k=end)

    corners = [(lower, later) for lower in (0, 1) for later in (0, 1)]
    down = [sparse.kron(side(rows, 1) - side(rows, 0), side(columns, j)) for _, j in corners]
    right = [sparse.kron(side(rows, i), side(columns, 1) - side(columns, 0)) for i, _ in corners]
    return sparse.vstack(down, format="csr"), sparse.vstack(right, format="csr")

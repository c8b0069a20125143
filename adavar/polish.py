"""Local descent by L-BFGS-B (Byrd et al. 1995).

It is made blind to the units of x, and to the scale and offset of f.
"""

import numpy as np
from scipy.optimize import minimize

from adavar.box import Box
from adavar.objective import Objective

_FIRST_STEP = 1e-3
"""The first step has this length in box edges, which is short enough to stay in the basin."""
_ROUNDING = float(np.finfo(float).eps)


def descend(objective: Objective, box: Box, x: np.ndarray, spread: float, gradients: int) -> None:
    """Go downhill from x for about so many gradients; ``objective`` keeps what is found.

    ``spread`` is the size of the objective's variation over the box.
    """
    if not box.free_count:
        return
    view = _UnitView(objective, box, spread)
    start = view.to_unit(x)
    first_f, first_slope = view.value_and_slope(start)
    # L-BFGS-B's first step is the gradient itself, so the scale of f sets that step's length.
    scale = float(np.abs(first_slope).max()) / _FIRST_STEP
    if not (np.isfinite(first_f) and 0 < scale < np.inf):
        return

    def scaled(u: np.ndarray) -> tuple[float, np.ndarray]:
        f, slope = (first_f, first_slope) if (u == start).all() else view.value_and_slope(u)
        if not np.isfinite(f):
            return _FIRST_STEP**2, np.zeros_like(u)  # above the start: the line search backs off
        return (f - first_f) / scale, slope / scale

    minimize(
        scaled,
        start,
        jac=True,
        method="L-BFGS-B",
        bounds=[(0, 1)] * len(start),
        options={"maxfun": gradients, "ftol": 1e-18, "gtol": 1e-13, "maxls": 10},
    )


class _UnitView:
    """The objective as a function of the free unknowns, each running from 0 to 1."""

    def __init__(self, objective: Objective, box: Box, spread: float) -> None:
        self._objective = objective
        self._box = box
        self._spread = spread
        self._free = box.free[:, 0]
        self._low, self._width = box.low[self._free, 0], box.width[self._free, 0]
        self._x_rounding = _ROUNDING * np.abs(box.pairs[self._free]).max(axis=1) / self._width

    def to_unit(self, x: np.ndarray) -> np.ndarray:
        return np.clip((x[self._free] - self._low) / self._width, 0, 1)

    def value_and_slope(self, u: np.ndarray) -> tuple[float, np.ndarray]:
        point = self._points(u[None])
        f = float(self._objective.values(point)[0])
        if not np.isfinite(f):
            return f, np.zeros_like(u)
        if self._objective.has_gradient:
            slope = self._objective.gradients(point)[0, self._free] * self._width
        else:
            slope = self._central_differences(u, f)
        return f, np.where(np.isfinite(slope), slope, 0.0)

    def _central_differences(self, u: np.ndarray, f: float) -> np.ndarray:
        # A large offset, of f or of x, eats digits, and a longer step wins them back.
        f_rounding = _ROUNDING * abs(f) / self._spread if self._spread > 0 else 0.0
        step = np.minimum(0.1 * np.cbrt(np.maximum(self._x_rounding, f_rounding)), 0.01)
        probes = np.clip(u + np.vstack([np.diag(step), -np.diag(step)]), 0, 1)
        values = self._objective.values(self._points(probes)).reshape(2, -1)
        # Beside a bad point or an edge the difference becomes one-sided.
        usable = np.isfinite(values)
        ahead, behind = np.where(usable, probes.reshape(2, len(u), -1).diagonal(0, 1, 2), u)
        with np.errstate(all="ignore"):
            return np.subtract(*np.where(usable, values, f)) / (ahead - behind)

    def _points(self, rows: np.ndarray) -> np.ndarray:
        points = np.tile(self._box.low.T, (len(rows), 1))
        points[:, self._free] = self._low + self._width * rows
        return self._box.clip(points.T).T

"""The search domain, and the two ways back into it."""

from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import Bounds

BoundsLike: TypeAlias = Bounds | ArrayLike

LONGEST_STEP = 1e6
"""No step is longer than this many box edges. Such a step lands uniformly anyway, and folding a
longer one into the box would lose its digits.
"""


class Box:
    """Finite bounds, held as columns so that they broadcast over points of shape (d, walkers)."""

    def __init__(self, bounds: BoundsLike) -> None:
        self.pairs = _checked_pairs(bounds)
        self.dimension = len(self.pairs)
        self.low, self.high = self.pairs[:, :1], self.pairs[:, 1:]
        self.width = self.high - self.low
        self.free = self.width > 0
        self.free_count = int(self.free.sum())
        self.free_rank = self.free.cumsum(axis=0) - 1
        self.period = np.where(self.free, self.width, 1.0)

    def sample(self, rng: np.random.Generator, count: int) -> np.ndarray:
        return self.clip(self.low + self.width * rng.random((self.dimension, count)))

    def clip(self, x: np.ndarray) -> np.ndarray:
        return np.minimum(np.maximum(x, self.low), self.high)

    def wrap(self, x: np.ndarray) -> np.ndarray:
        # Subtracting whole periods leaves a point inside the box untouched, to the last bit.
        return self.clip(x - self.period * np.floor((x - self.low) / self.period))

    def reflect(self, x: np.ndarray) -> np.ndarray:
        x = x - 2 * self.period * np.floor((x - self.low) / (2 * self.period))
        return self.clip(np.minimum(x, 2 * self.high - x))

    def start(self, x0: ArrayLike, walkers: int) -> np.ndarray:
        """Check one start for all walkers, or one each, and lay it out as (d, walkers)."""
        rows = np.atleast_2d(np.asarray(x0, dtype=float))
        if rows.shape not in ((1, self.dimension), (walkers, self.dimension)):
            raise ValueError(
                f"x0 must have shape ({self.dimension},) or ({walkers}, {self.dimension}) "
                f"to match the bounds; got {np.shape(x0)}"
            )
        inside = ((self.low <= rows.T) & (self.high >= rows.T)).all(axis=1)
        if not inside.all():
            axis = int(inside.argmin())
            raise ValueError(f"x0[{axis}] lies outside its bounds {self.pairs[axis].tolist()}")
        return np.broadcast_to(rows.T, (self.dimension, walkers)).copy()


def _checked_pairs(bounds: BoundsLike) -> np.ndarray:
    if isinstance(bounds, Bounds):
        bounds = np.column_stack([bounds.lb, bounds.ub])
    expected = "bounds must be one (low, high) pair for each unknown, such as [(0, 1), (-5, 5)]"
    try:
        pairs = np.array(bounds, dtype=float)
    except (TypeError, ValueError) as error:
        raise ValueError(expected) from error
    if pairs.ndim != 2 or pairs.shape[1] != 2 or len(pairs) == 0:
        raise ValueError(f"{expected}; got shape {pairs.shape}")
    for axis, (low, high) in enumerate(pairs.tolist()):
        if not 0 <= high - low < np.inf:
            raise ValueError(f"bounds[{axis}] must be finite with low <= high; got {(low, high)}")
    return pairs

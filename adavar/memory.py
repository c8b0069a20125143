"""Everything about a search that changes as it runs, apart from its random generator."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

_TYPICAL_OF = 21
"""A walker's typical value is the median of this many of its first finite values."""


@dataclass
class Memory:
    """Arrays whose last axis runs over the walkers. Values that were not finite are held as inf."""

    x: np.ndarray  # (d, walkers): where the walkers stand
    f: np.ndarray  # the values there
    step: np.ndarray  # (d, walkers): the step that leads to x, in the iteration's units
    best_x: np.ndarray  # (d, walkers)
    best_f: np.ndarray
    first_f: np.ndarray  # (count, walkers): the first finite values, NaN until seen
    typical_f: np.ndarray  # their median, NaN until all are seen
    floor: np.ndarray  # f_min, or its estimate
    sigma: np.ndarray
    gradient: np.ndarray  # (d, walkers)
    secants: np.ndarray  # (window, d, walkers), newest first
    recent_f: np.ndarray  # (window, walkers), a ring
    sample: np.ndarray  # (d, walkers): the latest uniform samples
    steps: int = 0  # points of the walk told so far, for each walker
    samples: int = 0  # likewise for the uniform samples
    asked: bool = False

    @classmethod
    def at_start(cls, x: np.ndarray, secant_window: int, floor_window: int) -> Self:
        walkers = x.shape[1]
        return cls(
            x=x,
            f=np.full(walkers, np.inf),
            step=np.zeros_like(x),
            best_x=x.copy(),
            best_f=np.full(walkers, np.inf),
            first_f=np.full((_TYPICAL_OF, walkers), np.nan),
            typical_f=np.full(walkers, np.nan),
            floor=np.full(walkers, np.inf),
            sigma=np.zeros(walkers),
            gradient=np.zeros_like(x),
            secants=np.zeros((secant_window, *x.shape)),
            recent_f=np.full((floor_window, walkers), np.inf),
            sample=x.copy(),
        )

    def keep_best(self, x: np.ndarray, f: np.ndarray) -> None:
        # A tie counts, so that a walker that steps from its best point can cross a plateau.
        np.copyto(self.best_x, x, where=(f <= self.best_f) & (f < np.inf))
        np.minimum(self.best_f, f, out=self.best_f)

    def learn_typical(self, f: np.ndarray) -> None:
        # This is a median, since one penalty of 1e30 would make every other gap look like zero.
        learning = np.isnan(self.typical_f)
        if learning.any():
            fresh = learning & (f < np.inf)
            self.first_f[:, fresh] = np.vstack([f[fresh], self.first_f[:-1, fresh]])
            self.typical_f = np.median(self.first_f, axis=0)

    def spread(self) -> np.ndarray:
        """The gap of a typical value; NaN while that is unknown or zero."""
        return np.where(self.typical_f > self.floor, self.typical_f - self.floor, np.nan)


def load_fields(holder: object, data: dict[str, Any]) -> None:
    """Take over the contents of ``vars(holder)``, in which lists may stand for arrays."""
    for name, held in vars(holder).items():
        if isinstance(held, np.ndarray):
            setattr(holder, name, np.array(data[name], dtype=held.dtype).reshape(held.shape))
        else:
            setattr(holder, name, data[name])

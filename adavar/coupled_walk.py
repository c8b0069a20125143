"""The walk in batches, whose steps learn the coupling between unknowns."""

from typing import Any

import numpy as np

from adavar.box import LONGEST_STEP, Box
from adavar.coupling import Weights
from adavar.descent import Descent, balanced_noise
from adavar.memory import Memory, load_fields
from adavar.settings import Settings

_HOPELESS = 0.02
"""A batch whose values differ by less than this fraction of their gap will not close it."""
_OUTSIDE_HANDICAP = 0.5
"""A step that is folded back by its whole length loses this fraction of the batch's ranks."""
_SHORTEST_STEP = float(np.finfo(float).eps)
"""A step shorter than this, in box edges, is lost in rounding."""


class CoupledWalk:
    """The gap sets the noise, as in `Walk`; a `Descent` centres it, shapes it and shortens it."""

    def __init__(
        self, box: Box, settings: Settings, memory: Memory, rng: np.random.Generator
    ) -> None:
        assert settings.coupling is not None
        self._box = box
        self._memory = memory
        self._rng = rng
        self._variance = settings.variance
        self._coupling = settings.coupling
        self._reflecting = settings.boundary == "reflecting"
        self._free = box.free[:, 0]
        self._weights = Weights(settings.coupling, box.free_count)
        start = ((memory.x - box.low) / box.period)[self._free].T.copy()
        self._descent = Descent.at_start(start, self._weights.batch)
        self._lay_out()

    def move(self) -> None:
        self._memory.x = self._points[self._place_in_batch()]

    def learn(self, f: np.ndarray, slopes: np.ndarray | None) -> None:
        if self._memory.steps:
            self._descent.f[:, self._place_in_batch()] = f
        else:  # the start belongs to no batch
            self._descent.best_f[:] = f

    def set_sigma(self, after_sample: bool) -> None:
        """Between two batches, learn from the one and draw the other."""
        if after_sample or self._place_in_batch():
            return
        descent = self._descent
        memory = self._memory
        gap = self._end_batch() if memory.steps > 1 else np.ones_like(memory.f)
        descent.sigma = np.minimum(self._variance.sigma(gap, descent.age + 1), LONGEST_STEP)
        memory.sigma = descent.sigma * descent.size()
        if self._coupling.balanced:
            descent.zeta = balanced_noise(self._rng, *descent.zeta.shape)
        else:
            descent.zeta = self._rng.standard_normal(descent.zeta.shape)
        self._lay_out()

    def state(self) -> dict[str, Any]:
        return {"descent": vars(self._descent)}

    def load(self, state: dict[str, Any]) -> None:
        load_fields(self._descent, state["descent"])
        self._lay_out()

    def _place_in_batch(self) -> int:
        return (self._memory.steps - 1) % self._weights.batch

    def _lay_out(self) -> None:
        """Place the whole batch in the box at once, so that a single step costs next to nothing."""
        descent = self._descent
        box = self._box
        steps = descent.steps()
        targets = descent.centre[:, None] + steps
        self._handicap: np.ndarray | float = 0.0
        if self._reflecting:
            inside = abs(targets - 2 * np.round(targets / 2))
            # Without it a walker is drawn to the mirror images of the box as much as to the box.
            lengths = np.maximum(np.linalg.norm(steps, axis=-1), _SHORTEST_STEP)
            folded = np.linalg.norm(targets - inside, axis=-1) / lengths
            self._handicap = _OUTSIDE_HANDICAP * self._weights.batch * folded
        else:
            inside = targets % 1
        self._inside = inside
        edges = np.zeros((self._weights.batch, *self._memory.x.shape))
        edges[:, self._free] = inside.transpose(1, 2, 0)
        self._points = box.clip(box.low + box.width * edges)

    def _end_batch(self) -> np.ndarray:
        """Update each descent, and return its gap as a fraction of the typical one."""
        descent = self._descent
        memory = self._memory
        values = np.sort(descent.f, axis=1)
        finite = (values < np.inf).sum(axis=1)
        median = values[np.arange(len(values)), finite // 2]
        gap = np.fmin(np.maximum(median - memory.floor, 0.0) / memory.spread(), 1.0)

        descent.keep_best(self._inside)
        descent.learn(_ranks(_ranks(descent.f) + self._handicap), self._weights)
        descent.age += self._weights.batch
        # Among bad points or on a plateau, go back to better ground and take shorter steps there.
        lost = (values[:, 0] == values[:, -1]) & (descent.best_f < values[:, 0])
        descent.centre[lost] = descent.best[lost]
        descent.shape[lost] /= 2
        over = descent.best_f == np.inf
        if self._coupling.restart_below is not None:
            over |= self._settled(values, self._coupling.restart_below) & ~lost
            over |= memory.sigma < _SHORTEST_STEP
        if over.any():
            descent.restart(over, self._rng.random((over.sum(), self._box.free_count)))
        # Left to shrink for ever, a shape would underflow and could never grow back.
        descent.shape *= np.maximum(_SHORTEST_STEP**2 / descent.size(), 1.0)[:, None, None]
        return np.where(descent.age > 0, gap, 1.0)

    def _settled(self, values: np.ndarray, fraction: float) -> np.ndarray:
        """Which walkers have nothing more to gain where they are, by a batch's sorted values."""
        descent = self._descent
        memory = self._memory
        span = np.where(values[:, -1] < np.inf, values[:, -1] - values[:, 0], np.nan)
        hopeless = span <= _HOPELESS * np.maximum(values[:, 0] - memory.floor, 0.0)
        converged = span <= fraction * memory.spread()
        if converged.any():
            # Where the typical value is a huge penalty all others agree, so the steps must be
            # short too: as short as makes a parabola's values agree to this fraction.
            converged &= descent.sigma * np.linalg.norm(descent.shape, -2, (1, 2)) <= fraction**0.5
        return hopeless | converged


def _ranks(values: np.ndarray) -> np.ndarray:
    return values.argsort(axis=1, kind="stable").argsort(axis=1)

"""The walk of Engquist et al. (2024): a drift, and round noise that is set after every step."""

from typing import Any

import numpy as np

from adavar.box import LONGEST_STEP, Box
from adavar.gradient import SecantGradient, secant
from adavar.memory import Memory
from adavar.settings import Settings

_SHORTEST_SECANT = 1e-16
"""Over a step shorter than this, in box edges, the rise in f is only rounding."""


class Walk:
    """Moves the walkers of a `Search`, in the memory that the two share."""

    def __init__(
        self, box: Box, settings: Settings, memory: Memory, rng: np.random.Generator
    ) -> None:
        self._box = box
        self._settings = settings
        self._memory = memory
        self._rng = rng
        self._unit = box.period if settings.rescale else np.ones_like(box.period)
        self._longest_edge = 1.0 if settings.rescale else float(box.width.max())
        self._longest_step = LONGEST_STEP * self._longest_edge

    def learn(self, f: np.ndarray, slopes: np.ndarray | None) -> None:
        """Take the values at the latest step, which the memory does not yet hold or count."""
        memory = self._memory
        rule = self._settings.gradient
        if slopes is not None:
            gradient = slopes * self._unit * self._box.free
            if self._settings.from_best:
                gradient = np.where(f <= memory.best_f, gradient, memory.gradient)
        elif isinstance(rule, SecantGradient) and memory.steps:
            rise = f - (memory.best_f if self._settings.from_best else memory.f)
            memory.secants[1:] = memory.secants[:-1]
            memory.secants[0] = secant(memory.step, rise, _SHORTEST_SECANT * self._longest_edge)
            gradient = rule.mean(memory.secants[: memory.steps])
        else:
            return
        memory.gradient = np.where(np.isfinite(gradient), gradient, 0.0)

    def set_sigma(self, after_sample: bool) -> None:
        memory = self._memory
        settings = self._settings
        gap = np.maximum(memory.f - memory.floor, 0.0)
        if settings.rescale:
            gap = np.fmin(gap / memory.spread(), 1.0)
        sigma = np.minimum(settings.variance.sigma(gap, memory.steps), self._longest_step)
        after_bad_point: np.ndarray | float = self._longest_edge
        if settings.from_best:
            # The step starts on good ground, so a shorter one is likelier to stay there.
            after_bad_point = np.where(memory.best_f < np.inf, memory.sigma / 2, after_bad_point)
        memory.sigma = np.where(memory.f < np.inf, sigma, after_bad_point)

    def move(self) -> None:
        memory = self._memory
        settings = self._settings
        origin = memory.x
        if settings.from_best:
            origin = np.where(memory.best_f < np.inf, memory.best_x, origin)
        step = self._noise()
        if settings.gradient is not None:
            step -= self._drift(settings.gradient.rate)
        step *= self._box.free
        target = origin + self._unit * step
        if settings.boundary == "periodic":
            memory.x = self._box.wrap(target)
            memory.step = step
        else:
            memory.x = self._box.reflect(target)
            memory.step = (memory.x - origin) / self._unit

    def state(self) -> dict[str, Any]:
        """What the walk holds besides the memory: nothing."""
        return {}

    def load(self, state: dict[str, Any]) -> None:
        pass

    def _drift(self, rate: float) -> np.ndarray:
        with np.errstate(over="ignore"):
            # No drift while the spread is unknown: fmin turns its NaN into inf.
            f_unit = np.fmin(self._memory.spread(), np.inf) if self._settings.rescale else 1.0
            drift = rate * (self._memory.gradient / f_unit)
        return np.minimum(np.maximum(drift, -self._longest_step), self._longest_step)

    def _noise(self) -> np.ndarray:
        memory = self._memory
        fraction = self._settings.axis_share
        noise = memory.sigma * self._rng.standard_normal(memory.x.shape)
        if fraction:
            # One draw decides both. From `fraction` upward it names no axis, and all of them move.
            count = self._box.free_count
            axis = np.floor(self._rng.random(len(memory.f)) / fraction * count)
            noise *= (axis >= count) | (axis == self._box.free_rank)
        return noise

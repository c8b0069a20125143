"""The steps of a method, stage by stage, while it runs."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from fwi.inversion.outcome import Stage
from fwi.model.base import Model


@dataclass(frozen=True, eq=False)
class Step:
    model: Model
    values: NDArray
    misfit: float


@dataclass
class StageLog:
    name: str
    frequency: float
    model: Model | None
    """The model of every step, or None if the steps have models of their own."""
    best: Step | None = None
    iterates: list[NDArray] = field(default_factory=list)
    rows: list[tuple[float, float, int, float]] = field(default_factory=list)
    """The misfit, the noise, the solves so far and the seconds so far, at each step."""

    def add(self, step: Step, noise: float, solves: int, seconds: float) -> None:
        if self.best is None or step.misfit <= self.best.misfit:
            self.best = step
        if self.model is not None and self.model.names:
            self.iterates.append(step.values)
        self.rows.append((step.misfit, noise, solves, seconds))

    def as_stage(self, named: Model | None) -> Stage:
        """It has its iterates if they are values of `named`, and else a picture of its best."""
        assert self.best is not None
        misfit, noise, solves, seconds = np.array(self.rows).T
        if self.iterates and self.model == named:
            iterates, image = np.array(self.iterates), None
        else:
            iterates, image = np.empty((len(misfit), 0)), self.best.model.image(self.best.values)
        return Stage(
            self.name, self.frequency, iterates, misfit, noise, solves.astype(int), seconds, image
        )

"""One method's run: its workers, its cost so far, its history and its memory of results.

Every method is a fixed function of its seed and of the results that it asks for. So a run resumes
by starting again and being told the results that it already has. No method needs a saved state.
"""

import hashlib
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from fwi.inversion.execution.executors import Executor, Task
from fwi.inversion.objective.problem import Problem
from fwi.inversion.objective.workspace import Workspace
from fwi.inversion.outcome import Stage
from fwi.model.base import Model
from fwi.model.image import VelocityImage

Arrays = list[NDArray]


class Memory(Protocol):
    """Results by key, with the run's clock at the time that each arrived."""

    def get(self, key: bytes) -> tuple[Arrays, float] | None: ...

    def put(self, key: bytes, arrays: Arrays, seconds: float) -> None: ...


@dataclass
class _Log:
    name: str
    frequency: float
    model: Model
    """That of `latest`."""
    iterates: list[NDArray] = field(default_factory=list)
    rows: list[tuple[float, float, int, float]] = field(default_factory=list)
    latest: NDArray | None = None


class Session:
    def __init__(
        self,
        problem: Problem,
        execute: Executor,
        memory: Memory | None = None,
        on_progress: "Callable[[Session], None] | None" = None,
    ) -> None:
        self.problem, self.execute = problem, execute
        self.workspace = Workspace(problem)
        self.evaluations = self.solves = 0
        self.best: tuple[Model, NDArray, float] | None = None
        """The best model of the latest stage, with its misfit there."""
        self.expected_steps: int | None = None
        self.replaying = False
        self.recent_traces: deque[tuple[tuple, NDArray]] = deque(maxlen=2)
        self._memory, self._on_progress = memory, on_progress
        self._logs: list[_Log] = []
        self._started = time.perf_counter()

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self._started

    def count(self, evaluations: int, solves: int) -> None:
        self.evaluations += evaluations
        self.solves += solves

    def remembered(self, question: tuple, compute: Callable[[], Arrays]) -> Arrays:
        if self._memory is None:
            return compute()
        key = _key(question)
        known = self._recall(key)
        return self._keep(key, compute()) if known is None else known

    def map(self, task: Task, items: Sequence[tuple]) -> Iterator[Arrays]:
        """Run a task that returns a list of arrays, on the items that are not remembered."""
        if self._memory is None:
            yield from self.execute(task, items)
            return
        keys = [_key((task.__qualname__, *arguments)) for arguments in items]
        # Read twice, since together they may be too large to hold.
        known = [self._recall(key) is not None for key in keys]
        fresh = self.execute(task, [a for a, k in zip(items, known, strict=True) if not k])
        for key, arguments, stored in zip(keys, items, known, strict=True):
            if not stored:
                yield self._keep(key, next(fresh))
            else:  # It may have been lost since.
                yield self._recall(key) or self._keep(key, next(self.execute(task, [arguments])))

    def begin(self, name: str, frequency: float, model: Model, steps: int | None = None) -> None:
        """Start a stage of the history."""
        self._logs.append(_Log(name, frequency, model))
        self.expected_steps = steps

    def record(
        self,
        values: NDArray,
        misfit: float,
        noise: float = 0.0,
        seconds: float | None = None,
        model: Model | None = None,
    ) -> None:
        """`model` is for a stage whose steps are not all of its own."""
        log = self._logs[-1]
        if not log.rows or self.best is None or misfit <= self.best[2]:
            log.model, log.latest = model or log.model, np.array(values)
            self.best = log.model, log.latest, float(misfit)
        if model is None and log.model == self.problem.model and log.model.names:
            log.iterates.append(np.array(values))
        log.rows.append((misfit, noise, self.solves, seconds or self.seconds))
        if self._on_progress:
            self._on_progress(self)

    @property
    def position(self) -> tuple[str, int]:
        """The current stage's name, and its steps so far."""
        return self._logs[-1].name, len(self._logs[-1].rows)

    def stages(self) -> tuple[Stage, ...]:
        return tuple(_stage(log) for log in self._logs if log.rows)

    def _recall(self, key: bytes) -> Arrays | None:
        found = self._memory.get(key) if self._memory else None
        if found is None:
            return None
        arrays, seconds = found
        if seconds > self.seconds:
            self._started, self.replaying = time.perf_counter() - seconds, True
        return arrays

    def _keep(self, key: bytes, arrays: Arrays) -> Arrays:
        self.replaying = False
        if self._memory:
            self._memory.put(key, arrays, self.seconds)
        return arrays


def _stage(log: _Log) -> Stage:
    misfit, noise, solves, seconds = np.array(log.rows).T
    image: VelocityImage | None = None
    if not log.iterates and log.latest is not None:
        image = log.model.image(log.latest)
    iterates = np.array(log.iterates) if log.iterates else np.empty((len(misfit), 0))
    return Stage(
        log.name, log.frequency, iterates, misfit, noise, solves.astype(int), seconds, image
    )


def _key(question: tuple[Any, ...]) -> bytes:
    digest = hashlib.sha256()
    for part in question:
        digest.update(part.tobytes() if isinstance(part, np.ndarray) else repr(part).encode())
        digest.update(b"|")
    return digest.digest()[:16]

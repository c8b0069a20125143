"""One method's run: its workers, its cost so far, its history and its memory of results.

Every method is a fixed function of its seed and of the results that it asks for. So a run resumes
by starting again and being told the results that it already has. No method needs a saved state.
"""

import hashlib
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from fwi.inversion.execution.executors import Executor, Task
from fwi.inversion.execution.history import StageLog, Step
from fwi.inversion.execution.workspace import Workspace
from fwi.inversion.objective.problem import Problem
from fwi.inversion.outcome import Stage
from fwi.model.base import Model

Arrays = list[NDArray]


class Memory(Protocol):
    """Results by key, with the run's clock at the time that each arrived."""

    def get(self, key: bytes) -> tuple[Arrays, float] | None: ...

    def put(self, key: bytes, arrays: Arrays, seconds: float) -> None: ...


class Session:
    def __init__(
        self,
        problem: Problem,
        execute: Executor,
        memory: Memory | None = None,
        on_progress: "Callable[[Session], None] | None" = None,
    ) -> None:
        self.problem = problem
        self.execute = execute
        self.workspace = Workspace(problem)
        self.evaluations = 0
        self.solves = 0
        self.best: Step | None = None
        """The best step of the latest stage that has taken any."""
        self.expected_steps: int | None = None
        self.replaying = False
        self.recent: deque[tuple[tuple, Arrays]] = deque(maxlen=2)
        """The latest predicted data, with the questions that they answer."""
        self._memory = memory
        self._on_progress = on_progress
        self._logs: list[StageLog] = []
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
        # Results are read twice, since together they may be too large to hold.
        known = [self._recall(key) is not None for key in keys]
        fresh = self.execute(task, [a for a, k in zip(items, known, strict=True) if not k])
        for key, arguments, stored in zip(keys, items, known, strict=True):
            if not stored:
                yield self._keep(key, next(fresh))
            else:  # It may have been lost since.
                yield self._recall(key) or self._keep(key, next(self.execute(task, [arguments])))

    def begin(
        self, name: str, frequency: float, model: Model | None, steps: int | None = None
    ) -> None:
        """Start a stage of the history. Without a `model`, each step must name its own."""
        self._logs.append(StageLog(name, frequency, model))
        self.expected_steps = steps

    def record(
        self,
        values: NDArray,
        misfit: float,
        noise: float = 0.0,
        seconds: float | None = None,
        model: Model | None = None,
    ) -> None:
        log = self._logs[-1]
        model = model or log.model
        assert model is not None
        step = Step(model, np.array(values), float(misfit))
        log.add(step, noise, self.solves, seconds or self.seconds)
        self.best = log.best
        if self._on_progress:
            self._on_progress(self)

    @property
    def position(self) -> tuple[str, int]:
        """The current stage's name, and its steps so far."""
        return self._logs[-1].name, len(self._logs[-1].rows)

    def stages(self, named: Model | None) -> tuple[Stage, ...]:
        """The history so far. Only stages that searched the model `named` keep their iterates."""
        return tuple(log.as_stage(named) for log in self._logs if log.rows)

    def _recall(self, key: bytes) -> Arrays | None:
        found = self._memory.get(key) if self._memory else None
        if found is None:
            return None
        arrays, seconds = found
        if seconds > self.seconds:
            self._started = time.perf_counter() - seconds
            self.replaying = True
        return arrays

    def _keep(self, key: bytes, arrays: Arrays) -> Arrays:
        self.replaying = False
        if self._memory:
            self._memory.put(key, arrays, self.seconds)
        return arrays


def _key(question: tuple[Any, ...]) -> bytes:
    digest = hashlib.sha256()
    for part in question:
        digest.update(part.tobytes() if isinstance(part, np.ndarray) else repr(part).encode())
        digest.update(b"|")
    return digest.digest()[:16]

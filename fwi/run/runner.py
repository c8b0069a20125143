"""Carry out the (method, seed) pairs of a run, and keep its file up to date meanwhile."""

import time
from collections.abc import Callable
from contextlib import AbstractContextManager, ExitStack, suppress
from dataclasses import dataclass, replace
from numbers import Integral
from pathlib import Path

from fwi.errors import InputError
from fwi.inversion.execution.executors import WAIT_SECONDS, Executor, local_executor
from fwi.inversion.execution.session import Session
from fwi.inversion.objective.problem import Problem
from fwi.run.checkpoints import Checkpoints
from fwi.run.file import write_run
from fwi.run.folder import CHECKPOINTS, RUN_FILE
from fwi.run.record import Run
from fwi.scenario.building import Setup
from fwi.workflows.result import Result
from fwi.workflows.solve import result_so_far, solve

_SAVE_SECONDS = 2.0
_SAVE_FRACTION = 0.02
"""Saving a large run file waits longer, so that it takes at most this fraction of the time."""

Watcher = Callable[[str, int, Session], None]
"""It is told of every step, with the method's name and the seed."""


@dataclass(frozen=True)
class Resources:
    workers: int | None = None
    scheduler: str | None = None
    watcher: Watcher | None = None
    wait: float = WAIT_SECONDS

    def __post_init__(self) -> None:
        if self.workers is not None and not (
            isinstance(self.workers, Integral) and self.workers >= 1
        ):
            raise InputError(f"--workers {self.workers!r}: give at least 1, or leave it out.")
        if not self.wait >= 0:
            raise InputError(f"--wait {self.wait:g}: give 0 or more seconds, or inf.")

    def executor(self, problem: Problem) -> AbstractContextManager[Executor]:
        if self.scheduler is None:
            return local_executor(problem, self.workers)
        try:
            from fwi.inversion.execution.cluster import cluster_executor
        except ImportError as error:
            raise InputError('--scheduler needs Dask: pip install "dask[distributed]"') from error
        return cluster_executor(problem, self.scheduler, self.wait)


class Runner:
    """Without a folder, nothing is stored."""

    def __init__(
        self,
        run: Run,
        setup: Setup,
        execute: Executor,
        folder: Path | None,
        watcher: Watcher | None,
    ) -> None:
        self.run = replace(run, results=tuple(r for r in run.results if r.finished))
        self._setup = setup
        self._execute = execute
        self._folder = folder
        self._watcher = watcher
        self._next_save = time.monotonic() + _SAVE_SECONDS

    def finish(self) -> Run:
        for method, seed in self.run.planned[len(self.run.results) :]:
            with ExitStack() as cleanup:
                memory = Checkpoints(self._folder / CHECKPOINTS) if self._folder else None
                if memory:
                    cleanup.callback(memory.close)
                self._add(self._solve(method, seed, memory))
                self._save(self.run)
                if memory:
                    memory.discard()
        return self.run

    def _solve(self, method: str, seed: int, memory: Checkpoints | None) -> Result:
        workflow, plan = self._setup.workflow, self._setup.plan

        def save_progress() -> None:
            # While results are only being recalled, the file on disk is ahead of us.
            if self._folder and not session.replaying:
                so_far = result_so_far(workflow, session, plan, method, seed)
                self._save(replace(self.run, results=(*self.run.results, so_far)))

        def on_progress(session: Session) -> None:
            if self._watcher:
                self._watcher(method, seed, session)
            if time.monotonic() >= self._next_save:
                save_progress()

        session = Session(self._setup.problem, self._execute, memory, on_progress)
        try:
            result, answer = solve(workflow, session, plan, method, seed)
            rivals = [r.misfit for r in self.run.results if r.method == method]
            if result.misfit < min(rivals, default=float("inf")):
                result = replace(result, **workflow.diagnose(session, answer))
        except KeyboardInterrupt:
            with suppress(OSError):
                save_progress()
            raise
        return result

    def _add(self, result: Result) -> None:
        """Only each method's best result keeps its gathers and wavefield."""
        earlier = [
            replace(r, fit=None, slices=None, wavefield=None)
            if result.fit and r.fit and r.method == result.method
            else r
            for r in self.run.results
        ]
        self.run = replace(self.run, results=(*earlier, result))

    def _save(self, run: Run) -> None:
        if self._folder:
            began = time.monotonic()
            write_run(self._folder / RUN_FILE, run)
            now = time.monotonic()
            self._next_save = now + max(_SAVE_SECONDS, (now - began) / _SAVE_FRACTION)

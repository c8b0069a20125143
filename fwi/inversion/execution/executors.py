"""Where tasks run: the interface, and this machine's cores.

A task is a function of a `Workspace` and plain arguments, and depends on nothing else. Results come
back in order, so an answer never depends on the number of workers.
"""

import errno
import logging
import math
import multiprocessing
import os
import signal
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent import futures
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from multiprocessing.connection import Connection
from typing import Any

from threadpoolctl import threadpool_limits

from fwi.inversion.execution.limits import machine_limits
from fwi.inversion.execution.workspace import Workspace
from fwi.inversion.objective.problem import Problem

Task = Callable[..., Any]
Executor = Callable[[Task, Sequence[tuple]], Iterator[Any]]
"""An executor maps a task over tuples of arguments."""

WAIT_SECONDS = 600.0
"""How long a cluster may be unable to work, unless the user says otherwise."""

_log = logging.getLogger(__name__)


@contextmanager
def local_executor(problem: Problem, workers: int | None) -> Iterator[Executor]:
    problem, count = _within_limits(problem, workers)
    # BLAS's own threads would fight the workers, and make sums depend on the number of cores.
    with threadpool_limits(1):
        if count == 1:
            workspace = Workspace(problem)
            yield lambda task, items: (task(workspace, *arguments) for arguments in items)
            return
        method = _start_method()
        survey = problem.shots.survey
        shots = _BATCH_BYTES * len(survey.sources) // max(survey.traces.nbytes, 1)
        with _processes(problem, count, method) if method else _threads(problem, count) as submit:
            yield partial(_map_in_batches, submit, count, min(max(shots, 1), _LARGEST_BATCH))


def _within_limits(problem: Problem, workers: int | None) -> tuple[Problem, int]:
    limits = machine_limits()
    wanted = max(data.solver.memory for data in problem.waveforms)
    size = sum(data.survey.traces.nbytes for data in problem.waveforms)
    allowance, room = limits.divide(wanted, size)
    if workers and workers > room:
        _log.warning(
            "Using %d of the %d workers asked for, to stay within %.3g GB of memory. "
            "Lower solver.memory to fit more.",
            room,
            workers,
            limits.memory / 1e9,
        )
    for data in problem.waveforms:
        if allowance < data.solver.memory:
            problem = problem.with_data(
                replace(data, solver=replace(data.solver, memory=allowance))
            )
    return problem, min(workers or limits.cores, room)


def _start_method() -> str | None:
    """How to start worker processes, or None if threads must do.

    Small solves spend too long under the GIL for threads to pay, and spawning would cost more than
    a whole small inversion. But only Linux forks safely, and only while there is one thread.
    """
    if sys.platform != "linux" or multiprocessing.current_process().daemon:
        return None
    if threading.active_count() == 1:
        return "fork"
    # A fork server's workers would run the user's script again. A notebook has none.
    return None if hasattr(sys.modules["__main__"], "__file__") else "forkserver"


_Submit = Callable[[Task, Sequence[tuple]], futures.Future]
_LARGEST_BATCH = 8
_BATCH_BYTES = 2**20
"""A batch has at most so many tasks, and so many bytes of results if each is as large as a shot."""


def _map_in_batches(
    submit: _Submit, workers: int, largest: int, task: Task, items: Sequence[tuple]
) -> Iterator[Any]:
    """Batches save messages, and a short queue keeps results from piling up in memory."""
    size = 1  # A few tasks are usually long ones, of unequal length.
    if len(items) >= 3 * workers:
        turns = math.ceil(len(items) / (workers * largest))
        size = math.ceil(len(items) / (workers * turns))
    pending: deque[futures.Future] = deque()
    try:
        for first in range(0, len(items), size):
            pending.append(submit(task, items[first : first + size]))
            if len(pending) > 2 * workers:
                yield from pending.popleft().result()
        while pending:
            yield from pending.popleft().result()
    except futures.BrokenExecutor as error:
        raise OSError(errno.ECHILD, "A worker process died, perhaps for lack of memory") from error


def _run_batch(task: Task, batch: Sequence[tuple], workspace: Workspace | None = None) -> list:
    return [task(workspace or _forked_workspace, *arguments) for arguments in batch]


@contextmanager
def _threads(problem: Problem, count: int) -> Iterator[_Submit]:
    workspace = Workspace(problem)
    pool = futures.ThreadPoolExecutor(count)
    try:
        yield lambda task, batch: pool.submit(_run_batch, task, batch, workspace)
        pool.shutdown(cancel_futures=True)
    finally:
        pool.shutdown(wait=False, cancel_futures=True)


@contextmanager
def _processes(problem: Problem, count: int, method: str) -> Iterator[_Submit]:
    # Workers leave when this pipe closes, which it does however the main process ends.
    lifeline = multiprocessing.Pipe(duplex=False)
    context = multiprocessing.get_context(method)
    if fresh := method == "forkserver":
        context.set_forkserver_preload([__name__])
    pool = futures.ProcessPoolExecutor(count, context, _become_worker, (problem, fresh, *lifeline))
    answers = vars(pool)["_result_queue"]._writer
    try:
        pool.submit(int).result()  # Fork now, before any file of the run is open.
        yield lambda task, batch: pool.submit(_run_batch, task, batch)
        pool.shutdown(cancel_futures=True)
    finally:
        # A worker may leave in mid-answer. The pool would wait for the rest for ever, unless our
        # own end of that pipe is closed too, for which it has no public way.
        for end in (*lifeline, answers):
            end.close()
        # Left to wind down alone, the pool would close its pipes while Python's exit writes to one.
        pool.shutdown()


_forked_workspace: Workspace | None = None


def _become_worker(
    problem: Problem, fresh: bool, lifeline: Connection, parents_end: Connection
) -> None:
    global _forked_workspace
    if fresh:  # A fork of the main process has its limit already.
        threadpool_limits(1)
    _forked_workspace = Workspace(problem)
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    parents_end.close()

    def leave_with_parent() -> None:
        lifeline.poll(None)
        os._exit(0)

    threading.Thread(target=leave_with_parent, daemon=True).start()

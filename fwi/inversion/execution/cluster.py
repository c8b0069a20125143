"""The Dask executor. Importing this module needs the `dask` extra."""

import errno
import hashlib
import pkgutil
import uuid
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from distributed import (
    Client,
    KilledWorker,
    Scheduler,
    SchedulerPlugin,
    Worker,
    WorkerPlugin,
    get_worker,
)
from threadpoolctl import threadpool_limits

from fwi.errors import InputError
from fwi.inversion.execution.executors import WAIT_SECONDS, Executor, Task
from fwi.inversion.execution.patience import ClusterStalledError, Patience
from fwi.inversion.execution.workspace import Workspace
from fwi.inversion.objective.problem import Problem

CONNECT_SECONDS = 5

_SOURCES = sorted(Path(__file__).parents[2].rglob("*.py"))
RELEASE = hashlib.sha256(b"".join(source.read_bytes() for source in _SOURCES)).hexdigest()
"""Two installs from different commits can have one version number, but not one digest."""


class _Installer(WorkerPlugin):
    """The scheduler hands this to each worker once, also to those that join later."""

    def __init__(self, name: str, problem: Problem) -> None:
        self.name = name
        self.problem = problem
        self.release = RELEASE

    def setup(self, worker: Worker) -> None:
        threadpool_limits(1)
        self.workspace = Workspace(self.problem)


class _Remover(SchedulerPlugin):
    """Takes the survey off the cluster when its client leaves, even by being killed."""

    def __init__(self, name: str, client: str) -> None:
        self.name = name
        self.client = client

    def remove_client(self, scheduler: Scheduler, client: str) -> None:
        if client == self.client:
            scheduler.remove_plugin(self.name)
            if self.name in scheduler.worker_plugins:
                scheduler.loop.add_callback(scheduler.unregister_worker_plugin, None, self.name)


def _run(arguments: tuple, installer: str, task: Task) -> Any:
    worker = get_worker()
    installed = worker.plugins.get(installer)
    if installed is None:
        raise OSError(errno.ECONNRESET, "The cluster lost touch with this run, and dropped it")
    if installed.release != RELEASE:
        raise OSError(errno.EPROTO, f"The worker {worker.address} joined with another release")
    return task(installed.workspace, *arguments)


@contextmanager
def cluster_executor(
    problem: Problem, address: str, wait: float = WAIT_SECONDS
) -> Iterator[Executor]:
    """`wait` is how many seconds the cluster may be unable to work before the run stops."""
    name = f"fwi-{uuid.uuid4().hex}"

    def execute(task: Task, items: Sequence[tuple]) -> Iterator[Any]:
        futures = patience.call(
            client.map, _run, list(items), installer=name, task=task, pure=False
        )
        try:
            while futures:
                yield patience.call(futures.pop(0).result)
        except KilledWorker as error:
            raise OSError(
                errno.ECHILD,
                f"Workers of {address} keep dying on one task, perhaps for lack of memory",
            ) from error

    with _connection(address) as client, threadpool_limits(1):
        patience = Patience(client, address, wait)
        _check_machines(client, patience, address)
        patience.call(client.register_plugin, _Remover(name, client.id), name=name)
        patience.call(client.register_plugin, _Installer(name, problem), name=name)
        yield execute
        patience.attempt(client.unregister_worker_plugin, name)


@contextmanager
def _connection(address: str) -> Iterator[Client]:
    try:
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answers at {address} ({error}). Start one with `dask scheduler`, "
            "check --scheduler, or leave it out to run on this machine."
        ) from error
    try:
        yield client
    finally:
        with suppress(OSError):
            client.close(timeout=CONNECT_SECONDS)


def _check_machines(client: Client, patience: Patience, address: str) -> None:
    """Wait for a worker, and refuse machines that lack our code, without sending them any."""
    question = pkgutil.resolve_name, f"{__name__}:RELEASE"
    try:
        try:
            release = patience.call(client.run_on_scheduler, *question)
        except (ImportError, AttributeError) as error:
            release = error
        _refuse_strangers({f"the scheduler {address}": release})
        # A task is sent, since a cluster that adapts to its load starts no worker without one.
        patience.call(client.submit, int, pure=False)
        releases = patience.call(client.run, *question, on_error="return")
    except ClusterStalledError as error:
        raise InputError(
            f"{error.strerror}. Start workers with `dask worker {address}`, or wait longer."
        ) from error
    # A worker that has just left is no stranger.
    _refuse_strangers(
        {f"the worker {at}": r for at, r in releases.items() if not isinstance(r, OSError)}
    )


def _refuse_strangers(releases: dict[str, object]) -> None:
    strangers = [machine for machine, release in releases.items() if release != RELEASE]
    if strangers:
        found = releases[strangers[0]]
        others = f" and {len(strangers) - 1} more" if strangers[1:] else ""
        cause = found if isinstance(found, ImportError) else "it has another"
        raise InputError(
            f"This release of the program is missing on {strangers[0]}{others} ({cause}). "
            'On every machine, run `pip install ".[dask]"` in a copy of the source that was '
            "installed here, and start Dask again from that environment."
        )

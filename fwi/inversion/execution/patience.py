"""Waiting on a Dask cluster, aloud and not for ever.

Dask itself waits without end for a worker to come, or for a frozen machine to answer.
"""

import asyncio
import errno
import logging
import time
from collections.abc import Callable
from concurrent import futures
from inspect import isawaitable
from typing import Any

from distributed import Client
from distributed.comm import CommClosedError

_POLL_SECONDS = 0.5
_SILENCE_SECONDS = 6.0
"""Workers report to the scheduler every 0.5 s, or every 5 s on the largest clusters."""
_REMINDER_SECONDS = 60.0
_RECOVERED = "The cluster is at work again."

_log = logging.getLogger(__name__)


class ClusterStalledError(TimeoutError):
    """The cluster could do no work for longer than the user would wait."""


class Patience:
    """Makes calls on a client, and watches the cluster while they last."""

    def __init__(self, client: Client, address: str, seconds: float) -> None:
        self._client = client
        self._address = address
        self._seconds = seconds
        self._heartbeats: dict[str, tuple[float, float]] = {}
        """Each worker's last report on the scheduler's clock, and when we learnt of it on ours."""
        self._silent: set[str] = set()

    def call(self, method: Callable, *arguments: Any, **options: Any) -> Any:
        """The result of one of the client's methods. A task may take any time if workers live."""
        outcome = self._begin(method, *arguments, **options)
        try:
            self._watch(outcome)
            return outcome.result()
        except Exception as error:
            if isinstance(error, futures.CancelledError | CommClosedError) or not self._connected:
                raise self._lost() from error
            raise
        finally:
            outcome.cancel()

    def attempt(self, method: Callable, *arguments: Any) -> Any:
        """The result of a call that should be instant, or None if it fails or is not."""
        outcome = self._begin(method, *arguments)
        try:
            return outcome.result(_SILENCE_SECONDS)
        except Exception:  # A cluster that is going down fails in many ways.
            return None
        finally:
            outcome.cancel()

    def _lost(self) -> OSError:
        return OSError(errno.ECONNABORTED, f"The Dask scheduler at {self._address} was lost")

    @property
    def _connected(self) -> bool:
        return self._client.status == "running"

    def _begin(self, method: Callable, *arguments: Any, **options: Any) -> futures.Future:
        async def on_the_clients_thread() -> Any:
            result = method(*arguments, **options)
            return await result if isawaitable(result) else result

        loop = self._client.loop.asyncio_loop
        return asyncio.run_coroutine_threadsafe(on_the_clients_thread(), loop)

    def _watch(self, outcome: futures.Future) -> None:
        began = reminded = None
        while not futures.wait([outcome], _POLL_SECONDS).done:
            trouble = self._trouble()
            now = time.monotonic()
            if trouble is None:
                if began is not None:
                    _log.warning(_RECOVERED)
                began = reminded = None
                continue
            began = began or now
            left = self._seconds - (now - began)
            if left <= 0:
                raise ClusterStalledError(
                    errno.ETIMEDOUT, f"{trouble}, after a wait of {self._seconds:g} s (--wait)"
                )
            if reminded is None or now - reminded > _REMINDER_SECONDS:
                _log.warning("%s. Waiting up to %.0f s more (--wait).", trouble, left)
                reminded = now
        # The work may have been done between two looks.
        if began is not None and not outcome.cancelled() and outcome.exception() is None:
            _log.warning(_RECOVERED)

    def _trouble(self) -> str | None:
        """Why no work can be done, if that is so."""
        about = self.attempt(self._client.scheduler.identity) if self._connected else None
        if not self._connected:
            raise self._lost()
        if about is None:
            return f"The Dask scheduler at {self._address} does not answer"
        workers = about["workers"]
        if not workers:
            return f"The cluster at {self._address} has no worker"
        silent = {name for name, facts in workers.items() if self._is_silent(name, facts)}
        if len(silent) == len(workers):
            return f"No worker of the cluster at {self._address} answers"
        for name in sorted(silent - self._silent):
            _log.warning("The worker %s is silent. Waiting for it, or for Dask to drop it.", name)
        self._silent |= silent
        if all(facts.get("status") == "paused" for facts in workers.values()):
            return f"Every worker of the cluster at {self._address} has paused for lack of memory"
        return None

    def _is_silent(self, worker: str, facts: dict[str, Any]) -> bool:
        last = self._heartbeats.get(worker)
        now = time.monotonic()
        if last is None or last[0] != facts["last_seen"]:
            last = self._heartbeats[worker] = facts["last_seen"], now
        return now - last[1] > _SILENCE_SECONDS

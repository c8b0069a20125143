"""Progress in one line: kept up to date in a notebook, and elsewhere printed now and then."""

import math
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from importlib import import_module

from fwi.inversion.execution.session import Session
from fwi.run.runner import Watcher

LOG_SECONDS = 5.0
_NOTEBOOK_SECONDS = 0.5


def every(seconds: float, show: Callable[[str, Session], object]) -> Watcher:
    """A watcher that puts a step into words, if so long has passed since it last did."""
    last_shown = -math.inf

    def watch(method: str, seed: int, session: Session) -> None:
        nonlocal last_shown
        if time.monotonic() - last_shown >= seconds:
            last_shown = time.monotonic()
            stage, _ = session.position
            misfit = session.best.misfit if session.best else math.nan
            words = f"{method}, seed {seed} | {stage} | misfit {misfit:.3g}"
            show(f"{words} | {session.solves} solves", session)

    return watch


@contextmanager
def showing(progress: bool | None) -> Iterator[Watcher | None]:
    """None shows progress in a notebook only."""
    ipython = sys.modules.get("IPython")
    in_notebook = ipython is not None and hasattr(ipython.get_ipython(), "kernel")
    if not (in_notebook if progress is None else progress):
        yield None
    elif not in_notebook:
        yield every(LOG_SECONDS, lambda words, _: print(words, file=sys.stderr))
    else:
        display = import_module("IPython.display").display  # No dependency: the notebook has it.
        line = display({"text/plain": "Preparing..."}, raw=True, display_id=True)
        try:
            yield every(
                _NOTEBOOK_SECONDS, lambda words, _: line.update({"text/plain": words}, raw=True)
            )
        finally:
            line.update({"text/plain": ""}, raw=True)

"""What `invert`, `compare` and `resume` share: a folder, a progress bar and a clean stop."""

import logging
import os
import shlex
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, nullcontext, suppress
from dataclasses import replace
from itertools import count
from pathlib import Path

import typer
from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

from fwi.api.progress import LOG_SECONDS, every
from fwi.api.running import start
from fwi.cli.failures import describe
from fwi.errors import InputError
from fwi.inversion.execution.session import Session
from fwi.run.folder import RUN_FILE
from fwi.run.record import Run
from fwi.run.runner import Resources, Watcher
from fwi.scenario.loading import load_scenario
from fwi.scenario.schema import Scenario

_NOT_REPEATED = {"--out": 1, "--overwrite": 0, "--json": 0}
"""The recorded command omits each of these options, and so many values after it."""
_BAR_SECONDS = 0.1
"""A terminal's progress bar is updated this often."""


def scenario_for(
    name: str, data: list[Path] | None, settings: list[str] | None, estimate_source: bool
) -> Scenario:
    overrides = settings or []
    if estimate_source:
        with suppress(InputError):  # A scenario with no wavelet is valid only with the flag.
            scenario = load_scenario(name, data=data or (), overrides=overrides)
            if scenario.source.estimate != "no":
                return scenario
        overrides = [*overrides, "source.estimate=shared"]
    return load_scenario(name, data=data or (), overrides=overrides)


def resources(workers: int | None, scheduler: str | None, wait: float | None) -> Resources:
    if scheduler:
        _hush_dask()
    return Resources(workers, scheduler, wait=Resources.wait if wait is None else wait)


def _hush_dask() -> None:
    """Dask logs a traceback for each broken connection, where our one message will do.

    It adds no handlers of its own once the root logger has one.
    """
    if handler := logging.lastResort:  # This one follows standard error under the progress bar.
        handler.addFilter(logging.Filter("fwi"))
        logging.getLogger().addHandler(handler)


def begin(
    scenario: Scenario,
    planned: tuple[tuple[str, int], ...],
    out: Path | None,
    overwrite: bool,
    resources: Resources,
) -> tuple[Run, Path]:
    with nullcontext(out) if out else _new_folder(scenario) as folder, watching(folder) as watcher:
        resources = replace(resources, watcher=watcher)
        return start(scenario, planned, _command_line(), folder, overwrite, resources), folder


def _command_line() -> str:
    """Return the command as typed, less the options that would stop it from running again."""
    words = ["fwi"]
    typed = iter(sys.argv[1:])
    for word in typed:
        if word in _NOT_REPEATED:
            for _ in range(_NOT_REPEATED[word]):
                next(typed, None)
        elif not word.startswith("--out="):
            words.append(word)
    return shlex.join(words)


@contextmanager
def _new_folder(scenario: Scenario) -> Iterator[Path]:
    """Make the folder at once, so that runs started together get one each. Remove it if empty."""
    for number in count(1):
        folder = Path("runs", f"{Path(scenario.origin).stem}-{number}")
        try:
            folder.mkdir(parents=True)
            break
        except FileExistsError:
            continue
        except OSError as error:
            raise InputError(f"Cannot make {folder} ({error.strerror}). Give --out DIR.") from error
    try:
        yield folder
    finally:
        with suppress(OSError):
            os.removedirs(folder)


@contextmanager
def watching(folder: Path) -> Iterator[Watcher]:
    """Show progress on standard error, and say how to go on if the run is stopped."""
    console = Console(stderr=True)
    columns = (TextColumn("{task.description}", markup=False), BarColumn(), TimeElapsedColumn())
    bar = Progress(*columns, console=console, transient=True, disable=not console.is_terminal)
    task = bar.add_task("", total=None)

    def show(words: str, session: Session) -> None:
        steps = session.position[1]
        bar.update(task, description=words, completed=steps, total=session.expected_steps)
        if console.is_terminal:
            bar.start()  # No sooner: it has a thread, and by now the workers are forked.
        else:
            print(words, file=sys.stderr)

    try:
        with ExitStack() as shown:
            if console.is_terminal:
                console.print("Preparing...")
                shown.callback(bar.stop)
            yield every(_BAR_SECONDS if console.is_terminal else LOG_SECONDS, show)
    except (KeyboardInterrupt, OSError) as error:
        stopped = isinstance(error, KeyboardInterrupt)
        words = f"Error: {describe(error)}." if isinstance(error, OSError) else "Stopped."
        if (folder / RUN_FILE).exists():
            words += (
                f" The work so far is kept: go on with `fwi resume {shlex.quote(str(folder))}`."
            )
        print(words, file=sys.stderr)
        raise typer.Exit(130 if stopped else 1) from None

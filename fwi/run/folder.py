"""A run's folder: one owner at a time, and nothing overwritten unasked."""

import hashlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from fwi.errors import InputError
from fwi.io.models import ModelFile
from fwi.io.seismic.files import search_folder
from fwi.locks import locking
from fwi.run.file.version import RUN_FILE
from fwi.scenario.schema import Scenario

CHECKPOINTS = "checkpoints.sqlite"
_OUTPUTS = (
    "report.html",
    "velocities.csv",
    f"{CHECKPOINTS}-wal",
    CHECKPOINTS,
    "profile.csv",
    "profile.model",
    "ensemble.csv",
    "ensemble.model",
)
"""A run of any workflow may leave these files beside its run file."""
_LEAVING_SECONDS = 1
"""A killed run's workers take a moment to leave."""


def refuse_existing(folder: Path) -> None:
    if (folder / RUN_FILE).exists():
        raise InputError(
            f"{folder} already holds a run. Choose another --out, continue it with "
            f"`fwi resume {folder}`, or replace it with --overwrite."
        )


@contextmanager
def owning(folder: Path) -> Iterator[None]:
    """Hold the folder's lock, which the system releases however the process ends."""
    with ExitStack() as stack:
        try:
            folder.mkdir(parents=True, exist_ok=True)
            held = stack.enter_context(locking(folder / ".lock", _LEAVING_SECONDS))
        except OSError as error:
            raise InputError(
                f"Cannot write to {folder} ({error.strerror}). Choose another --out."
            ) from error
        if not held:
            raise InputError(
                f"{folder} is in use by a run that is still going. Wait, or choose another --out."
            )
        for leftover in folder.glob(".run-????????.h5"):  # From a kill in mid-write.
            leftover.unlink()
        yield


def clear_outputs(folder: Path) -> None:
    """Remove what an earlier run left beside its run file, so that none of it passes for ours."""
    for name in _OUTPUTS:
        (folder / name).unlink(missing_ok=True)


def fingerprints(scenario: Scenario) -> dict[str, str]:
    """Compute the SHA-256 of each file that an inversion of `scenario` reads."""
    models = (getattr(scenario.model, "start", None), scenario.truth and scenario.truth.model)
    paths = [*scenario.data.files, scenario.data.geometry, scenario.source.file]
    paths += [model.path for model in models if isinstance(model, ModelFile)]
    if water := getattr(scenario.model, "water", None):
        paths.append(water.bathymetry)
    found = {}
    for path in filter(None, paths):
        if path.as_posix() in scenario._arrays:
            continue
        files = search_folder(path, scenario.data)[0] if path.is_dir() else [path]
        for file in files:
            if file.is_file():
                found[str(file)] = fingerprint(file)
    return found


def fingerprint(file: Path) -> str:
    with file.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def refuse_changed(stored: dict[str, str], now: dict[str, str]) -> None:
    for path in sorted(stored.keys() | now.keys()):
        if path not in now:
            how = "is missing"
        elif path not in stored:
            how = "is new"
        elif stored[path] != now[path]:
            how = "has changed"
        else:
            continue
        raise InputError(
            f"{path} {how} since the run began, so it cannot be resumed. "
            "Restore the data as they were, or start a new run."
        )

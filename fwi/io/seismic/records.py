"""One file's traces as stored, before geometry and timing are settled."""

import re
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from fwi.errors import InputError

MAX_TRACES = 5_000_000
MAX_SAMPLES = 2**30

POSITIONS = tuple(
    f"{station}_{coordinate}"
    for station in ("source", "receiver")
    for coordinate in ("x", "y", "elevation", "depth")
)


class WarningNote(str):
    """A note on something that may well be misread. It becomes one of a survey's warnings."""


def notes_and_warnings(notes: list[str]) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """The notes and the warnings, each once, in the order in which they were made."""
    warnings = tuple(dict.fromkeys(str(note) for note in notes if isinstance(note, WarningNote)))
    return tuple(note for note in dict.fromkeys(notes) if note not in warnings), warnings


@dataclass(eq=False)
class Record:
    path: Path
    format: str
    """The format in words, for the user."""
    traces: NDArray
    """(traces, samples), float32; short traces end in zeros."""
    intervals: dict[float, str]
    """Each sample interval that the file states, in seconds, and where it does."""
    columns: dict[str, NDArray] = field(default_factory=dict)
    """Per trace: any of POSITIONS, shot, channel, trace_code, delay, first_sample, end_sample,
    in_degrees, own_interval, and the header fields that are only remarked on."""
    unit: str | None = None
    """The unit of the positions: a key of METRES, or None if the file does not say."""
    floating: bool = False
    notes: list[str] = field(default_factory=list)
    exact: bool = False
    """Whether positions are surely metres, and a 0 among them never stands for "not set"."""

    def column(self, name: str, default: float = 0.0) -> NDArray:
        return self.columns.get(name, np.full(len(self.traces), default))


@dataclass
class Budget:
    """Counts what is about to be allocated, over all the files of a survey."""

    traces: int = 0
    samples: int = 0

    def claim(self, path: Path, traces: int, samples: int) -> None:
        self.traces += traces
        self.samples += traces * samples
        if self.traces > MAX_TRACES or self.samples > MAX_SAMPLES:
            raise InputError(
                f"{path}: {traces:,} traces of {samples:,} samples take the survey past the limit "
                f"of {MAX_TRACES:,} traces and {MAX_SAMPLES:,} samples in all. "
                "Use fewer shots, or shorten or decimate the traces."
            )


def truncated(path: Path, whole_traces: int, allowed: bool) -> str:
    """A note on a file that was cut short, or an error if the user has not allowed that."""
    cause = f"{path}: truncated in trace {whole_traces + 1}"
    if whole_traces == 0:
        raise InputError(f"{cause}, so it holds no whole trace. Copy the file again.")
    if not allowed:
        raise InputError(
            f"{cause}. Copy the file again, or set data.allow_truncated=true "
            f"to use its {whole_traces} whole traces."
        )
    return f"{cause}; its {whole_traces} whole traces were read."


def natural_key(name: str) -> str:
    """Sorts shot2 before shot10."""
    return re.sub(r"\d+", lambda number: number[0].zfill(20), name)


def name_files(records: list[Record]) -> str:
    """The subject of a message about all of these files."""
    others = len(records) - 1
    return f"{records[0].path}" + (f" and {others} more" if others else "")

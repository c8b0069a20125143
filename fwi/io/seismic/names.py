"""The names by which a user's keys pick shots and channels."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fwi.errors import InputError
from fwi.io.seismic.geometry import read_geometry
from fwi.io.seismic.options import ReadOptions
from fwi.io.seismic.records import POSITIONS, Record, natural_key

_SOURCE = [name for name in POSITIONS if name.startswith("source")]


@dataclass(frozen=True, eq=False)
class Names:
    """`shot` and `channel` have an entry for each trace, over all records end to end."""

    shots: list[str]
    """Files in the natural order of their names, and the shots of each as they are stored."""
    files: list[str]
    """The file of each of `shots`."""
    shot: NDArray
    """Each trace's index into `shots`."""
    channel: NDArray

    def of_shot(self, name: str | int, key: str) -> NDArray:
        """The traces of a shot, or of all the shots in a file; its suffix may be left out."""
        stems = [file.rpartition(".")[0] for file in self.files]
        for spellings in (self.shots, self.files, stems):
            found = [i for i, text in enumerate(spellings) if text.lower() == str(name).lower()]
            if found:
                return np.isin(self.shot, found)
        known = ", ".join(self.shots[:12]) + (", ..." if self.shots[12:] else "")
        raise InputError(f"{key}: there is no shot {name}. The shots are named {known}.")

    def of_channel(self, name: str | int, key: str) -> NDArray:
        """A channel in all shots, or with "SHOT:CHANNEL" in one."""
        shot, _, channel = str(name).rpartition(":")
        among = self.of_shot(shot, key) if shot else np.ones(len(self.shot), bool)
        found = among & (self.channel.astype(str) == channel.strip())
        if not found.any():
            raise InputError(
                f"{key}: there is no channel {name}. Give a number from "
                f'{self.channel[among].min()} to {self.channel[among].max()}, or "SHOT:CHANNEL".'
            )
        return found

    def picked(self, verb: str, shots: Iterable, channels: Iterable) -> NDArray:
        """The traces that `data.VERB_shots` and `data.VERB_channels` name."""
        masks = [self.of_shot(name, f"data.{verb}_shots") for name in shots]
        masks += [self.of_channel(name, f"data.{verb}_channels") for name in channels]
        return np.any([np.zeros(len(self.shot), bool), *masks], axis=0)


def name_traces(records: list[Record], options: ReadOptions) -> Names:
    """Names depend on the files alone, so that one fix does not change what another picks."""
    edges = np.cumsum([0, *(len(record.traces) for record in records)])
    table = {}
    if options.geometry and not all(np.ptp(record.column("shot")) for record in records):
        table = read_geometry(records, np.zeros(edges[-1], bool), options, []).columns
    repeats = Counter(record.path.name.lower() for record in records)
    shots: list[str] = []
    files: list[str] = []
    shot, channel = np.zeros((2, edges[-1]), int)
    keys = [(natural_key(r.path.name.lower()), natural_key(str(r.path))) for r in records]
    for index in sorted(range(len(records)), key=keys.__getitem__):
        record = records[index]
        rows = np.arange(edges[index], edges[index + 1])
        file = record.path.name
        if repeats[file.lower()] > 1:
            file = f"{record.path.resolve().parent.name}/{file}"
        numbers = _shot_numbers(record, {name: values[rows] for name, values in table.items()})
        stated = record.column("channel")
        groups = _members(numbers)
        for number, members in groups.items():
            within = f"{number}" if len(records) == 1 else f"{file}#{number}"
            shot[rows[members]] = len(shots)
            shots.append(file if len(groups) == 1 else within)
            files.append(file)
            distinct = len(np.unique(stated[members])) == len(members) and stated.any()
            channel[rows[members]] = stated[members] if distinct else np.arange(len(members)) + 1
    return Names(shots, files, shot, channel)


def _shot_numbers(record: Record, table: dict[str, NDArray]) -> NDArray:
    """Field record numbers, or where there are none, source positions counted from 1."""
    if np.ptp(numbers := record.column("shot")) > 0:
        return numbers.astype(int)
    given = [table[name] for name in _SOURCE if name in table]
    sources = np.nan_to_num(np.column_stack(given or [record.column(name) for name in _SOURCE]))
    _, first, place = np.unique(sources, axis=0, return_index=True, return_inverse=True)
    # Dead and auxiliary traces often hold no position, and are no shot of their own.
    blank = ~sources.any(axis=1)
    if len(first) == 2 and blank.any() and (record.column("trace_code")[blank] > 1).all():
        return np.ones(len(sources), int)
    return np.argsort(np.argsort(first))[place.ravel()] + 1


def _members(numbers: NDArray) -> dict[int, list[int]]:
    groups: dict[int, list[int]] = {}
    for row, number in enumerate(numbers.tolist()):
        groups.setdefault(number, []).append(row)
    return groups

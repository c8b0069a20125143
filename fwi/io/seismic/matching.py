"""Matching the rows of a geometry table to traces."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable
from pathlib import PureWindowsPath

import numpy as np
from numpy.typing import NDArray

from fwi.errors import InputError
from fwi.io.delimited import Table
from fwi.io.seismic.records import Record, name_files

_LABEL = re.compile(r"[^\d.,+-]*-?(\d{1,9})(?:[.,]0*)?(?:\.[a-zA-Z]\w*)?")
"""A whole number, alone or as in G12 and shot3.dat."""


def match_rows(
    table: Table, places: dict[str, int], unknown: list[int], records: list[Record], live: NDArray
) -> NDArray:
    """The row for each trace, or -1: by the keys that both sides have, and then in order."""
    gather = _gathers(records)
    keys: dict[str, tuple[list, list]] = {}
    if "file" in places:
        keys["file"] = _files(table.cells(places["file"]), records)
    unmatched: dict[str, NDArray] = {}
    for name in ("shot", "channel"):
        if name in places:
            cells = _numbers(table, places[name])
            numbers = _trace_numbers(name, records, gather, np.unique(cells), "file" in keys)
            if numbers is None:
                unmatched[name] = cells
            else:
                keys[name] = numbers.astype(int).tolist(), cells.tolist()
    traces = _group((side[0] for side in keys.values()), range(len(live)))
    order = _row_order(table, places, unmatched)
    rows = _group(([side[1][row] for row in order] for side in keys.values()), order)

    shareable = "channel" in keys or "receiver_x" not in places
    matched = np.full(len(live), -1)
    for key, members in traces.items():
        found = rows.get(key, [])
        if len(found) == len(members) or (len(found) == 1 and shareable):
            matched[members] = found
            if len(found) > 1 and "channel" not in unmatched and live[members].any():
                _check_order(table, unknown, found, gather[members])
        elif live[members].any():
            which = ", ".join(f"{name} {value}" for name, value in zip(keys, key, strict=True))
            raise InputError(
                f"{table.path}: has {len(found)} rows for the {len(members)} traces of "
                f"{which or name_files(records)}. Give each trace a row, dead ones too. Rows are "
                "matched by the columns file, shot and channel, or without them in file order; "
                "for an array, check data.time_axis."
            )
    return matched


def _gathers(records: list[Record]) -> NDArray:
    """Each trace's shot as far as the files tell, counted from 0 in the order read."""
    count: dict[tuple, int] = {}
    labels = []
    for index, record in enumerate(records):
        numbers = record.column("shot")
        shots = numbers if numbers.any() else np.nan_to_num(record.column("source_x"))
        labels += [count.setdefault((index, shot), len(count)) for shot in shots.tolist()]
    return np.array(labels)


def _files(cells: list[str], records: list[Record]) -> tuple[list, list]:
    names = {record.path.stem.lower(): record.path.name.lower() for record in records}
    names |= {record.path.name.lower(): record.path.name.lower() for record in records}
    written = (PureWindowsPath(cell).name.lower() for cell in cells)
    files = [record.path.name.lower() for record in records for _ in record.traces]
    return files, [names.get(name, name) for name in written]


def _numbers(table: Table, column: int) -> NDArray:
    labels = [_LABEL.fullmatch(cell) for cell in table.cells(column)]
    if all(label and label[0][0].isalpha() for label in labels):
        return np.array([float(label[1]) for label in labels if label])
    return table.numbers(column)


def _trace_numbers(
    name: str, records: list[Record], gather: NDArray, listed: NDArray, by_file: bool
) -> NDArray | None:
    """Each trace's shot or channel number. Traces without take the table's, if they fit."""
    stated = np.concatenate([record.column(name) for record in records])
    sizes = np.bincount(gather)
    if name == "channel":
        if stated.any() or (sizes != len(listed)).any():
            return stated if stated.any() else None
        stated[np.argsort(gather, kind="stable")] = np.tile(listed, len(sizes))
        return stated
    # Files that all bear one record number cannot be told apart by it.
    alike = len(records) > 1 and np.ptp(stated) == 0 and len(listed) > 1 and not by_file
    if stated.any() and not alike:
        return stated
    if by_file or len(sizes) != len(listed):
        return None
    in_names = [float(("0", *re.findall(r"\d+", record.path.stem))[-1]) for record in records]
    return (np.array(in_names) if sorted(in_names) == listed.tolist() else listed)[gather]


def _row_order(table: Table, places: dict[str, int], unmatched: dict[str, NDArray]) -> list[int]:
    """Numbers that the traces lack still say in which order the rows go."""
    count = len(table.rows)
    shot, channel = (unmatched.get(name, np.zeros(count)) for name in ("shot", "channel"))
    if "channel" not in unmatched:
        return np.argsort(shot, kind="stable").tolist()
    sources = table.cells(places["source_x"]) if "source_x" in places else [""] * count
    first: dict[str, int] = {}
    seen: Counter[tuple] = Counter()
    ranks = []
    for row, source in enumerate(sources):
        seen[key := (shot[row], source, channel[row])] += 1
        ranks.append((shot[row], first.setdefault(source, row), seen[key], channel[row]))
    return sorted(range(count), key=ranks.__getitem__)


def _check_order(table: Table, unknown: list[int], rows: list[int], gather: NDArray) -> None:
    """Rows are about to be taken in order, so no other column may number them differently."""
    for column in unknown:
        labels = [_LABEL.fullmatch(table.rows[row][column]) for row in rows]
        if not all(labels) or table.names[column] == "offset":
            continue
        numbers = np.array([int(label[1]) for label in labels if label])
        distinct, counts = np.unique(numbers, return_counts=True)
        if len(distinct) < 2 or np.ptp(counts) > 0:
            continue
        # A numbering may skip a few, but measurements lie far apart.
        dense = np.ptp(distinct) < 2 * len(distinct) * np.gcd.reduce(np.diff(distinct))
        steps = np.diff(numbers)
        same_shot = np.diff(gather) == 0
        of_shots = not steps[same_shot].any()
        if of_shots or gather.min() == gather.max():
            # One gather may be several shots that only the table tells apart.
            restarts = numbers[1:] == distinct[0] if len(distinct) > 2 else False
            in_step = (steps >= 0).all() or (counts[0] > 1 and ((steps > 0) | restarts).all())
        else:
            in_step = (steps[same_shot] > 0).all()
        if dense and not in_step:
            raise InputError(
                f"{table.path}: column {table.headings[column] or column + 1!r} numbers the rows "
                "in another order than they stand in. Head it channel or shot if it is one, or "
                "remove it to take the rows in the order of the traces."
            )


def _group(columns: Iterable[list], indices: Iterable[int]) -> dict[tuple, list[int]]:
    groups = defaultdict(list)
    for index, *key in zip(indices, *columns, strict=True):
        groups[tuple(key)].append(index)
    return groups

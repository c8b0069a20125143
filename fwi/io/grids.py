"""A block of numbers in a text file, under any heading lines."""

import re
from collections import Counter
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from fwi.errors import InputError
from fwi.io.cells import NUMBER, is_comment, split_lines
from fwi.io.delimited import Table, with_units

_JITTER = 0.25
"""How far, in samples, rounding may move a printed time; a missing row moves one by 0.5."""
_LOOKED_AT = 50
_FAULTY = re.compile(r"|#[A-Z/0]+[!?]?|n/?a|null|none|\([\d.,]+\)|[\d.,]+-", re.IGNORECASE)
"""What spreadsheets leave where a plain number should be."""


def read_grid(path: Path, limit: int | None = None) -> Table:
    """The rows of numbers, of the first `limit` lines or of all. Text below them is skipped."""
    lines, cells, delimiter = split_lines(path, limit)
    body = [number for number, line in lines.items() if not is_comment(line)]
    middle = body[len(body) // 2 :][:_LOOKED_AT] + body[-_LOOKED_AT:]
    widths = Counter(len(cells[number]) for number in middle if _is_numeric(cells[number]))
    if not widths:
        raise InputError(f"{path}: holds no rows of numbers. Check that it is the right file.")
    width = widths.most_common(1)[0][0]

    rows = [cells[number] for number in body]
    last = next(i for i in reversed(range(len(rows))) if _begins_with_a_value(rows[i]))
    body = body[_first_row(rows, width) : last + 1]
    for number in body:
        if len(cells[number]) != width:
            raise InputError(
                f"{path}, line {number}: has {len(cells[number])} values for {width} columns. "
                "Fix the line, or copy the file again if it is truncated."
            )
    above = [number for number in lines if number < body[0]]
    headings = _headings([cells[number] for number in above[-2:]], width, delimiter)
    title = tuple(lines[number] for number in above)
    return Table(path, headings, [cells[number] for number in body], body, delimiter, title)


def regular_step(path: Path, times: NDArray) -> float:
    """The step of times that rise evenly, but for rounding."""
    if len(times) < 2 or not (np.abs(times) < np.finfo("f4").max).all():
        raise InputError(f"{path}: needs two or more times, all finite. Fix the time column.")
    step = float(times[-1] - times[0]) / (len(times) - 1)
    even = times[0] + step * np.arange(len(times))
    if not (step > 0 and np.abs(times - even).max() < _JITTER * step):
        steps = np.diff(times)
        worst = int(np.argmax(np.abs(steps - np.median(steps))))
        raise InputError(
            f"{path}: times must rise in even steps, but {times[worst]:g} is followed by "
            f"{times[worst + 1]:g}. Put time in the first column, and resample if need be."
        )
    return step


def _first_row(rows: list[list[str]], width: int) -> int:
    """Where the numbers begin. A faulty row counts, so that it is reported and not skipped."""
    fitting = (index for index, row in enumerate(rows) if len(row) == width and _is_numeric(row))
    first = next(fitting)
    # A heading may hold a row of numbers too, but words then follow it.
    while any(map(_is_wordy, rows[first + 1 : min(first + 3, len(rows) // 2)])):
        if (later := next(fitting, None)) is None:
            break
        first = later
    if first + 2 < len(rows):
        counts_rows = rows[first] == [str(len(rows) - first - 1)]
        if counts_rows or (_counts_columns(rows[first]) and not _counts_columns(rows[first + 1])):
            return first + 1
    above = rows[first - 1] if first else []
    lacks_its_last_cell = len(above) == width - 1 > 2 and all(map(NUMBER.fullmatch, above))
    return first - 1 if lacks_its_last_cell and not _counts_columns(above) else first


def _is_value(cell: str) -> bool:
    return bool(NUMBER.fullmatch(cell) or _FAULTY.fullmatch(cell))


def _begins_with_a_value(row: list[str]) -> bool:
    return _is_numeric(row) or bool(row and NUMBER.fullmatch(row[0]))


def _is_numeric(row: list[str]) -> bool:
    if not any(re.search(r"\d|^nan$", cell, re.IGNORECASE) for cell in row):
        return False
    # A word in the first cell heads the row, unless it comes with a measurement.
    leads = _is_value(row[0]) or (len(row) > 2 and re.search(r" [-+]?\d+[.,]\d+$", row[0]))
    return bool(leads) and 4 * sum(map(_is_value, row)) >= 3 * len(row)


def _is_wordy(row: list[str]) -> bool:
    return not _begins_with_a_value(row) and 2 * sum(map(_is_value, row)) <= len(row)


def _counts_columns(row: list[str]) -> bool:
    """Whether a row only numbers the columns, as data frames and some recorders write."""
    row = row if row[0] else row[1:]
    return len(row) > 2 and any(
        row == [str(n + start) for n in range(len(row))] for start in (0, 1)
    )


def _headings(rows: list[list[str]], width: int, delimiter: str) -> list[str]:
    def fits(row: list[str]) -> bool:
        # Empty columns at the end have headings, but no cells.
        return len(row) == width or (len(row) > width > 1 and delimiter != " ")

    if len(rows) == 2 and fits(rows[0]) and (joined := with_units(*rows)):
        return joined[:width]
    return rows[-1][:width] if rows and fits(rows[-1]) else []

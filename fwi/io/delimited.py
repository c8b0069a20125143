"""Tables of numbers, however a spreadsheet, an editor or a script saved them."""

import math
import re
from collections import Counter
from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from itertools import dropwhile, islice, takewhile, zip_longest
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from fwi.errors import InputError
from fwi.io.cells import NUMBER, is_comment, split_lines
from fwi.io.units import METRES, SECONDS, unit_symbol

_MAX_TITLE_LINES = 200
_BRACKETED_UNIT = re.compile(r"(.*?)\s*[(\[](.*)[)\]]")
_TRAILING_UNIT = re.compile(r"(.*?)(?:\s+in\s+|\s*[_/ ]\s*)([^\W_]+)")
_GROUPED = r"[-+]?[1-9]\d{0,2}(%s\d{3})+(%s\d*)?"
_NOT_FINITE = re.compile(r"[-+]?(nan|inf)", re.IGNORECASE)
_ENOUGH_VOTES = 1000
_EITHER_WAY = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")


@dataclass(frozen=True)
class Table:
    path: Path
    headings: list[str]
    """The list is empty if the file has no headings."""
    rows: list[list[str]]
    lines: list[int]
    """Where each row is in the file, from 1."""
    delimiter: str
    title: tuple[str, ...] = ()
    """The lines above a grid of numbers."""

    @cached_property
    def names(self) -> list[str]:
        """Headings in lower case, without units, spaces or punctuation."""
        return [_name_and_unit(heading)[0] for heading in self.headings]

    @cached_property
    def units(self) -> list[str | None]:
        return [_name_and_unit(heading)[1] for heading in self.headings]

    def unit(self, column: int, known: Collection[str]) -> str | None:
        unit = self.units[column] if self.headings else None
        if unit is not None and unit not in known:
            raise InputError(
                f"{self.path}: the unit of column {self.headings[column]!r} is not known. "
                f"Use one of {', '.join(known)}."
            )
        return unit

    def cells(self, column: int) -> list[str]:
        return [row[column] for row in self.rows]

    def numbers(self, column: int, finite: bool = True) -> NDArray:
        """A column as numbers. With `finite` false, a cell may say NaN or inf."""
        decimal = self._decimal_mark
        if decimal == "." and "_" not in "".join(cells := self.cells(column)):
            with suppress(ValueError):  # the quick way, for long columns of plain numbers
                values = np.array(cells, dtype=float)
                if not finite or np.isfinite(values).all():
                    return values
        thousands = "," if decimal == "." else "."
        grouped = re.compile(_GROUPED % (f"[{thousands}' ]", re.escape(decimal)))
        values = np.empty(len(self.rows))
        for index, cell in enumerate(self.cells(column)):
            text = re.sub(f"[{thousands}' ]", "", cell) if grouped.fullmatch(cell) else cell
            try:
                clean = NUMBER.fullmatch(text) and thousands not in text
                value = float(text.replace(",", ".").lower().replace("d", "e") if clean else "nan")
            except ValueError:
                value = math.nan
            if not math.isfinite(value) and (finite or not _NOT_FINITE.fullmatch(cell)):
                name = repr(self.headings[column]) if self.headings else column + 1
                found = f"{cell!r} is not a number" if cell else "the cell is empty"
                raise InputError(
                    f"{self.path}, line {self.lines[index]}, column {name}: {found}. "
                    f"Write a plain number such as 1234{decimal}5."
                )
            values[index] = value
        return values

    @cached_property
    def _decimal_mark(self) -> str:
        """The decimal mark is decided for the whole file, since 1,250 alone reads both ways."""
        votes: Counter[str] = Counter()
        ambiguous: dict[str, tuple[int, str]] = {}
        for line, row in zip(self.lines, self.rows, strict=True):
            if votes.total() > _ENOUGH_VOTES:
                break
            for cell in row:
                marks = re.findall("[.,]", cell)
                if not marks or not NUMBER.fullmatch(cell):
                    continue
                if _EITHER_WAY.fullmatch(cell):
                    ambiguous.setdefault(marks[0], (line, cell))
                elif marks.count(marks[-1]) == 1:
                    votes[marks[-1]] += 1
                else:
                    votes["," if marks[-1] == "." else "."] += 1
        if votes:
            return votes.most_common(1)[0][0]
        # Semicolons are the mark of locales that write a thousand as 1.000.
        if example := ambiguous.get(",") or (self.delimiter == ";" and ambiguous.get(".")):
            raise InputError(
                f"{self.path}, line {example[0]}: {example[1]!r} may hold a decimal mark or a "
                "thousands separator. Save the table with commas between columns, decimal points "
                "and no thousands separators."
            )
        return "."


def read_table(path: Path, expected: Collection[str] = ()) -> Table:
    """Skips titles, comments and empty rows. `expected` names help to find the headings."""
    lines, cells, delimiter = split_lines(path)
    body = [number for number, line in lines.items() if not is_comment(line)]
    top = _heading_line(cells, body, expected)
    headings = cells.get(top, [])
    # Files joined end to end repeat their headings.
    body = [number for number in body if number > top and cells[number] != headings]
    if headings and body and (joined := with_units(headings, cells[body[0]])):
        headings = joined
        body = body[1:]
    if not headings:
        body = list(dropwhile(lambda number: not _is_data(cells[number]), body))
    if len(body) > 2 and cells[body[0]] == [str(len(body) - 1)]:
        body = body[1:]  # it only counts the rows below it
    if not body:
        raise InputError(f"{path}: holds no rows of numbers. Check that it is the right file.")

    width = len(headings or cells[body[0]])
    for number in body:
        if len(cells[number]) > width:
            raise InputError(
                f"{path}, line {number}: has {len(cells[number])} values for {width} columns. "
                "Use one separator throughout, and none inside a number or a heading."
            )
    rows = [cells[number] + [""] * (width - len(cells[number])) for number in body]
    return Table(path, headings, rows, body, delimiter)


def with_units(headings: list[str], below: list[str]) -> list[str] | None:
    """The headings with their units, if the row below them is one of units."""
    if len(below) > len(headings) or not _are_units(below):
        return None
    pairs = zip_longest(headings, (unit.strip("()[]-") for unit in below))
    return [
        f"{name} ({unit})" if unit and _name_and_unit(name)[1] != unit_symbol(unit) else name
        for name, unit in pairs
    ]


def _heading_line(cells: dict[int, list[str]], body: list[int], expected: Collection[str]) -> int:
    """The line that names the most columns, or else the one just above the data; 0 if none."""
    width = max(
        (len(cells[number]) for number in body[-50:] if _has_number(cells[number])), default=0
    )
    scores = {}
    for number, row in islice(cells.items(), _MAX_TITLE_LINES):
        score = sum(_name_and_unit(cell)[0] in expected for cell in row)
        # A title may use a column's name too, but then seldom fits the columns.
        fits = len(row) == width or (score > 1 and number in body)
        if score and fits and not _has_number(row):
            scores[number] = score
    if scores:
        return max(scores, key=scores.__getitem__)
    above = list(takewhile(lambda number: not _is_data(cells[number]), body))
    return above[-1] if above and len(cells[above[-1]]) == width else 0


def _has_number(cells: list[str]) -> bool:
    return any(NUMBER.fullmatch(cell) for cell in cells)


def _is_data(cells: list[str]) -> bool:
    """Whether a row is data and not a title, which may hold numbers too."""
    numeric = [bool(NUMBER.fullmatch(cell)) for cell in cells if cell]
    return any(numeric) and numeric[0] and 2 * sum(numeric) >= len(numeric)


def _are_units(cells: list[str]) -> bool:
    units = {unit_symbol(cell.strip("()[]")) for cell in cells}
    return not _has_number(cells) and not units.isdisjoint(
        {*METRES, *SECONDS, "-", "deg", "degrees"}
    )


def _name_and_unit(heading: str) -> tuple[str, str | None]:
    name = heading
    unit = None
    match = _BRACKETED_UNIT.fullmatch(heading) or _TRAILING_UNIT.fullmatch(heading)
    known = (*METRES, *SECONDS, "deg", "degrees", "arcsec")
    if match and (match.re is _BRACKETED_UNIT or unit_symbol(match[2]) in known):
        name = match[1]
        unit = unit_symbol(match[2])
    return re.sub(r"[\W_]", "", name.lower()), unit

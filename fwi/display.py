"""How a large object shows itself: in a few lines of text, or as a table in Jupyter."""

from collections.abc import Sequence
from dataclasses import dataclass
from html import escape

_MOST_ROWS = 12
_MOST_LETTERS = 200


@dataclass(frozen=True)
class Outline:
    title: str
    rows: Sequence[Sequence[str]] = ()
    headings: Sequence[str] = ()
    remarks: Sequence[str] = ()

    def text(self) -> str:
        rows = self.rows
        if len(rows) > _MOST_ROWS:
            rest = [f"and {len(rows) - _MOST_ROWS + 1} more", *[""] * (len(rows[0]) - 1)]
            rows = [*rows[: _MOST_ROWS - 1], rest]
        table = [[_one_line(cell) for cell in row] for row in (self.headings, *rows) if row]
        widths = [max(map(len, column)) for column in zip(*table, strict=True)]
        lines = ["  ".join(map(str.ljust, row, widths)).rstrip() for row in table]
        return "\n  ".join([_one_line(self.title), *lines, *map(printable, self.remarks)])

    def html(self) -> str:
        def row(cells: Sequence[str], tag: str) -> str:
            inner = (f'<{tag} style="text-align:left">{escape(cell)}</{tag}>' for cell in cells)
            return f"<tr>{''.join(inner)}</tr>" if cells else ""

        table = row(self.headings, "th") + "".join(row(cells, "td") for cells in self.rows)
        remarks = "".join(f"<p>{escape(remark)}</p>" for remark in self.remarks)
        # These classes keep Jupyter from reading the text between two dollar signs as maths.
        return (
            f'<div class="tex2jax_ignore mathjax_ignore"><b>{escape(self.title)}</b>'
            f"<table>{table}</table>{remarks}</div>"
        )


class Outlined:
    """An object that prints as its `Outline`. A dataclass that inherits this needs `repr=False`."""

    def _outline(self) -> Outline:
        raise NotImplementedError

    def __repr__(self) -> str:
        return self._outline().text()

    __str__ = __repr__

    def _repr_html_(self) -> str:
        return self._outline().html()


def percent(fraction: float) -> str:
    """A fraction as 0 to 100%, with a decimal where rounding would claim all of it or none."""
    fraction = min(max(fraction, 0), 1)
    return f"{fraction:.1%}" if fraction > 0.98 or 0 < fraction < 0.01 else f"{fraction:.0%}"


def printable(words: str) -> str:
    """The words without control characters, so that users' files cannot steer a terminal."""
    return "".join(letter if letter.isprintable() else " " for letter in words)


def _one_line(words: str) -> str:
    return printable(words if len(words) <= _MOST_LETTERS else words[:_MOST_LETTERS] + "...")

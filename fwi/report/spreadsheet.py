"""Tables as CSV: the one writer, and the two shapes that several workflows use."""

import csv
import io
from collections.abc import Iterable, Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from fwi.model.image import VelocityImage
from fwi.report import scores, summary
from fwi.run.record import Run
from fwi.workflows.result import Result


def csv_text(headings: Sequence[str], rows: Iterable[Iterable[object]]) -> str:
    """Lines end in CR LF, so write the text as bytes."""
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(headings)
    writer.writerows(rows)
    return text.getvalue()


def number_cells(values: Iterable[float], digits: int) -> list[str]:
    """Write numbers to so many significant digits. One that is not finite leaves its cell empty."""
    return [f"{float(value):.{digits}g}" if np.isfinite(value) else "" for value in values]


def unknowns_csv(run: Run) -> str:
    """Give a row to each unknown of each result."""
    headings = ["method", "seed", "fitted", "name", "unit", "value", "low", "high", "true", "note"]
    return csv_text(headings, (row for result in run.results for row in _rows(run, result)))


def nodes_csv(grid: VelocityImage, columns: dict[str, NDArray]) -> str:
    """Give a row to each node, with the columns' values under their headings."""
    x = number_cells(grid.x, 9)
    depths = number_cells(grid.z, 9)
    cells = [x * len(depths), [depth for depth in depths for _ in x]]
    for values in columns.values():
        cells.append([f"{value:.2f}" for value in values.ravel().tolist()])
    return csv_text(["x_m", "depth_m", *columns], zip(*cells, strict=True))


def _rows(run: Run, result: Result) -> Iterator[list[object]]:
    numbers = np.full((len(result.names), 4), np.nan)
    numbers[:, 0] = result.values
    if result.interval is not None:
        numbers[:, 1:3] = result.interval
    if (truth := scores.true_values(run, result)) is not None:
        numbers[:, 3] = truth
    origin = [_as_text(result.method), result.seed, str(result.fitted).lower()]
    for name, unit, row, note in zip(
        result.names, result.units, numbers, summary.flags(result), strict=True
    ):
        yield [*origin, _as_text(name), _as_text(unit), *number_cells(row, 9), note]


def _as_text(cell: str) -> str:
    """Spreadsheets run a cell that starts like a formula, unless an apostrophe precedes it."""
    return f"'{cell}" if cell.lstrip().startswith(("=", "+", "-", "@")) else cell

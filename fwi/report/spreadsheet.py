"""The velocities as CSV."""

import csv
import io
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from fwi.model.image import VelocityImage
from fwi.report import scores, summary
from fwi.run.record import Run
from fwi.workflows.result import Result


def velocities_csv(run: Run) -> str:
    """A row per unknown of each result or, for an image, a row per node of the best result."""
    shown = scores.best(run.results)
    if shown is not None and not shown.names and shown.image is not None:
        columns = {"vs_m_s" if run.is_section else "velocity_m_s": shown.image.velocity}
        if shown.vp_image is not None:
            columns["vp_m_s"] = shown.vp_image.velocity
        return nodes_csv(shown.image, columns)
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(
        ["method", "seed", "fitted", "name", "unit", "value", "low", "high", "true", "note"]
    )
    for result in run.results:
        writer.writerows(_rows(run, result))
    return text.getvalue()


def nodes_csv(grid: VelocityImage, columns: dict[str, NDArray]) -> str:
    """A row per node, with the columns' values under their headings."""
    parts = (*np.meshgrid(grid.x, grid.z), *columns.values())
    table = np.column_stack([part.ravel() for part in parts])
    row = "%.9g,%.9g" + ",%.2f" * len(columns)
    lines = [",".join(["x_m", "depth_m", *columns]), *(row % tuple(r) for r in table.tolist())]
    return "\r\n".join(lines) + "\r\n"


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
        cells = [f"{value:.9g}" if np.isfinite(value) else "" for value in row]
        yield [*origin, _as_text(name), _as_text(unit), *cells, note]


def _as_text(cell: str) -> str:
    """Spreadsheets run a cell that starts like a formula, unless an apostrophe precedes it."""
    return f"'{cell}" if cell.lstrip().startswith(("=", "+", "-", "@")) else cell

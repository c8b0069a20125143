"""Figures and the HTML report, drawn from a run alone.

Matplotlib takes a while to load, so it is imported only when something is drawn.
"""

from pathlib import Path
from typing import TYPE_CHECKING

from fwi.errors import InputError
from fwi.run.record import Run
from fwi.workflows.result import Result

if TYPE_CHECKING:
    from matplotlib.figure import Figure

__all__ = ["plot", "write_report"]


def write_report(run: Run, folder: Path | str) -> Path:
    """Write report.html, figures/ and the tables into `folder`; return the page's path."""
    from fwi.report.page import write_page

    return write_page(run, Path(folder))


def plot(outcome: Result | Run) -> "Figure":
    """Draw the model, the misfit history and the error history, side by side.

    Only a `Run` can know the truth; without it the third panel shows how the velocities moved.
    For a soil it is Vs and Vp against depth, with their bands, and for a section Vs along the line.

    Args:
        outcome: what `invert`, `compare`, `resume` or `read_run` returned.

    Example:
        >>> fwi.plot(fwi.invert("ten-blocks")).savefig("overview.png")
    """
    from fwi.report.figures.overview import empty_overview
    from fwi.report.figures.style import house_style
    from fwi.report.lookup import report_of
    from fwi.report.scores import best

    if not isinstance(outcome, Result | Run):
        raise InputError(
            f"plot takes a Result or a Run, not {type(outcome).__name__}. Get one from fwi.invert, "
            "or from fwi.read_run(folder)."
        )
    if isinstance(outcome, Result):
        planned = ((outcome.method, outcome.seed),)
        outcome = Run("", {}, "", planned, {}, {}, (outcome,), workflow=outcome.workflow)
    report = report_of(outcome.workflow)
    result = best(outcome.results)
    with house_style():
        return empty_overview(outcome) if result is None else report.overview(outcome, result)

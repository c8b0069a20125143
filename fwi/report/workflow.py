"""What the report of a workflow provides.

A workflow called NAME has the folder fwi/report/NAME. Its `report.py` holds `REPORT`, an instance
of a subclass of `WorkflowReport`, and its `page.html` extends templates/report.html.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any, ClassVar

from fwi.report import summary
from fwi.report.exports import MODEL, Export
from fwi.report.scoring import Scoring
from fwi.report.spreadsheet import unknowns_csv
from fwi.report.table import Table
from fwi.run.record import Run
from fwi.workflows.result import Result

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Figures = Mapping[str, Callable[[Run, Result], "Figure | None"]]
"""Each function draws the figure of that file name, or returns None if it has nothing to show."""
Printed = Table | str | dict[str, str]
"""The terminal prints tables, lines of text, and values beside their labels."""


class WorkflowReport(ABC):
    """How the runs of one workflow are drawn, scored, printed and exported.

    `result` may be unfinished. Only `overview` and `figures` may load Matplotlib, so they import
    their modules when they are called.
    """

    noun: ClassVar[str]
    """Messages call a result this, as in "only a soil has one"."""
    wavefield_quantity: ClassVar[str] = "Pressure"
    """This is the title of the animation."""
    files: ClassVar[Mapping[str, Callable[[Result], str | None]]] = {}
    """Each function gives the text of that file in the run folder, or None if there is none yet."""
    exports: ClassVar[Mapping[str, Export]] = {"model": MODEL}
    """These are the parts that `fwi export --what` can write."""

    @abstractmethod
    def overview(self, run: Run, result: Result) -> "Figure":
        """Draw the figure that opens the page, and that `fwi.plot` returns."""

    @abstractmethod
    def figures(self) -> Figures:
        """Return the figures that the page has besides those of every workflow."""

    @abstractmethod
    def terminal(self, run: Run, result: Result) -> list[Printed]:
        """Return what is printed below the verdict of a single result."""

    @abstractmethod
    def json_keys(self, run: Run, result: Result) -> dict[str, Any]:
        """Return the keys that are added to those of every result, or that replace them."""

    def scoring(self, run: Run) -> Scoring:
        """Say how results are held against whatever truth the run knows."""
        return Scoring()

    def cautions(self, result: Result) -> list[str]:
        """Return what a reader of the verdict should beware of."""
        return summary.cautions(result)

    def velocities_csv(self, run: Run, result: Result) -> str:
        """Return the text of velocities.csv, given the result that the report shows."""
        return unknowns_csv(run)

    def default_export(self, suffix: str) -> str:
        """Name the part that is exported to a file with this suffix when none is asked for."""
        return "model"

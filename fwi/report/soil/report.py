"""What the report of a soil provides."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, ClassVar

from fwi.report import summary
from fwi.report.exports import SHEAR_MODEL, Export
from fwi.report.scoring import Scoring
from fwi.report.soil import tables
from fwi.report.soil.files import EXPORTS, FILES, TEXT_SUFFIXES
from fwi.report.soil.json_keys import soil_keys
from fwi.report.soil.scoring import SoilScoring
from fwi.report.workflow import Figures, Printed, WorkflowReport
from fwi.run.record import Run
from fwi.workflows.result import Result

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class SoilReport(WorkflowReport):
    noun = "a soil"
    files = FILES
    exports: ClassVar[Mapping[str, Export]] = {"model": SHEAR_MODEL, **EXPORTS}
    tables = tables
    """page.html takes its tables from here."""

    def overview(self, run: Run, result: Result) -> "Figure":
        from fwi.report.soil.profile_figures import profile_figure

        return profile_figure(run, result)

    def figures(self) -> Figures:
        from fwi.report.soil.figures import FIGURES

        return FIGURES

    def terminal(self, run: Run, result: Result) -> list[Printed]:
        parts: list[Printed] = []
        if result.layers is not None:
            parts.append(tables.layers_table(result))
        if result.ensemble is not None:
            parts.append(tables.averages_table(result.ensemble))
        figures = tables.key_figures(run, result, averages=False)
        return [*parts, "", summary.with_method_and_cost(figures, result)]

    def json_keys(self, run: Run, result: Result) -> dict[str, Any]:
        return soil_keys(result)

    def scoring(self, run: Run) -> Scoring:
        return Scoring() if run.true_layers is None else SoilScoring(run.true_layers)

    def cautions(self, result: Result) -> list[str]:
        """The band and the resolved depth say more than a list of unconstrained unknowns."""
        return list(result.verdict.notes) if result.verdict else []

    def default_export(self, suffix: str) -> str:
        return "profile" if suffix in TEXT_SUFFIXES else "model"


REPORT = SoilReport()

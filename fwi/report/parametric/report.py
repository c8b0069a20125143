"""What the report of a few named unknowns provides."""

from typing import TYPE_CHECKING, Any

import numpy as np

from fwi.report import summary
from fwi.report.parametric.scoring import VelocityScoring, largest_error
from fwi.report.scoring import Scoring
from fwi.report.workflow import Figures, Printed, WorkflowReport
from fwi.run.record import Run
from fwi.workflows.result import Result

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class ParametricReport(WorkflowReport):
    noun = "a model of few unknowns"

    def overview(self, run: Run, result: Result) -> "Figure":
        from fwi.report.parametric.figures import overview_figure

        return overview_figure(run, result)

    def figures(self) -> Figures:
        from fwi.report.parametric.figures import FIGURES

        return FIGURES

    def terminal(self, run: Run, result: Result) -> list[Printed]:
        figures = {"Method": summary.label(result)} | summary.key_figures(run, result)
        return [summary.unknowns_table(run, result), figures]

    def json_keys(self, run: Run, result: Result) -> dict[str, Any]:
        keys: dict[str, Any] = {"largest_error": largest_error(run, result)}
        if "depth" in result.quantities:
            is_depth = np.array(result.quantities) == "depth"
            keys["depth"] = result.values[is_depth]
            keys["depth_interval"] = None if result.interval is None else result.interval[is_depth]
        return keys

    def scoring(self, run: Run) -> Scoring:
        return Scoring() if run.truth is None else VelocityScoring(run)


REPORT = ParametricReport()

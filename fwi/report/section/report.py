"""What the report of a section provides."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

from fwi.errors import InputError
from fwi.report import summary
from fwi.report.exports import MASK, SHEAR_MODEL, Export, write_grid
from fwi.report.image_scoring import ImageScoring
from fwi.report.json_parts import grid_keys, velocity_rows
from fwi.report.scoring import Scoring
from fwi.report.section import tables
from fwi.report.spreadsheet import nodes_csv
from fwi.report.workflow import Figures, Printed, WorkflowReport
from fwi.run.record import Run
from fwi.workflows.result import Result

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def _write_vp(result: Result, out: Path) -> str:
    if result.vp_image is None:
        raise InputError("This run has no grid of Vp. Leave out --what, or invert again.")
    write_grid(out, result.vp_image, "Vp")
    return "P velocity, Vp, in m/s"


class SectionReport(WorkflowReport):
    noun = "a section"
    wavefield_quantity = "Downward velocity"
    exports: ClassVar[Mapping[str, Export]] = {
        "model": SHEAR_MODEL,
        "vp": Export(_write_vp, gridded="vp_image"),
        "mask": MASK,
    }
    tables = tables
    """page.html takes its tables from here."""

    def overview(self, run: Run, result: Result) -> "Figure":
        from fwi.report.section.figures import overview_figure

        return overview_figure(run, result)

    def figures(self) -> Figures:
        from fwi.report.section.figures import FIGURES

        return FIGURES

    def terminal(self, run: Run, result: Result) -> list[Printed]:
        return ["", summary.with_method_and_cost(tables.key_figures(run, result), result)]

    def json_keys(self, run: Run, result: Result) -> dict[str, Any]:
        if result.image is None:
            return {}
        return {
            "velocity": velocity_rows(result.vp_image),
            "shear_velocity": velocity_rows(result.image),
            "resolved_depth": tables.resolved_depth(result),
            **grid_keys(result.image, result.mask),
        }

    def scoring(self, run: Run) -> Scoring:
        return Scoring() if run.true_image is None else ImageScoring(run.true_image)

    def velocities_csv(self, run: Run, result: Result) -> str:
        if result.image is None:
            return super().velocities_csv(run, result)
        columns = {"vs_m_s": result.image.velocity}
        if result.vp_image is not None:
            columns["vp_m_s"] = result.vp_image.velocity
        return nodes_csv(result.image, columns)


REPORT = SectionReport()

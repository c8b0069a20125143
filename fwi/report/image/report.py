"""What the report of an image provides."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, ClassVar

from fwi.report import summary
from fwi.report.exports import MASK, MODEL, Export
from fwi.report.image import band, tables
from fwi.report.image.scoring import BenchmarkScoring
from fwi.report.json_parts import band_keys, grid_keys, velocity_rows
from fwi.report.scoring import Scoring
from fwi.report.spreadsheet import nodes_csv
from fwi.report.workflow import Figures, Printed, WorkflowReport
from fwi.run.record import Run
from fwi.workflows.result import Result, image_in_words

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class ImageReport(WorkflowReport):
    noun = "an image of pixels"
    exports: ClassVar[Mapping[str, Export]] = {"model": MODEL, "mask": MASK, **band.EXPORTS}
    tables = tables
    """page.html takes its key figures from here."""

    def overview(self, run: Run, result: Result) -> "Figure":
        from fwi.report.image.figures import overview_figure

        return overview_figure(run, result)

    def figures(self) -> Figures:
        from fwi.report.image.figures import FIGURES

        return FIGURES

    def terminal(self, run: Run, result: Result) -> list[Printed]:
        figures = {"Method": summary.label(result)}
        figures |= summary.with_remarks(tables.key_figures(run, result))
        if result.image is None:
            return [figures]
        return [image_in_words(result.image, shear=False), figures]

    def json_keys(self, run: Run, result: Result) -> dict[str, Any]:
        if result.image is None:
            return {}
        return {
            "velocity": velocity_rows(result.image),
            "resolved_depth": tables.depth_resolved(result),
            **band_keys(result),
            **grid_keys(result.image, result.mask),
        }

    def scoring(self, run: Run) -> Scoring:
        if run.true_image is None:
            return Scoring()
        return BenchmarkScoring(run.true_image, run.scenario.get("model", {}).get("bounds"))

    def velocities_csv(self, run: Run, result: Result) -> str:
        if result.image is None:
            return super().velocities_csv(run, result)
        columns = {"velocity_m_s": result.image.velocity} | band.columns(result)
        return nodes_csv(result.image, columns)


REPORT = ImageReport()

"""The figures of a few named unknowns."""

from matplotlib.figure import Figure

from fwi.report.figures import datafit, layers, model
from fwi.report.figures.overview import overview_panels
from fwi.report.parametric import histories, unknowns
from fwi.report.parametric.regions import name_regions
from fwi.report.parametric.scoring import velocity_errors
from fwi.report.workflow import Figures
from fwi.run.record import Run
from fwi.workflows.result import Result


def overview_figure(run: Run, result: Result) -> Figure:
    """The third panel shows the error or, without a truth, how the velocities moved."""
    panels = overview_panels(run, result)
    name_regions(panels.model, result)
    if velocity_errors(run, result) is not None:
        histories.draw_errors(panels.third, run)
    else:
        panels.third.set_title("Velocities")
        histories.draw_velocity_paths(panels.third, run, result)
    return panels.figure


def model_figure(run: Run, result: Result) -> Figure | None:
    """The errors of named unknowns are in their table, so this figure has no row for them."""
    figure = model.model_figure(run, result)
    if figure is not None:
        name_regions(figure.axes[0], result)
    return figure


FIGURES: Figures = {
    "velocities.png": unknowns.intervals_figure,
    "model.png": model_figure,
    "rock.png": layers.rock_figure,
    "stages.png": model.stage_models_figure,
    "gathers.png": datafit.gathers_figure,
    "residuals.png": datafit.residuals_figure,
    "slices.png": unknowns.slices_figure,
}

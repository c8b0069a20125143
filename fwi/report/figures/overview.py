"""The paper's three panels: the model, the misfit history and the error history."""

from typing import NamedTuple

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from fwi.report import scores
from fwi.report.figures import histories, images, style
from fwi.run.record import Run
from fwi.workflows.result import Result

_TOP = 0.45
_HEIGHT = 2.75
_CHART_WIDTH = 2.6


class Panels(NamedTuple):
    figure: Figure
    model: Axes
    third: Axes


def empty_overview(run: Run) -> Figure:
    """Draw the panels of a run that has no result yet."""
    panels = _panels(run, _CHART_WIDTH)
    style.say_empty(panels.model, "No model yet")
    style.say_empty(panels.third, "No steps yet")
    return panels.figure


def overview_panels(run: Run, result: Result, chart_width: float = _CHART_WIDTH) -> Panels:
    """Draw the model and the misfit, and leave the third panel for the workflow to fill."""
    panels = _panels(run, chart_width)
    _draw_model(panels.figure, panels.model, run, result)
    keys = [Line2D([], [], color=c, lw=3, label=m) for m, c in style.method_colours(run).items()]
    between_charts = _charts_left(chart_width) + chart_width + 0.3
    panels.figure.legend(
        handles=keys,
        loc="center",
        bbox_to_anchor=(between_charts / style.WIDTH, 0.085),
        ncols=4,
        fontsize=10 if len(keys) < 4 else 8.5,
        handlelength=1.4,
        columnspacing=1.6,
    )
    return panels


def _charts_left(chart_width: float) -> float:
    return 9.95 - 2 * chart_width


def _panels(run: Run, chart_width: float) -> Panels:
    figure = style.new_figure(4.35)
    left = _charts_left(chart_width)
    model = style.panel(figure, 0.7, _TOP, left - 1.5, _HEIGHT, "Model")
    misfit = style.chart(figure, left, _TOP, chart_width, _HEIGHT, "Misfit")
    third = style.chart(figure, left + chart_width + 0.85, _TOP, chart_width, _HEIGHT, "Error")
    for axes in (misfit, third):
        axes.locator_params(axis="x", nbins=4)
    histories.draw_misfits(misfit, run)
    return Panels(figure, model, third)


def _draw_model(figure: Figure, axes: Axes, run: Run, result: Result) -> None:
    image = images.latest_image(result)
    if image is None:
        style.say_empty(axes, "No model yet")
        return
    if len(scores.methods(run)) > 1:
        axes.set_title(f"Model found by {result.method}")
    if images.is_compact(image):
        room = axes.get_position().width * style.WIDTH
        width, height = images.section_size(image, room, 0, _HEIGHT)
        axes.set_box_aspect(height / width)
        axes.set_anchor("NW")
    shown = images.draw_section(axes, image, images.velocity_norm(image))
    images.fade_unresolved(axes, shown, result)
    bar = style.panel(figure, 0.7, 3.87, 2.5, 0.11)
    style.colour_bar(bar, shown, "", horizontal=True)
    bar.text(1.06, 0.4, "v (m/s)", transform=bar.transAxes, va="center")

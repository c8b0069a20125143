"""The figures of an image."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import CenteredNorm
from matplotlib.figure import Figure

from fwi.model.image import VelocityImage
from fwi.report import scores
from fwi.report.figures import datafit, images, layers, model, style
from fwi.report.figures.histories import finish_time_axes
from fwi.report.figures.overview import overview_panels
from fwi.report.image.band_figure import band_figure
from fwi.report.image_scoring import image_error, truth_on_nodes
from fwi.report.quantities import length_unit
from fwi.report.summary import begun_stages
from fwi.report.workflow import Figures
from fwi.run.record import Run
from fwi.workflows.result import Result

_CHART_WIDTH = 1.85
"""The overview's charts are narrow, because a wide image needs more room than a few blocks."""
_ERROR_PERCENTILE = 98
"""The error's colours end here. Nodes on an interface err hugely, and would bleach the rest."""


def overview_figure(run: Run, result: Result) -> Figure:
    """The third panel shows the error or, without a truth, the velocity against depth."""
    image = images.latest_image(result)
    if image is not None and images.is_compact(image):
        panels = overview_panels(run, result)
    else:
        panels = overview_panels(run, result, _CHART_WIDTH)
    if run.true_image is not None:
        _draw_errors(panels.third, run, run.true_image)
    else:
        panels.third.set_title("Profile")
        _draw_profile(panels.third, result)
    return panels.figure


def model_figure(run: Run, result: Result) -> Figure | None:
    image = images.latest_image(result)
    if image is None or run.true_image is None:
        return model.model_figure(run, result)
    error = image.velocity - truth_on_nodes(run.true_image, image)
    limit = np.percentile(np.abs(np.nan_to_num(error)), _ERROR_PERCENTILE) or 1.0
    norm = CenteredNorm(0, limit)
    row = model.Row("Found minus true", image, norm, error, style.SIGNED_MAP, "Error (m/s)")
    return model.model_figure(run, result, [row])


def _draw_errors(axes: Axes, run: Run, truth: VelocityImage) -> None:
    colours = style.method_colours(run)
    for leader in scores.best_of_each_method(run):
        points = [
            (stage.seconds[-1], image_error(stage.image, truth))
            for stage in begun_stages(leader)
            if stage.image is not None
        ]
        if leader.image is not None:
            points.append((leader.seconds, image_error(leader.image, truth)))
        axes.plot(*np.reshape(points, (-1, 2)).T, "o-", color=colours[leader.method], ms=5)
    finish_time_axes(axes, run, "Relative l2 error (%)")
    axes.set_ylim(0, 1.05 * axes.get_ylim()[1])


def _draw_profile(axes: Axes, result: Result) -> None:
    """Draw the lateral mean and range of the image."""
    image = images.latest_image(result)
    if image is None:
        style.say_empty(axes, "No model yet")
        return
    unit = length_unit(np.abs([*image.x, *image.z]).max())
    depth = image.z / unit.size
    velocity = image.velocity
    colour = style.PALETTE[0]
    low, high = velocity.min(axis=1), velocity.max(axis=1)
    axes.fill_betweenx(depth, low, high, color=colour, alpha=0.2, lw=0, label="range along x")
    axes.plot(velocity.mean(axis=1), depth, color=colour, label="mean")
    axes.set(xlabel="Velocity (m/s)", ylabel=f"Depth ({unit.symbol})")
    axes.invert_yaxis()
    axes.legend(loc="lower left")


FIGURES: Figures = {
    "model.png": model_figure,
    "band.png": band_figure,
    "rock.png": layers.rock_figure,
    "stages.png": model.stage_models_figure,
    "gathers.png": datafit.gathers_figure,
    "residuals.png": datafit.residuals_figure,
}

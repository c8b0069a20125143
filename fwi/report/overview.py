"""The paper's three panels: the model, the misfit history and the error history.

A soil has its profile in their place, and a section its shear velocity.
"""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from fwi.report import histories, profiles, scores, sections, shear_section, style
from fwi.report.quantities import length_unit
from fwi.run.record import Run
from fwi.workflows.result import Result

_TOP, _HEIGHT = 0.45, 2.75


def overview_figure(run: Run) -> Figure:
    result = scores.best(run.results)
    if result is not None and run.is_section:
        return shear_section.section_figure(run, result)
    if result is not None and result.is_soil:
        return profiles.profile_figure(run, result)
    figure = style.new_figure(4.35)
    # An image needs more room than a few blocks.
    width = 1.85 if result is not None and not result.names else 2.6
    middle = 9.95 - 2 * width
    model = style.panel(figure, 0.7, _TOP, middle - 1.5, _HEIGHT, "Model")
    misfit = style.chart(figure, middle, _TOP, width, _HEIGHT, "Misfit")
    third = style.chart(figure, middle + width + 0.85, _TOP, width, _HEIGHT, "Error")
    for axes in (misfit, third):
        axes.locator_params(axis="x", nbins=4)
    histories.draw_misfits(misfit, run)
    if result is None:
        style.say_empty(model, "No model yet")
        style.say_empty(third, "No steps yet")
        return figure
    _draw_model(figure, model, run, result)
    if scores.velocity_errors(run, result) is not None:
        histories.draw_errors(third, run)
    elif result.names:
        third.set_title("Velocities")
        histories.draw_velocity_paths(third, run, result)
    elif run.true_image is not None:
        histories.draw_image_errors(third, run)
    else:
        third.set_title("Profile")
        _draw_profile(third, result)
    keys = [Line2D([], [], color=c, lw=3, label=m) for m, c in style.method_colours(run).items()]
    figure.legend(
        handles=keys,
        loc="center",
        bbox_to_anchor=((middle + width + 0.3) / style.WIDTH, 0.085),
        ncols=4,
        fontsize=10 if len(keys) < 4 else 8.5,
        handlelength=1.4,
        columnspacing=1.6,
    )
    return figure


def _draw_model(figure: Figure, axes: Axes, run: Run, result: Result) -> None:
    image = sections.latest_image(result)
    if image is None:
        style.say_empty(axes, "No model yet")
        return
    if len(scores.methods(run)) > 1:
        axes.set_title(f"Model found by {result.method}")
    shown = sections.draw_section(axes, image, sections.velocity_norm(image))
    sections.fade_unlit(axes, shown, result)
    sections.name_regions(axes, shown, result)
    bar = style.panel(figure, 0.7, 3.87, 2.5, 0.11)
    style.colour_bar(bar, shown, "", horizontal=True)
    bar.text(1.06, 0.4, "v (m/s)", transform=bar.transAxes, va="center")


def _draw_profile(axes: Axes, result: Result) -> None:
    """The lateral mean and range of the image."""
    image = sections.latest_image(result)
    if image is None:
        style.say_empty(axes, "No model yet")
        return
    unit = length_unit(np.abs([*image.x, *image.z]).max())
    depth, velocity, colour = image.z / unit.size, image.velocity, style.PALETTE[0]
    low, high = velocity.min(axis=1), velocity.max(axis=1)
    axes.fill_betweenx(depth, low, high, color=colour, alpha=0.2, lw=0, label="range along x")
    axes.plot(velocity.mean(axis=1), depth, color=colour, label="mean")
    axes.set(xlabel="Velocity (m/s)", ylabel=f"Depth ({unit.symbol})")
    axes.invert_yaxis()
    axes.legend(loc="lower left")

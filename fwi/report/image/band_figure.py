"""An image's 90% band: its half-width as a section, and vertical profiles through it."""

from string import ascii_uppercase

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from fwi.model.image import VelocityImage
from fwi.report.figures import images, style
from fwi.report.image_scoring import covered
from fwi.report.quantities import Unit, length_unit
from fwi.run.record import Run
from fwi.workflows.result import Result

_WIDTH_MAP = "YlOrBr"
_WIDTH_PERCENTILE = 98
"""The colours end here, because the band is very wide on an interface."""
_TITLE = "Half-width of the band"
_LABEL = "Half-width (m/s)"
_LEFT = 0.85
_TOP = 0.4
_GAP = 0.25
"""Profiles share their axis of depth, so they stand only this many inches apart."""


def band_figure(run: Run, result: Result) -> Figure | None:
    image, low, high = result.image, result.velocity_low, result.velocity_high
    if image is None or low is None or high is None:
        return None
    compact = images.is_compact(image)
    figure, section, bar, charts = _beside(image) if compact else _beneath(image)
    half_width = (high - low) / 2
    norm = Normalize(0, np.percentile(half_width, _WIDTH_PERCENTILE) or 1.0)
    shown = images.draw_section(section, image, norm, half_width, _WIDTH_MAP)
    style.colour_bar(bar, shown, _LABEL, horizontal=compact)

    edges = images.cell_edges(image)
    unit = length_unit(np.abs(edges).max())
    depth = image.z / unit.size
    colour = style.PALETTE[0]
    # Each profile is in the middle of an equal part of the line.
    places = ((np.arange(len(charts)) + 0.5) / len(charts) * len(image.x)).astype(int)
    for letter, axes, column in zip(ascii_uppercase, charts, places, strict=False):
        x = image.x[column]
        _mark_profile(section, x / unit.size, letter)
        axes.set_title(f"{letter}: x = {x / unit.size:.4g} {unit.symbol}")
        ends = low[:, column], high[:, column]
        axes.fill_betweenx(depth, *ends, color=colour, alpha=0.25, lw=0, label="90% band")
        axes.plot(image.velocity[:, column], depth, color=colour, lw=1.5, label="found")
        if run.true_image is not None:
            _draw_truth(axes, run.true_image, x, unit)
        axes.set(xlabel="Velocity (m/s)", ylim=edges[2:] / unit.size)
        axes.locator_params(axis="x", nbins=4)
        axes.tick_params(labelleft=axes is charts[0])
    limits = [axes.get_xlim() for axes in charts]
    for axes in charts:
        axes.set_xlim(np.min(limits), np.max(limits))
    charts[0].set_ylabel(f"Depth ({unit.symbol})")
    keys = max((axes.get_legend_handles_labels()[0] for axes in charts), key=len)
    middle = (charts[0].get_position().x0 + charts[-1].get_position().x1) / 2
    height = (0.55 if compact else 0.2) / figure.get_figheight()
    figure.legend(handles=keys, loc="center", bbox_to_anchor=(middle, height), ncols=3)
    return figure


def _beside(image: VelocityImage) -> tuple[Figure, Axes, Axes, list[Axes]]:
    """Lay out the section, its colour bar, and three profiles to their right."""
    width, height = images.section_size(image, 3.6, 1.3, 3.2)
    figure = style.new_figure(_TOP + height + 1.25)
    section = style.panel(figure, _LEFT, _TOP, width, height, _TITLE)
    bar = style.panel(figure, _LEFT, _TOP + height + 0.6, width, 0.11)
    return figure, section, bar, _charts(figure, _LEFT + width + 0.9, 10.75, _TOP, height, 3)


def _beneath(image: VelocityImage) -> tuple[Figure, Axes, Axes, list[Axes]]:
    """Lay out the section, its colour bar, and four profiles under them."""
    height = images.section_height(image, 8.9, 1.3, 2.4)
    top = _TOP + height + 0.9
    figure = style.new_figure(top + 3.5)
    section = style.panel(figure, _LEFT, _TOP, 8.9, height, _TITLE)
    bar = style.panel(figure, 9.9, _TOP, 0.14, height)
    return figure, section, bar, _charts(figure, _LEFT, _LEFT + 8.9, top, 2.6, 4)


def _charts(
    figure: Figure, left: float, right: float, top: float, height: float, count: int
) -> list[Axes]:
    pitch = (right - left + _GAP) / count
    return [style.chart(figure, left + k * pitch, top, pitch - _GAP, height) for k in range(count)]


def _mark_profile(section: Axes, x: float, letter: str) -> None:
    section.axvline(x, color=style.INK, lw=0.8, ls=":")
    section.text(
        x,
        0.96,
        letter,
        transform=section.get_xaxis_transform(),
        ha="center",
        va="top",
        bbox={"boxstyle": "round,pad=0.2", "facecolor": "white", "linewidth": 0.5},
    )


def _draw_truth(axes: Axes, truth: VelocityImage, x: float, unit: Unit) -> None:
    """The truth keeps its own depths, so that its interfaces stay sharp."""
    place = np.array([x])
    if len(truth.x) == 1 or covered(truth.x, truth.dx, place).all():
        velocity = truth.at(place, truth.z)[:, 0]
        axes.plot(velocity, truth.z / unit.size, color=style.INK, lw=1, label="true")

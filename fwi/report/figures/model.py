"""The acoustic model that was found, beside the truth, and as each stage left it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import Colormap, Normalize
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from numpy.typing import NDArray

from fwi.model.image import VelocityImage
from fwi.report.figures import images, style
from fwi.report.quantities import length_unit
from fwi.report.summary import begun_stages, stage_title
from fwi.run.record import Run
from fwi.survey.gathers import Survey
from fwi.workflows.result import Result

_VELOCITY = "Velocity (m/s)"


@dataclass(frozen=True)
class Row:
    """One depth section of the figure. It shows `values`, or else the velocities of `grid`."""

    title: str
    grid: VelocityImage
    norm: Normalize
    values: NDArray | None = None
    colours: str | Colormap = style.VELOCITY_MAP
    label: str = _VELOCITY


def model_figure(run: Run, result: Result, further: Sequence[Row] = ()) -> Figure | None:
    """Draw the model with the stations in the first axes, then any truth and further rows."""
    image = images.latest_image(result)
    if image is None:
        return None
    norm = images.velocity_norm(image, run.true_image)
    rows = [Row("Found" if result.finished else "Found so far", image, norm)]
    if run.true_image is not None:
        rows.append(Row("True", run.true_image, norm))
    rows += further
    compact = images.is_compact(image)
    figure = _side_by_side(rows) if compact else _one_above_another(rows)
    found = figure.axes[0]
    images.fade_unresolved(found, found.images[0], result)
    if result.fit is not None:
        keys = _mark_stations(found, image, result.fit.observed, result.left_out)
        look: dict[str, Any] = {"handles": keys, "ncols": 3, "handletextpad": 0.1, "borderpad": 0}
        if compact:  # A narrow panel has no room for the legend beside its title.
            found.legend(
                loc="upper center",
                bbox_to_anchor=(0.5, 1),
                bbox_transform=figure.transFigure,
                **look,
            )
        else:
            found.legend(loc="lower right", bbox_to_anchor=(1, 1), **look)
    return figure


def _one_above_another(rows: list[Row]) -> Figure:
    height = images.section_height(rows[0].grid, 8.9, 1.3, 4.0 if len(rows) == 1 else 2.4)
    pitch = height + 0.8
    figure = style.new_figure(len(rows) * pitch + 0.15)
    for index, row in enumerate(rows):
        top = 0.4 + index * pitch
        axes = style.panel(figure, 0.85, top, 8.9, height, row.title)
        shown = images.draw_section(axes, row.grid, row.norm, row.values, row.colours)
        style.colour_bar(style.panel(figure, 9.9, top, 0.14, height), shown, row.label)
    return figure


def _side_by_side(rows: list[Row]) -> Figure:
    gap = 0.8
    top = 0.65
    width, height = images.section_size(rows[0].grid, 10.75 / len(rows) - gap, 1.3, 4.0)
    first = (style.WIDTH - len(rows) * (width + gap)) / 2 + 0.7
    figure = style.new_figure(top + height + 1.25)
    for index, row in enumerate(rows):
        left = first + index * (width + gap)
        axes = style.panel(figure, left, top, width, height, row.title)
        shown = images.draw_section(axes, row.grid, row.norm, row.values, row.colours)
        bar = style.panel(figure, left, top + height + 0.6, width, 0.11)
        style.colour_bar(bar, shown, row.label, horizontal=True)
    return figure


def _mark_stations(
    axes: Axes, grid: VelocityImage, survey: Survey, left_out: tuple[int, ...]
) -> list[Line2D]:
    sources = survey.sources
    held_out = np.isin(np.arange(len(sources)), left_out)
    star = 11 if len(sources) < 40 else 6
    edges = images.cell_edges(grid)
    left, right, bottom, top = edges
    unit = length_unit(np.abs(edges).max())
    axes.autoscale(False)
    keys = []
    for name, positions, marker, size, colour in (
        ("receivers", np.unique(survey.receivers, axis=0), "v", 4.5, "white"),
        ("sources", sources[~held_out], "*", star, style.PALETTE[1]),
        ("held-out shots", sources[held_out], "*", star, "white"),
    ):
        if not len(positions):
            continue
        x, z = positions.T
        inside = (left <= x) & (x <= right) & (top - grid.dz <= z) & (z <= bottom)
        x, z = positions[inside].T / unit.size
        keys += axes.plot(
            x,
            z,
            marker,
            color=colour,
            ms=size,
            mec=style.INK,
            mew=0.4,
            clip_on=False,
            label=name,
            zorder=3,
        )
    return keys


def stage_models_figure(run: Run, result: Result) -> Figure | None:
    kept = [
        (stage_title(index, stage), stage.image)
        for index, stage in enumerate(begun_stages(result), 1)
        if stage.image is not None
    ]
    if len(kept) < 2:
        return None
    norm = images.velocity_norm(run.true_image, *(image for _, image in kept))
    return images.images_figure(kept, norm, _VELOCITY)

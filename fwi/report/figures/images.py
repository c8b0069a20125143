"""Velocity models drawn as depth sections."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import Colormap, Normalize
from matplotlib.figure import Figure
from matplotlib.image import AxesImage
from numpy.typing import NDArray

from fwi.model.image import VelocityImage
from fwi.report.figures import style
from fwi.report.quantities import length_unit
from fwi.workflows.result import RESOLVED, Result

_MOST_STAGE_IMAGES = 6
_COMPACT = 0.5
"""A model at least this deep for its width is never stretched across the page."""
_NARROWEST = 0.4
"""A panel is at least this wide for its height, to leave room for its lettering."""
_UNIFORM = 1e-3
"""A model whose velocities differ by less than this fraction is uniform, as a start may be."""
_UNIFORM_MARGIN = 0.01
"""The colour scale of a uniform model reaches this fraction to either side of its velocity."""


def draw_section(
    axes: Axes,
    grid: VelocityImage,
    norm: Normalize,
    values: NDArray | None = None,
    colours: str | Colormap = style.VELOCITY_MAP,
) -> AxesImage:
    """Draw `values`, by default the velocities, on the nodes of `grid`."""
    edges = cell_edges(grid)
    unit = length_unit(np.abs(edges).max())
    axes.set(xlabel=f"x ({unit.symbol})", ylabel=f"Depth ({unit.symbol})")
    return axes.imshow(
        grid.velocity if values is None else values,
        extent=tuple(edges / unit.size),
        cmap=colours,
        norm=norm,
        aspect="auto",
        interpolation="nearest",
        interpolation_stage="data",
    )


def fade_unresolved(axes: Axes, shown: AxesImage, result: Result) -> None:
    """Fade toward grey, since white would pass for the fast end of the colours."""
    if (mask := result.mask) is None:
        return
    veil = np.full((*mask.shape, 4), style.VEIL)
    extent = shown.get_extent()
    veil[..., -1] = style.FADING * (1 - mask)
    axes.imshow(veil, extent=extent, aspect="auto", interpolation="nearest")
    if mask.min() < RESOLVED < mask.max():
        axes.contour(mask, [RESOLVED], extent=extent, origin="upper", **style.RESOLVED_LINE)
        axes.set(xlim=extent[:2], ylim=extent[2:])


def cell_edges(grid: VelocityImage) -> NDArray:
    """Return the left, right, bottom and top edges of the outermost cells."""
    x, z = grid.x, grid.z
    return (
        np.array([x[0], x[-1], z[-1], z[0]]) + np.array([-grid.dx, grid.dx, grid.dz, -grid.dz]) / 2
    )


def section_height(grid: VelocityImage, width: float, lowest: float, highest: float) -> float:
    """Return the height that keeps the true shape, as far as the limits allow."""
    left, right, bottom, top = cell_edges(grid)
    return float(np.clip(width * (bottom - top) / (right - left), lowest, highest))


def is_compact(grid: VelocityImage) -> bool:
    return section_height(grid, 1, 0, np.inf) >= _COMPACT


def section_size(
    grid: VelocityImage, width: float, lowest: float, highest: float
) -> tuple[float, float]:
    """Return a panel's width and height. A compact model is narrowed to keep its shape."""
    height = section_height(grid, width, lowest, highest)
    if is_compact(grid):
        width = min(width, height * max(1 / section_height(grid, 1, 0, np.inf), _NARROWEST))
    return width, height


def velocity_norm(*images: VelocityImage | None) -> Normalize:
    known = [image.velocity for image in images if image is not None]
    low, high = min(map(np.nanmin, known)), max(map(np.nanmax, known))
    margin = _UNIFORM_MARGIN * high if high - low < _UNIFORM * high else 0
    return Normalize(low - margin, high + margin)


def latest_image(result: Result) -> VelocityImage | None:
    images = [result.image, *(stage.image for stage in reversed(result.stages))]
    return next((image for image in images if image is not None), None)


def images_figure(kept: list[tuple[str, VelocityImage]], norm: Normalize, label: str) -> Figure:
    """Draw images under their titles, or an even choice of them when there are many."""
    picks = np.linspace(0, len(kept) - 1, min(len(kept), _MOST_STAGE_IMAGES)).round().astype(int)
    columns = 3 if is_compact(kept[-1][1]) else 2
    across = 9.7 / columns
    width, height = section_size(kept[-1][1], across - 0.8, 1.2, 2.6)
    pitch = height + 0.85
    figure = style.new_figure(math.ceil(len(picks) / columns) * pitch + 0.1)
    for place, (title, image) in enumerate(kept[pick] for pick in picks):
        row, column = divmod(place, columns)
        axes = style.panel(figure, 0.85 + across * column, 0.4 + row * pitch, width, height, title)
        shown = draw_section(axes, image, norm)
    style.colour_bar(style.panel(figure, 9.9, 0.4, 0.14, height), shown, label)
    return figure

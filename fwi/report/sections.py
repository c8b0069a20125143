"""Velocity models drawn as depth sections."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import CenteredNorm, Colormap, Normalize
from matplotlib.figure import Figure
from matplotlib.image import AxesImage
from numpy.typing import NDArray

from fwi.model.image import VelocityImage
from fwi.report import scores, style
from fwi.report.quantities import length_unit
from fwi.report.summary import begun_stages, stage_title
from fwi.run.record import Run
from fwi.workflows.result import RESOLVED, Result

_MOST_STAGE_IMAGES = 6
_VELOCITY = "Velocity (m/s)"


def draw_section(
    axes: Axes,
    grid: VelocityImage,
    norm: Normalize,
    values: NDArray | None = None,
    colours: str | Colormap = style.VELOCITY_MAP,
) -> AxesImage:
    """Draw `values`, by default the velocities, on the nodes of `grid`."""
    edges = _edges(grid)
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


def fade_unlit(axes: Axes, shown: AxesImage, result: Result) -> None:
    """Toward grey, since white would pass for the fast end of the colours."""
    if (mask := result.mask) is None:
        return
    veil, extent = np.full((*mask.shape, 4), style.VEIL), shown.get_extent()
    veil[..., -1] = style.FADING * (1 - mask)
    axes.imshow(veil, extent=extent, aspect="auto", interpolation="nearest")
    if mask.min() < RESOLVED < mask.max():
        axes.contour(mask, [RESOLVED], extent=extent, origin="upper", **style.RESOLVED_LINE)
        axes.set(xlim=extent[:2], ylim=extent[2:])


def _edges(grid: VelocityImage) -> NDArray:
    """Left, right, bottom and top."""
    x, z = grid.x, grid.z
    return (
        np.array([x[0], x[-1], z[-1], z[0]]) + np.array([-grid.dx, grid.dx, grid.dz, -grid.dz]) / 2
    )


def section_height(grid: VelocityImage, width: float, lowest: float, highest: float) -> float:
    """The height that keeps the true shape, as far as the limits allow."""
    left, right, bottom, top = _edges(grid)
    return float(np.clip(width * (bottom - top) / (right - left), lowest, highest))


def velocity_norm(*images: VelocityImage | None) -> Normalize:
    known = [image.velocity for image in images if image is not None]
    low, high = min(map(np.nanmin, known)), max(map(np.nanmax, known))
    margin = 0.01 * high if high - low < 1e-3 * high else 0  # a uniform starting model
    return Normalize(low - margin, high + margin)


def name_regions(axes: Axes, shown: AxesImage, result: Result) -> None:
    """Write its name and value on each block or layer that has room for them."""
    velocity = np.asarray(shown.get_array())
    left, right, bottom, top = shown.get_extent()
    rows, columns = velocity.shape
    dark_below = np.interp(0.55, (0, 1), shown.get_clim())
    inches = np.divide(axes.bbox.size, axes.figure.dpi)
    for name, value in zip(
        np.array(result.names)[result.is_velocity], result.velocity, strict=True
    ):
        # A result does not say where its unknowns lie, but its image shows it.
        down, across = np.nonzero(np.isclose(velocity, value, rtol=1e-7))
        if not len(down) or np.isclose(result.velocity, value, rtol=2e-7).sum() > 1:
            continue
        tall, wide = np.ptp(down) + 1, np.ptp(across) + 1
        width, height = inches * (wide / columns, tall / rows)
        two_lines = width > 0.4 and height > 0.36
        if len(down) < 0.9 * tall * wide or not (two_lines or (width > 0.9 and height > 0.11)):
            continue
        axes.text(
            left + (right - left) * (across.mean() + 0.5) / columns,
            top + (bottom - top) * (down.mean() + 0.5) / rows,
            f"{name}\n{value:.0f}" if two_lines else f"{name}  {value:.0f}",
            color="white" if value < dark_below else style.INK,
            fontsize=9 if two_lines else 8,
            ha="center",
            va="center",
            linespacing=1.4,
        )


def model_figure(run: Run, result: Result) -> Figure | None:
    """The model found with the survey's stations and, where known, the truth and the error."""
    image, truth = latest_image(result), run.true_image
    if image is None:
        return None
    height = section_height(image, 8.9, 1.3, 4.0 if truth is None else 2.4)
    pitch = height + 0.8
    # The errors of named unknowns are in their table, and need no picture.
    rows = 1 if truth is None else 2 if result.names else 3
    figure = style.new_figure(rows * pitch + 0.15)

    def row(
        index: int,
        title: str,
        grid: VelocityImage,
        norm: Normalize,
        error: NDArray | None = None,
    ) -> tuple[Axes, AxesImage]:
        top = 0.4 + index * pitch
        axes = style.panel(figure, 0.85, top, 8.9, height, title)
        colours = style.VELOCITY_MAP if error is None else style.SIGNED_MAP
        shown = draw_section(axes, grid, norm, error, colours)
        bar = style.panel(figure, 9.9, top, 0.14, height)
        style.colour_bar(bar, shown, _VELOCITY if error is None else "Error (m/s)")
        return axes, shown

    norm = velocity_norm(image, truth)
    axes, shown = row(0, "Found" if result.finished else "Found so far", image, norm)
    fade_unlit(axes, shown, result)
    name_regions(axes, shown, result)
    if result.fit is not None:
        _mark_stations(axes, image, result.fit.observed.sources, result.fit.observed.receivers)
    if truth is not None:
        row(1, "True", truth, norm)
    if truth is not None and not result.names:
        error = image.velocity - scores.truth_on_nodes(truth, image)
        # Nodes on an interface differ hugely between two grids, and would bleach the rest.
        limit = np.percentile(np.abs(np.nan_to_num(error)), 98) or 1.0
        row(2, "Found minus true", image, CenteredNorm(0, limit), error)
    return figure


def latest_image(result: Result) -> VelocityImage | None:
    images = [result.image, *(stage.image for stage in reversed(result.stages))]
    return next((image for image in images if image is not None), None)


def _mark_stations(axes: Axes, grid: VelocityImage, sources: NDArray, receivers: NDArray) -> None:
    edges = _edges(grid)
    unit = length_unit(np.abs(edges).max())
    axes.autoscale(False)
    for name, positions, marker, size, colour in (
        ("receivers", np.unique(receivers, axis=0), "v", 4.5, "white"),
        ("sources", sources, "*", 11 if len(sources) < 40 else 6, style.PALETTE[1]),
    ):
        x, z = positions.T
        inside = (edges[0] <= x) & (x <= edges[1]) & (edges[3] - grid.dz <= z) & (z <= edges[2])
        x, z = positions[inside].T / unit.size
        axes.plot(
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
    axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=2, handletextpad=0.1, borderpad=0)


def stage_models_figure(run: Run, result: Result) -> Figure | None:
    kept = [
        (stage_title(index, stage), stage.image)
        for index, stage in enumerate(begun_stages(result), 1)
        if stage.image is not None
    ]
    if len(kept) < 2:
        return None
    norm = velocity_norm(run.true_image, *(image for _, image in kept))
    return images_figure(kept, norm, _VELOCITY)


def images_figure(kept: list[tuple[str, VelocityImage]], norm: Normalize, label: str) -> Figure:
    """Images under their titles, or an even choice of them when there are many."""
    picks = np.linspace(0, len(kept) - 1, min(len(kept), _MOST_STAGE_IMAGES)).round().astype(int)
    height = section_height(kept[-1][1], 4.05, 1.2, 2.6)
    pitch = height + 0.85
    figure = style.new_figure((len(picks) + 1) // 2 * pitch + 0.1)
    for place, (title, image) in enumerate(kept[pick] for pick in picks):
        row, column = divmod(place, 2)
        axes = style.panel(figure, 0.85 + 4.85 * column, 0.4 + row * pitch, 4.05, height, title)
        shown = draw_section(axes, image, norm)
    style.colour_bar(style.panel(figure, 9.9, 0.4, 0.14, height), shown, label)
    return figure

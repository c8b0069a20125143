"""A shear-wave section, drawn beneath the ground's own surface."""

from dataclasses import replace

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import CenteredNorm, FuncNorm, Normalize
from matplotlib.figure import Figure
from matplotlib.markers import CARETDOWN
from numpy.typing import NDArray

from fwi.model.image import VelocityImage, interpolation
from fwi.report.figures import images, style
from fwi.report.figures.wiggles import wiggles_figure
from fwi.report.image_scoring import truth_on_nodes
from fwi.report.quantities import percentage
from fwi.report.summary import begun_stages, stage_title
from fwi.report.workflow import Figures
from fwi.run.record import Run
from fwi.workflows.result import RESOLVED, Result

_COLUMNS, _ROWS = 320, 160
"""So many cells are drawn that a sloping surface looks smooth."""
_LEFT = 0.7
_TOP = 0.5
_WIDTH = 7.2
_HEADROOM = 0.05
"""This fraction of the depth is left above the ground, for the stations."""
_CLIPPED = 0.3
"""This many percent are clipped at each end, so that stray nodes do not take the colours."""
_BELOW = 2
"""The panels go down to this multiple of the deepest node that is resolved."""
_VS = "Vs (m/s)"


def overview_figure(run: Run, result: Result) -> Figure:
    """Draw Vs with the stations, and how well it predicts the shots that it was not fitted to."""
    image = images.latest_image(result)
    height = images.section_height(_cropped(image, result), _WIDTH, 2.2, 2.9) if image else 2.2
    figure = style.new_figure(height + 1.05)
    title = "Shear velocity" if result.finished else "Shear velocity so far"
    axes = style.panel(figure, _LEFT, _TOP, _WIDTH, height, title)
    if image is None:
        style.say_empty(axes, "No model yet")
        return figure
    colours = ScalarMappable(_norm(image, result, run.true_image), style.VELOCITY_MAP)
    _drape(axes, image, result, colours)
    _colour_bar(figure, _LEFT + _WIDTH, _TOP, height, colours, _VS)
    _mark_stations(axes, result)
    explained = result.explained
    if explained and explained.held_out is not None and explained.held_out_flat is not None:
        bars = style.chart(figure, 9.45, _TOP, 1.45, height, "Held-out shots")
        fractions = explained.held_out_flat, explained.held_out
        percents = 100 * np.clip(fractions, 0, 1)
        tones = (style.YARDSTICK, style.PALETTE[0])
        drawn = bars.bar(["flat\nlayers", "section"], percents, 0.7, color=tones)
        bars.bar_label(drawn, [percentage(each) for each in fractions], padding=2)
        bars.set(ylabel="Energy explained (%)", ylim=(0, 108))
        bars.yaxis.labelpad = 0
        bars.tick_params(axis="x", length=0, labelsize=9.5, labelcolor=style.INK)
    return figure


def details_figure(run: Run, result: Result) -> Figure | None:
    """Draw Vp and, where the truth is known, that and the error of Vs."""
    image = result.image
    truth = run.true_image
    panels = []
    if (vp := result.vp_image) is not None:
        colours = ScalarMappable(_norm(vp, result), style.VELOCITY_MAP)
        panels.append(("P velocity", vp.velocity, colours, "Vp (m/s)", True))
    if image is not None and truth is not None:
        true = truth_on_nodes(truth, image)
        colours = ScalarMappable(_norm(image, result, truth), style.VELOCITY_MAP)
        panels.append(("True shear velocity", true, colours, _VS, False))
        error = 100 * (image.velocity / true - 1)
        sizes = np.abs(np.nan_to_num(error[_resolved(image, result)]))
        limit = np.percentile(sizes, 100 - _CLIPPED)
        colours = ScalarMappable(CenteredNorm(0, limit or 1.0), style.SIGNED_MAP)
        panels.append(("Found minus true", error, colours, "Error of Vs (%)", True))
    if image is None or not panels:
        return None
    width = 9.0
    height = images.section_height(_cropped(image, result), width, 1.5, 2.4)
    figure = style.new_figure(len(panels) * (height + 0.9) + 0.1)
    for row, (title, values, colours, label, faded) in enumerate(panels):
        top = 0.4 + row * (height + 0.9)
        axes = style.panel(figure, _LEFT, top, width, height, title)
        _drape(axes, replace(image, velocity=values), result, colours, faded)
        _colour_bar(figure, _LEFT + width, top, height, colours, label)
    return figure


def stages_figure(run: Run, result: Result) -> Figure | None:
    """Draw the stages from the last of the flat soils on, in the answer's colours."""
    stages = enumerate(begun_stages(result), 1)
    kept = [(stage_title(i, stage), stage.image) for i, stage in stages if stage.image is not None]
    flat = sum(not np.ptp(image.velocity, axis=1).any() for _, image in kept)
    kept = kept[max(flat - 1, 0) :]
    image = images.latest_image(result)
    if image is None or len(kept) < 2:
        return None
    grid = _cropped(image, result)
    kept = [(title, replace(grid, velocity=each.at(grid.x, grid.z))) for title, each in kept]
    return images.images_figure(kept, _norm(image, result, run.true_image), _VS)


def _resolved(image: VelocityImage, result: Result) -> NDArray:
    """Mark the nodes that are resolved, or all nodes if none is known to be."""
    if result.mask is not None and (result.mask >= RESOLVED).any():
        return result.mask >= RESOLVED
    return np.ones(image.velocity.shape, dtype=bool)


def _cropped(image: VelocityImage, result: Result) -> VelocityImage:
    resolved_rows = np.flatnonzero(_resolved(image, result).any(axis=1))[-1] + 1
    return replace(image, velocity=image.velocity[: _BELOW * resolved_rows])


def _norm(image: VelocityImage, result: Result, truth: VelocityImage | None = None) -> Normalize:
    """The scale is logarithmic, to show soft ground in detail, and spans the resolved nodes."""
    ends = np.percentile(image.velocity[_resolved(image, result)], [_CLIPPED, 100 - _CLIPPED])
    linear = images.velocity_norm(VelocityImage(ends[None], 1.0, 1.0), truth)
    return FuncNorm((np.arcsinh, np.sinh), linear.vmin, linear.vmax)  # Unlike log, it takes 0.


def _colour_bar(
    figure: Figure, left: float, top: float, height: float, colours: ScalarMappable, label: str
) -> None:
    style.colour_bar(style.panel(figure, left + 0.12, top, 0.14, height), colours, label)


def _heights(result: Result, x: NDArray, depth: NDArray) -> NDArray:
    """Place points on the vertical axis: at their elevations if known, or else at their depths."""
    surface = result.fit.observed.surface if result.fit else None
    if surface is None:
        return depth + np.zeros_like(x)
    return np.interp(x, *surface.T) - depth


def _drape(
    axes: Axes, grid: VelocityImage, result: Result, colours: ScalarMappable, faded: bool = True
) -> None:
    x_edges = np.linspace(grid.x[0], grid.x[-1], _COLUMNS + 1)
    z_edges = np.linspace(0, _cropped(grid, result).z[-1], _ROWS + 1)[:, None]
    x, z = (x_edges[1:] + x_edges[:-1]) / 2, (z_edges[1:] + z_edges[:-1]) / 2
    down, across = interpolation(grid.z, z.ravel()), interpolation(grid.x, x).T
    known = down @ np.isfinite(grid.velocity) @ across
    values = down @ np.nan_to_num(grid.velocity) @ across / np.where(known > 0.5, known, np.nan)
    paint = colours.to_rgba(values)
    if faded and result.mask is not None:
        mask = down @ result.mask @ across
        paint[..., :3] += (style.FADING * (1 - mask))[..., None] * (style.VEIL - paint[..., :3])
        if mask.min() < RESOLVED < mask.max():
            places = np.broadcast_arrays(x, _heights(result, x, z))
            axes.contour(*places, mask, [RESOLVED], **style.RESOLVED_LINE)
    heights = _heights(result, x_edges, z_edges)
    axes.pcolormesh(np.broadcast_to(x_edges, heights.shape), heights, paint, rasterized=True)
    axes.plot(x_edges, heights[0], color=style.INK, lw=0.8)
    rising = heights[0, 0] > heights[-1, 0]
    low, high = heights.min(), heights.max()
    room = _HEADROOM * (high - low)
    axes.set(xlabel="x (m)", xlim=x_edges[[0, -1]])
    axes.set_ylabel("Elevation (m)" if rising else "Depth (m)")
    axes.set_ylim((low, high + room) if rising else (high, low - room))
    axes.spines[["top", "right"]].set_visible(False)


def _mark_stations(axes: Axes, result: Result) -> None:
    if result.fit is None:
        return
    survey = result.fit.observed
    held_out = np.isin(np.arange(len(survey.sources)), result.left_out)
    for name, positions, marker, size, colour in (
        ("geophones", np.unique(survey.receivers, axis=0), CARETDOWN, 5, style.INK),
        ("shots", survey.sources[~held_out], "*", 11, style.PALETTE[1]),
        ("held-out shots", survey.sources[held_out], "*", 11, "white"),
    ):
        if len(positions):
            x, depth = positions.T
            (line,) = axes.plot(x, _heights(result, x, depth), ls="", label=name, clip_on=False)
            line.set(marker=marker, ms=size, mfc=colour, mec=style.INK, mew=0.6, zorder=3)
    axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=3, handletextpad=0.1, borderpad=0)


FIGURES: Figures = {
    "wiggles.png": wiggles_figure,
    "model.png": details_figure,
    "stages.png": stages_figure,
}

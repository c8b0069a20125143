"""The wavefield as an animated GIF.

Matplotlib draws the axes once, in grey. Each frame is that backdrop with the field pasted in
through a colour table, which is about a hundred times as fast as drawing it.
"""

import io
import math
from dataclasses import dataclass

import numpy as np
from matplotlib import font_manager
from matplotlib.axes import Axes
from matplotlib.colors import Normalize
from numpy.typing import NDArray
from PIL import Image, ImageDraw, ImageFont

from fwi.model.image import VelocityImage
from fwi.report.figures import images, style
from fwi.report.quantities import decimals, time_unit
from fwi.wave.interface import Wavefield

_DPI = 100
_MOST_FRAMES = 60
_FRAME_MILLISECONDS = 100
_CLIP_PERCENTILE = 99.5
"""Colours saturate at this percentile of the amplitude, so that the source does not take them."""
# The table holds the greys of the backdrop, then the field's levels once in each shade.
_GREYS = 32
_LEVELS = 55
_SHADES = (1.0, 0.93, 0.86, 0.78)


@dataclass(frozen=True)
class Animation:
    gif: bytes
    still: Image.Image


def animate(wavefield: Wavefield, model: VelocityImage | None, quantity: str) -> Animation | None:
    if min(wavefield.frames.shape[1:]) < 2 or not len(wavefield.frames):
        return None
    every = math.ceil(len(wavefield.frames) / _MOST_FRAMES)
    field = np.nan_to_num(wavefield.frames[::every].astype(np.float32), posinf=0, neginf=0)
    times = wavefield.times[::every]
    limit = np.percentile(np.abs(field[:, ::2, ::2]), _CLIP_PERCENTILE)
    if not limit:
        limit = np.abs(field).max() or 1
    backdrop, (rows, columns) = _backdrop(wavefield, quantity)
    size = (columns.stop - columns.start, rows.stop - rows.start)
    shade = _interfaces(wavefield, model, size)
    unit = time_unit(times.max())
    places = decimals(times.max() / unit.size, 3)
    font = ImageFont.truetype(font_manager.findfont("DejaVu Sans"), 14)
    table = _colour_table()
    frames = []
    for snapshot, time in zip(field, times, strict=True):
        enlarged = Image.fromarray(snapshot / limit).resize(size, Image.Resampling.BICUBIC)
        pixels = backdrop.copy()
        pixels[rows, columns] = _entries(np.asarray(enlarged)) + _LEVELS * shade
        frame = Image.fromarray(pixels)
        # Drawn before the table is attached, so that smooth edges pass through the greys.
        clock = f"t = {time / unit.size:.{places}f} {unit.symbol}"
        ImageDraw.Draw(frame).text((columns.stop, rows.start - 10), clock, 4, font, anchor="rs")
        frame.putpalette(table)
        frames.append(frame)
    gif = io.BytesIO()
    frames[0].save(
        gif,
        "GIF",
        save_all=True,
        append_images=frames[1:],
        duration=_FRAME_MILLISECONDS,
        loop=0,
        optimize=False,
    )
    return Animation(gif.getvalue(), frames[len(frames) // 3])


def _backdrop(wavefield: Wavefield, quantity: str) -> tuple[NDArray, tuple[slice, slice]]:
    """Return table entries for the axes and the colour bar, and the pixels left for the field."""
    x, z = wavefield.x, wavefield.z
    blank = np.zeros(wavefield.frames.shape[1:])
    grid = VelocityImage(blank, dx=x[1] - x[0], dz=z[1] - z[0], x0=x[0], z0=z[0])
    width, height = images.section_size(grid, 8.9, 1.5, 4.5)
    left = 5.3 - width / 2
    figure = style.new_figure(round(height + 0.95, 1))
    figure.set_dpi(_DPI)
    axes = style.panel(figure, left, 0.4, width, height, quantity)
    shown = images.draw_section(axes, grid, Normalize(-1, 1), colours=style.SIGNED_MAP)
    bar = style.panel(figure, left + width + 0.15, 0.4, 0.14, height)
    style.colour_bar(bar, shown, "Relative amplitude")
    pixels = np.asarray(style.rendered(figure).convert("L")) // (256 // _GREYS)
    rows, columns = _inside(bar, len(pixels))
    pixels[rows, columns] = _entries(np.linspace(1, -1, rows.stop - rows.start))[:, None]
    return pixels, _inside(axes, len(pixels))


def _inside(axes: Axes, image_height: int) -> tuple[slice, slice]:
    left, bottom, right, top = (round(edge) for edge in axes.bbox.extents)
    return slice(image_height - top + 1, image_height - bottom), slice(left + 1, right)


def _entries(field: NDArray) -> NDArray:
    return (_GREYS + 0.5 + (field.clip(-1, 1) + 1) * ((_LEVELS - 1) / 2)).astype(np.uint8)


def _interfaces(
    wavefield: Wavefield, model: VelocityImage | None, size: tuple[int, int]
) -> NDArray:
    """Give each pixel a shade, darker where the velocity changes quickly."""
    if model is None:
        return np.zeros(size[::-1], np.uint8)
    x, z = _pixel_centres(wavefield.x, size[0]), _pixel_centres(wavefield.z, size[1])
    slope = np.hypot(*np.gradient(model.at(x, z)))
    strength = np.sqrt(slope / max(slope.max(), 1e-3))
    return np.rint(strength * (len(_SHADES) - 1)).astype(np.uint8)


def _pixel_centres(nodes: NDArray, pixels: int) -> NDArray:
    """The picture reaches half a cell past the outermost nodes."""
    cells = (np.arange(pixels) + 0.5) * len(nodes) / pixels - 0.5
    return nodes[0] + (nodes[1] - nodes[0]) * cells


def _colour_table() -> bytes:
    greys = np.linspace(0, 1, _GREYS)[:, None].repeat(3, axis=1)
    levels = style.SIGNED_MAP(np.linspace(0, 1, _LEVELS))[:, :3]
    table = np.vstack([greys, *(levels * shade for shade in _SHADES)])
    return np.rint(255 * table).astype(np.uint8).tobytes()

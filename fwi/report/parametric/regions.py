"""The name and value of each unknown, written on its block or layer."""

import numpy as np
from matplotlib.axes import Axes

from fwi.report.figures import style
from fwi.workflows.result import Result

_SAME = 1e-7
"""A node belongs to an unknown if their velocities agree to this, which is single precision."""
_FILLED = 0.9
"""A region is named only if it fills this fraction of its box, whose middle takes the name."""
_DARK = 0.55
"""Below this fraction of the colour scale, the colours are dark enough for white letters."""


def name_regions(axes: Axes, result: Result) -> None:
    """Write its name and value on each block or layer that has room for them."""
    if not axes.images:
        return
    shown = axes.images[0]
    velocity = np.asarray(shown.get_array())
    left, right, bottom, top = shown.get_extent()
    rows, columns = velocity.shape
    dark_below = np.interp(_DARK, (0, 1), shown.get_clim())
    inches = np.divide(axes.bbox.size, axes.figure.dpi)
    for name, value in zip(
        np.array(result.names)[result.is_velocity], result.velocity, strict=True
    ):
        # A result does not say where its unknowns lie, but its image shows it.
        down, across = np.nonzero(np.isclose(velocity, value, rtol=_SAME))
        ambiguous = np.isclose(result.velocity, value, rtol=2 * _SAME).sum() > 1
        if not len(down) or ambiguous:
            continue
        tall, wide = np.ptp(down) + 1, np.ptp(across) + 1
        width, height = inches * (wide / columns, tall / rows)
        two_lines = width > 0.4 and height > 0.36
        one_line = width > 0.9 and height > 0.11
        if len(down) < _FILLED * tall * wide or not (two_lines or one_line):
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
            zorder=2.9,  # The stations stay on top.
        )

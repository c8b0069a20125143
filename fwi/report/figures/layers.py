"""Flat layers drawn against depth."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import NDArray

from fwi.model.layered import LayeredModel
from fwi.report.figures import style
from fwi.run.record import Run
from fwi.workflows.result import Result

_BELOW = 1.4
"""The panels go down to this multiple of the depth that is known."""


def panel_bottom(layers: LayeredModel | None, resolved_depth: float = 0.0) -> float:
    """The known depth is the resolved one, or else that of the half-space, or else a metre."""
    half_space = layers.top[-1] if layers else 0.0
    return _BELOW * (resolved_depth or half_space or 1.0)


def rock_figure(run: Run, result: Result) -> Figure | None:
    """Draw fluid layers' density and Q beside their velocity, where those vary or are sought."""
    if (layers := result.layers) is None:
        return None
    shown = {"vp": "Velocity (m/s)"} | {
        name: label
        for name, label in (("density", "Density (kg/m³)"), ("q", "Q"))
        if name in result.quantities or len(np.unique(getattr(layers, name))) > 1
    }
    if len(shown) == 1:
        return None
    figure = style.new_figure(3.5)
    bottom = panel_bottom(layers)
    pitch = 10.2 / len(shown)
    for place, (name, label) in enumerate(shown.items()):
        title = label.partition(" (")[0]
        axes = style.chart(figure, 0.85 + place * pitch, 0.35, pitch - 0.3, 2.6, title)
        values, depth = corners(layers, name, bottom)
        axes.plot(style.finite(values), depth, color=style.PALETTE[0], lw=2.2)
        frame_profile(axes, name, bottom)
        axes.set(xlabel=label, ylabel="" if place else "Depth (m)")
        axes.tick_params(labelleft=not place)
    return figure


def corners(ground: LayeredModel, name: str, bottom: float) -> tuple[NDArray, NDArray]:
    """Return the value and the depth at the corners of the profile."""
    shown = ground.top < bottom
    values = getattr(ground, name)[shown].repeat(2)
    depths = np.r_[ground.top[shown], bottom].repeat(2)[1:-1]
    return values, depths


def frame_profile(axes: Axes, name: str, bottom: float) -> None:
    axes.grid(axis="x", color=style.FAINT, linewidth=0.8)
    axes.set(xlabel=f"{name.capitalize()} (m/s)", ylabel="Depth (m)", ylim=(bottom, 0))
    axes.set_xlim(0, 1.08 * max(axes.dataLim.x1, 1))

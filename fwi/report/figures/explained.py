"""The fraction of the data's energy that is explained: overall, and by shot, band and offset."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import NDArray

from fwi.inversion.outcome import Explained
from fwi.report.figures import style
from fwi.report.quantities import frequency_unit, length_unit, percentage
from fwi.run.record import Run
from fwi.workflows.result import Result

_TOP = 0.4
_HEIGHT = 1.6
_WIDTH = 1.95
_PITCH = 2.2
_BAR = 0.88


def explained_figure(run: Run, result: Result) -> Figure | None:
    explained = result.explained
    if explained is None:
        return None
    figure = style.new_figure(2.55)
    colour = style.method_colours(run)[result.method]
    _draw_overall(style.chart(figure, 1.35, _TOP, 2.2, _HEIGHT, "Explained"), explained, colour)
    hertz = frequency_unit(explained.band_edges[-1])
    length = length_unit(explained.offset_edges[-1])
    parts = {
        "shot": ("Shot", np.arange(len(explained.by_shot) + 1) + 0.5),
        "band": (f"Frequency ({hertz.symbol})", explained.band_edges / hertz.size),
        "offset": (f"Offset ({length.symbol})", explained.offset_edges / length.size),
    }
    for place, (part, (quantity, edges)) in enumerate(parts.items()):
        axes = style.chart(figure, 4.4 + place * _PITCH, _TOP, _WIDTH, _HEIGHT, f"By {part}")
        widths = np.diff(edges)
        percents = _percent(getattr(explained, f"by_{part}"))
        axes.bar(edges[:-1] + widths / 2, percents, _BAR * widths, color=colour)
        axes.set(xlabel=quantity, ylabel="" if place else "Energy explained (%)", ylim=(0, 100))
        axes.tick_params(labelleft=not place)
        axes.locator_params(axis="x", nbins=5, integer=part == "shot", min_n_ticks=1)
    return figure


def _percent(fractions: NDArray) -> NDArray:
    return 100 * np.nan_to_num(fractions).clip(0, 1)


def _draw_overall(axes: Axes, explained: Explained, colour: str) -> None:
    bars = [
        ("repeatable", explained.repeatable, style.YARDSTICK),
        ("this model", explained.overall, colour),
        ("held out", explained.held_out, colour),
        ("flat, held out", explained.held_out_flat, style.YARDSTICK),
        ("best half-space", explained.half_space, style.YARDSTICK),
    ]
    known = [(name, fraction, tone) for name, fraction, tone in bars if fraction is not None]
    names, fractions, colours = zip(*known, strict=True)
    drawn = axes.barh(names, _percent(np.array(fractions)), height=0.65, color=colours)
    axes.bar_label(drawn, [percentage(each) for each in fractions], padding=3)
    axes.set(xlabel="Energy explained (%)", xlim=(0, 125), xticks=[0, 50, 100])
    axes.set_ylim(len(bars) - 0.5, -0.5)
    axes.tick_params(axis="y", length=0, labelsize=9.5, labelcolor=style.INK)
    axes.spines["bottom"].set_bounds(0, 100)
    axes.grid(False)

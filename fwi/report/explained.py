"""The share of the data's energy that is explained: overall, and by shot, band and offset."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import NDArray

from fwi.inversion.outcome import Explained
from fwi.report import style
from fwi.report.quantities import frequency_unit, length_unit, share
from fwi.run.record import Run
from fwi.workflows.result import Result

_TOP, _HEIGHT, _WIDTH, _PITCH = 0.4, 1.6, 1.95, 2.2
_BAR = 0.88


def explained_figure(run: Run, result: Result) -> Figure | None:
    explained = result.explained
    if explained is None:
        return None
    figure, colour = style.new_figure(2.55), style.method_colours(run)[result.method]
    _draw_overall(style.chart(figure, 1.35, _TOP, 2.2, _HEIGHT, "Explained"), explained, colour)
    hertz, length = (
        frequency_unit(explained.band_edges[-1]),
        length_unit(explained.offset_edges[-1]),
    )
    parts = {
        "shot": ("Shot", np.arange(len(explained.by_shot) + 1) + 0.5),
        "band": (f"Frequency ({hertz.symbol})", explained.band_edges / hertz.size),
        "offset": (f"Offset ({length.symbol})", explained.offset_edges / length.size),
    }
    for place, (part, (quantity, edges)) in enumerate(parts.items()):
        axes = style.chart(figure, 4.4 + place * _PITCH, _TOP, _WIDTH, _HEIGHT, f"By {part}")
        widths, percents = np.diff(edges), _percent(getattr(explained, f"by_{part}"))
        axes.bar(edges[:-1] + widths / 2, percents, _BAR * widths, color=colour)
        axes.set(xlabel=quantity, ylabel="" if place else "Share of the energy (%)", ylim=(0, 100))
        axes.tick_params(labelleft=not place)
        axes.locator_params(axis="x", nbins=5, integer=part == "shot", min_n_ticks=1)
    return figure


def _percent(shares: NDArray) -> NDArray:
    return 100 * np.nan_to_num(shares).clip(0, 1)


def _draw_overall(axes: Axes, explained: Explained, colour: str) -> None:
    bars = [
        ("repeatable", explained.repeatable, style.YARDSTICK),
        ("this model", explained.overall, colour),
        ("held out", explained.held_out, colour),
        ("flat, held out", explained.held_out_flat, style.YARDSTICK),
        ("best half-space", explained.half_space, style.YARDSTICK),
    ]
    names, shares, colours = zip(*(bar for bar in bars if bar[1] is not None), strict=True)
    drawn = axes.barh(names, _percent(np.array(shares)), height=0.65, color=colours)
    axes.bar_label(drawn, [share(each) for each in shares], padding=3)
    axes.set(xlabel="Share of the energy (%)", xlim=(0, 125), xticks=[0, 50, 100])
    axes.set_ylim(len(bars) - 0.5, -0.5)
    axes.tick_params(axis="y", length=0, labelsize=9.5, labelcolor=style.INK)
    axes.spines["bottom"].set_bounds(0, 100)
    axes.grid(False)

"""The look that all figures share.

Panels are placed in inches and log axes are labelled in plain Unicode, because Matplotlib's layout
engines and its maths typesetter would double the time that a report takes.
"""

import io
from collections.abc import Sequence
from contextlib import AbstractContextManager
from itertools import cycle
from typing import Any

import matplotlib.style
import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullLocator
from numpy.typing import NDArray
from PIL import Image

from fwi.report.scores import methods
from fwi.run.record import Run

WIDTH = 11.0
"""Every figure is this many inches wide, so that lettering is of one size down the page."""
INK = "#1f2933"
MUTED = "#616e7c"
FAINT = "#e4e7eb"
# Okabe and Ito's colours, which stay apart under colour blindness.
PALETTE = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#555555")
VELOCITY_MAP = "viridis"
YARDSTICK = "#b3bcc6"
"""This is the colour of whatever an answer is held against."""
FADING = 0.7
"""A veil of this opacity lies over what the data do not resolve."""
VEIL = 0.8
"""The veil has this level of grey."""
RESOLVED_LINE: dict[str, Any] = {"colors": INK, "linewidths": 0.7, "linestyles": "dashed"}

_SETTINGS = {
    "figure.dpi": 130,
    "font.size": 9.5,
    "text.color": INK,
    "text.parse_math": False,
    "axes.edgecolor": "#9aa5b1",
    "axes.labelcolor": INK,
    "axes.titlesize": 11,
    "axes.titleweight": "bold",
    "axes.titlelocation": "left",
    "axes.titley": 1.0,
    "axes.titlepad": 8,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "legend.frameon": False,
    "legend.fontsize": 9,
    "lines.linewidth": 1.8,
}
_SUPERSCRIPT = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def _blue_white_red() -> ListedColormap:
    """Follow two straight lines in Ottosson's Oklab colour space, so equal steps look equal."""
    ends = np.array([[0.42, -0.03, -0.11], [0.995, 0.0, 0.0], [0.42, 0.105, 0.055]])
    lab = np.column_stack([np.interp(np.linspace(0, 2, 255), range(3), part) for part in ends.T])
    to_cones = [[1, 0.39634, 0.21580], [1, -0.10556, -0.06385], [1, -0.08948, -1.29149]]
    to_rgb = [
        [4.07674, -3.30771, 0.23097],
        [-1.26844, 2.60976, -0.34132],
        [-0.0042, -0.70342, 1.70761],
    ]
    linear = ((lab @ np.transpose(to_cones)) ** 3 @ np.transpose(to_rgb)).clip(0, 1)
    srgb = np.where(linear < 0.00313, 12.92 * linear, 1.055 * linear ** (1 / 2.4) - 0.055)
    return ListedColormap(srgb)


SIGNED_MAP = _blue_white_red()


def house_style() -> AbstractContextManager[None]:
    """Put our settings on top of Matplotlib's defaults, whatever the user's matplotlibrc says."""
    return matplotlib.style.context(_SETTINGS, after_reset=True)


def method_colours(run: Run) -> dict[str, str]:
    return dict(zip(methods(run), cycle(PALETTE)))


class _ShownFigure(Figure):
    """Jupyter draws a plain figure only once pyplot has been used."""

    def _repr_png_(self) -> bytes:
        encoded = io.BytesIO()
        with house_style():
            self.savefig(encoded, format="png")
        return encoded.getvalue()


def new_figure(height: float) -> Figure:
    return _ShownFigure(figsize=(WIDTH, height))


def panel(
    figure: Figure, left: float, top: float, width: float, height: float, title: str = ""
) -> Axes:
    """Add axes, placed in inches from the figure's top left corner."""
    across, down = figure.get_size_inches()
    axes = figure.add_axes(
        (left / across, 1 - (top + height) / down, width / across, height / down)
    )
    axes.tick_params(color="#9aa5b1", labelcolor=MUTED, labelsize=8.5, length=3)
    axes.locator_params(nbins=6, steps=[1, 2, 5, 10])
    axes.set_title(title)
    return axes


def chart(
    figure: Figure, left: float, top: float, width: float, height: float, title: str = ""
) -> Axes:
    """Add a panel for curves: open to the top and right, with level lines."""
    axes = panel(figure, left, top, width, height, title)
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(axis="y", color=FAINT, linewidth=0.8)
    return axes


def colour_bar(axes: Axes, shown: ScalarMappable, label: str, horizontal: bool = False) -> None:
    orientation = "horizontal" if horizontal else "vertical"
    ticks = MaxNLocator(5, steps=[1, 2, 5, 10])
    axes.figure.colorbar(shown, cax=axes, label=label, orientation=orientation, ticks=ticks)


def make_logarithmic(axes: Axes, which: str, ticks: int = 7) -> None:
    """Call this once the data are drawn: the ticks depend on their range."""
    axis: Axis = getattr(axes, f"{which}axis")
    low, high = getattr(axes.dataLim, f"minpos{which}"), axis.get_data_interval()[1]
    if not 0 < 4 * low < high < np.inf:
        return  # nothing positive, or so narrow a range that a linear axis reads better
    axes.set(**{f"{which}scale": "log"})
    marks: Sequence[float] = (1, 2, 5) if high < 10 ** (ticks / 4) * low else (1,)
    axis.set_major_locator(LogLocator(subs=marks, numticks=ticks))
    axis.set_minor_locator(NullLocator())
    plain = low > 1e-3 and high < 1e5
    axis.set_major_formatter(FuncFormatter(lambda v, _: f"{v:g}" if plain else _power(v)))


def _power(value: float) -> str:
    digit, exponent = f"{value:.0e}".split("e")
    factor = "" if digit == "1" else f"{digit}·"
    return f"{factor}10{str(int(exponent)).translate(_SUPERSCRIPT)}"


def say_empty(axes: Axes, text: str) -> None:
    axes.set(xticks=[], yticks=[])
    axes.text(0.5, 0.5, text, color=MUTED, ha="center", va="center", transform=axes.transAxes)


def finite(values: NDArray) -> NDArray:
    """Turn infinities into NaN, which Matplotlib does not draw."""
    return np.where(np.isfinite(values), values, np.nan)


def rendered(figure: Figure) -> Image.Image:
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    return Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")

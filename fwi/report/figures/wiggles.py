"""Observed and fitted traces, overlaid as wiggles."""

import math

import numpy as np
import scipy  # It loads a submodule on first use, and `signal` is slow to load.
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from fwi.report.figures import style
from fwi.report.figures.datafit import median_and_worst, shot_residuals
from fwi.report.quantities import percentage, time_unit
from fwi.run.record import Run
from fwi.workflows.result import DataFit, Result

_MOST_TRACES = 32
_SWING = 0.65
"""A trace's peak swings out by this fraction of the gap between traces."""
_SHOWN_ENERGY = 0.97
"""The time axis ends once the latest fitted trace has delivered this fraction of its energy."""
_FINEST = 600
"""Coarse samples are interpolated to about this many points down a wiggle."""
_FITTED = style.PALETTE[1]


def wiggles_figure(run: Run, result: Result) -> Figure | None:
    """Draw a typical shot, of those held out if any were, and the worst one."""
    if result.fit is None:
        return None
    residuals = shot_residuals(result.fit)
    typical, worst = median_and_worst(residuals)
    shots = {worst: "Worst shot", typical: "Typical shot"}
    if held_out := list(result.left_out):
        typical = held_out[median_and_worst(residuals[held_out])[0]]
        shots = {worst: "Worst shot", typical: "Held-out shot"}
    figure = style.new_figure(4.7)
    pitch = 10.7 / len(shots)
    for place, (shot, title) in enumerate(reversed(shots.items())):
        x = result.fit.observed.sources[shot, 0]
        explained = 1 - (residuals[shot] / 100) ** 2
        title = f"{title}, at {x:.4g} m: {percentage(explained)} explained"
        axes = style.panel(figure, 0.75 + place * pitch, 0.35, pitch - 0.7, 3.55, title)
        _draw_wiggles(axes, result.fit, shot)
    figure.legend(*axes.get_legend_handles_labels(), loc="lower center", ncols=2)
    return figure


def _draw_wiggles(axes: Axes, fit: DataFit, shot: int) -> None:
    survey = fit.observed
    rows = np.flatnonzero(fit.observed.shot == shot)
    rows = rows[:: math.ceil(len(rows) / _MOST_TRACES)]
    x = survey.receivers[rows, 0]
    time = survey.time
    gap = np.ptp(x) / max(len(x) - 1, 1) or 1.0
    energy = np.cumsum(fit.fitted[rows].astype(float) ** 2, axis=1)
    count = np.argmax(energy >= _SHOWN_ENERGY * energy[:, -1:], axis=1).max() or time.count
    finer = max(_FINEST // count, 1)
    unit = time_unit(count * time.step)
    times = (time.start + time.step * np.arange(finer * count) / finer) / unit.size
    peaks = np.abs(survey.traces[rows]).max(axis=1, keepdims=True)
    for label, traces, colour, width in (
        ("observed", survey.traces, style.INK, 1.0),
        ("fitted", fit.fitted, _FITTED, 0.9),
    ):
        smooth = scipy.signal.resample(traces[rows], finer * time.count, axis=1)[:, : len(times)]
        across = x[:, None] + _SWING * gap * smooth / np.where(peaks > 0, peaks, 1)
        lines = np.stack(np.broadcast_arrays(across, times), axis=-1)
        axes.add_collection(LineCollection(list(lines), colors=colour, lw=width, label=label))
    axes.set(xlabel="Receiver x (m)", xlim=(x.min() - gap, x.max() + gap))
    axes.set(ylabel=f"Time ({unit.symbol})", ylim=(times[-1], times[0]))

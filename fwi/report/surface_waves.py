"""The fit to surface waves: wiggles overlaid, and dispersion images with the model's modes."""

from dataclasses import replace

import numpy as np
import scipy  # It loads a submodule on first use, and `signal` is slow to load.
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from fwi.report import style
from fwi.report.datafit import median_and_worst, shot_residuals
from fwi.report.quantities import share, time_unit
from fwi.run.record import Run
from fwi.survey.dispersion import dispersion_images, sides
from fwi.workflows.result import DataFit, Result

_MOST_TRACES = 32
_SWING = 0.65
"""Of the gap between traces, at a trace's peak."""
_SHOWN_ENERGY = 0.97
"""The time axis ends once the latest fitted trace has delivered this share of its energy."""
_FINEST = 600
"""Points down a wiggle, to which coarse samples are interpolated."""
_VELOCITIES, _VELOCITY_MARGIN = 150, 1.6
_MODE_NAMES = {0: "fundamental mode", 1: "higher modes"}
_FITTED = style.PALETTE[1]


def wiggles_figure(run: Run, result: Result) -> Figure | None:
    """A typical shot, of those left out if any were, and the worst one."""
    if result.fit is None:
        return None
    residuals = shot_residuals(result.fit)
    typical, worst = median_and_worst(residuals)
    shots = {worst: "Worst shot", typical: "Typical shot"}
    if left_out := list(result.left_out):
        typical = left_out[median_and_worst(residuals[left_out])[0]]
        shots = {worst: "Worst shot", typical: "Left-out shot"}
    figure, pitch = style.new_figure(4.7), 10.7 / len(shots)
    for place, (shot, title) in enumerate(reversed(shots.items())):
        x, explained = result.fit.observed.sources[shot, 0], 1 - (residuals[shot] / 100) ** 2
        title = f"{title}, at {x:.4g} m: {share(explained)} explained"
        axes = style.panel(figure, 0.75 + place * pitch, 0.35, pitch - 0.7, 3.55, title)
        _draw_wiggles(axes, result.fit, shot)
    figure.legend(*axes.get_legend_handles_labels(), loc="lower center", ncols=2)
    return figure


def _draw_wiggles(axes: Axes, fit: DataFit, shot: int) -> None:
    survey, rows = fit.observed, np.flatnonzero(fit.observed.shot == shot)
    rows = rows[:: -(-len(rows) // _MOST_TRACES)]
    x, time = survey.receivers[rows, 0], survey.time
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


def dispersion_figure(run: Run, result: Result) -> Figure | None:
    fit, modes, layers = result.fit, result.modes, result.layers
    if fit is None or modes is None or layers is None or not sides(fit.observed):
        return None
    fundamental = modes.velocities[0][np.isfinite(modes.velocities[0])]
    speeds = fundamental if len(fundamental) else layers.vs
    ends = speeds.min() / _VELOCITY_MARGIN, speeds.max() * _VELOCITY_MARGIN
    velocities, frequencies = np.linspace(*ends, _VELOCITIES), modes.frequencies
    figure = style.new_figure(3.9)
    surveys = {"Observed": fit.observed, "Fitted": replace(fit.observed, traces=fit.fitted)}
    for place, (title, survey) in enumerate(surveys.items()):
        axes = style.panel(figure, 0.75 + 4.65 * place, 0.35, 4.4, 2.75, title)
        image = dispersion_images(survey, frequencies, velocities).mean(axis=0)
        shown = axes.pcolormesh(frequencies, velocities, image, cmap="Blues", vmin=0, vmax=1)
        for number, mode in enumerate(modes.velocities):
            label = _MODE_NAMES.get(number) if np.isfinite(mode).any() else None
            line = {"lw": 1.2, "ls": (0, (3, 2))} if number else {"lw": 1.6}
            axes.plot(frequencies, mode, color=_FITTED, label=label, **line)
        axes.set(xlabel="Frequency (Hz)", ylabel="" if place else "Phase velocity (m/s)", ylim=ends)
        axes.tick_params(labelleft=not place)
    style.colour_bar(style.panel(figure, 9.95, 0.35, 0.14, 2.75), shown, "Agreement in phase")
    figure.legend(*axes.get_legend_handles_labels(), loc="lower center", ncols=2)
    return figure

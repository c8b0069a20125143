"""Figures with a mark or a panel per unknown."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import NDArray

from fwi.report import scores
from fwi.report.figures import style
from fwi.run.record import Run
from fwi.workflows.result import Result

_SLICE_COLUMNS = 5


def intervals_figure(run: Run, result: Result) -> Figure | None:
    """Draw each method's velocities, and a close view of the intervals of `result`."""
    if not result.is_velocity.any():
        return None
    figure = style.new_figure(3.1)
    truth = scores.true_values(run, result)
    colours = style.method_colours(run)
    close_view = result.interval is not None or truth is not None
    axes = style.chart(figure, 0.85, 0.4, 4.45 if close_view else 9.9, 2.0, "Velocities")
    leaders = [r for r in scores.best_of_each_method(run) if r.names == result.names]
    places = np.arange(len(result.velocity))
    size = 6 if len(places) <= 20 else 3.5
    if truth is not None:
        true = truth[result.is_velocity]
        axes.hlines(true, places - 0.42, places + 0.42, color=style.INK, lw=1.2, label="true")
    for index, leader in enumerate(leaders):
        shift = 0.6 * ((index + 0.5) / len(leaders) - 0.5)
        colour = colours[leader.method]
        axes.plot(places + shift, leader.velocity, "o", ms=size, color=colour, label=leader.method)
    axes.set_ylabel("Velocity (m/s)")
    _name_ticks(axes, np.array(result.names)[result.is_velocity])
    figure.legend(loc="lower center", ncols=8, handletextpad=0.4, columnspacing=1.2)
    if close_view:
        close = style.chart(figure, 6.3, 0.4, 4.45, 2.0)
        _draw_close_view(close, result, truth, colours[result.method], size)
    return figure


def _draw_close_view(
    axes: Axes, result: Result, truth: NDArray | None, colour: str, size: float
) -> None:
    """The view is in percent, so that one axis serves depths and velocities."""
    reference = result.values if truth is None else truth
    percent = 100 / np.where(reference != 0, np.abs(reference), np.nan)
    places = np.arange(len(reference))
    axes.axhline(0, color=style.INK, lw=1)
    if result.interval is not None:
        reach = np.clip(result.interval, result.bounds[:, :1], result.bounds[:, 1:])
        axes.vlines(places, *(reach.T - reference) * percent, color=colour, alpha=0.35, lw=size)
    axes.plot(places, (result.values - reference) * percent, "o", ms=size, color=colour)
    errors = "Errors" if result.interval is None else "Errors with 95% intervals"
    axes.set_title("95% intervals" if truth is None else errors)
    axes.set_ylabel(f"From the {'value found' if truth is None else 'truth'} (%)")
    _name_ticks(axes, np.array(result.names))


def _name_ticks(axes: Axes, names: NDArray) -> None:
    every = len(names) // 14 + 1
    axes.set_xticks(range(0, len(names), every), names[::every])
    axes.set_xlim(-0.6, len(names) - 0.4)


def slices_figure(run: Run, result: Result) -> Figure | None:
    """Draw the misfit along each unknown on one scale, so that flat means weakly constrained."""
    if result.slices is None:
        return None
    columns = min(_SLICE_COLUMNS, len(result.names))
    rows = math.ceil(len(result.names) / columns)
    pitch = 10.1 / columns
    height = 1.3 if rows <= 3 else 0.85
    figure = style.new_figure(rows * (height + 0.65) + 0.1)
    misfit = style.finite(result.slices.misfit)
    truth = scores.true_values(run, result)
    extremes = [np.fmin.reduce(misfit, axis=None), np.fmax.reduce(misfit, axis=None)]
    colour = style.method_colours(run)[result.method]
    for index, (name, unit) in enumerate(zip(result.names, result.units, strict=True)):
        row, column = divmod(index, columns)
        top = 0.15 + row * (height + 0.65)
        axes = style.chart(figure, 0.85 + column * pitch, top, pitch - 0.2, height)
        values = result.slices.values[index]
        order = np.argsort(values)
        axes.plot(values[order], misfit[index, order], ".-", color=colour, lw=1.2, ms=4)
        axes.update_datalim([(values[0], extreme) for extreme in extremes])
        axes.axvline(result.values[index], color=colour, lw=0.8)
        if truth is not None:
            axes.axvline(truth[index], color=style.INK, lw=0.8, ls=(0, (3, 3)))
        axes.locator_params(axis="x", nbins=3)
        style.make_logarithmic(axes, "y", ticks=4)
        axes.set(xlabel=f"{name} ({unit})", ylabel="" if column else "Misfit")
        axes.tick_params(labelleft=not column)
    return figure

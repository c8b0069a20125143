"""The misfit as a run went on.

Methods are drawn together only against wall time, since their wave solves differ in cost.
"""

import math
from collections.abc import Iterable
from typing import Any, Literal

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import NDArray

from fwi.inversion.outcome import Stage
from fwi.report import scores
from fwi.report.figures import style
from fwi.report.quantities import frequency
from fwi.report.summary import begun_stages, label, stage_title
from fwi.run.record import Run
from fwi.workflows.result import Result

_Cost = Literal["solves", "seconds"]

_MOST_DOTS = 1500
END_MARK: dict[str, Any] = {"marker": "o", "ms": 6.5, "mec": "white", "mew": 0.9, "zorder": 3}
_LOGARITHMIC_RATIO = 8
"""Time is drawn logarithmically if one method took this many times as long as another."""


def improvements(stage: Stage, cost: _Cost) -> tuple[NDArray, NDArray]:
    """Return the cost at each new lowest misfit and at the end, and the best step by then."""
    misfit = np.where(np.isfinite(stage.misfit), stage.misfit, np.inf)
    lowest = np.minimum.accumulate(misfit)
    steps = np.flatnonzero(np.r_[True, lowest[1:] < lowest[:-1]])
    spent = getattr(stage, cost)
    return np.r_[spent[steps], spent[-1]], np.r_[steps, steps[-1]]


def _lowest_misfit(results: Iterable[Result], cost: _Cost) -> NDArray:
    """Return rows of cost and misfit, with a NaN between stages, whose misfits do not compare."""
    pieces = [np.empty((2, 0))]
    for stage in (stage for result in results for stage in begun_stages(result)):
        spent, steps = improvements(stage, cost)
        pieces += [np.array([spent, stage.misfit[steps]]), np.full((2, 1), np.nan)]
    return style.finite(np.hstack(pieces))


def _draw_misfit(axes: Axes, result: Result, colour: str, cost: _Cost) -> None:
    stages = begun_stages(result)
    if not stages:
        return
    spent = np.concatenate([getattr(stage, cost) for stage in stages])
    misfit = style.finite(np.concatenate([stage.misfit for stage in stages]))
    thinned = slice(None, None, len(spent) // _MOST_DOTS + 1)
    alpha = 0.35 if len(spent) < 300 else 0.18
    axes.plot(spent[thinned], misfit[thinned], ".", color=colour, alpha=alpha, ms=4, mew=0)
    spent, lowest = _lowest_misfit([result], cost)
    known = np.isfinite(lowest)
    axes.step(spent[known], lowest[known], where="post", color=colour, lw=0.7)
    axes.step(spent, lowest, where="post", color=colour)
    axes.plot(spent[known][-1:], lowest[known][-1:], color=colour, **END_MARK)


def draw_misfits(axes: Axes, run: Run) -> None:
    """Draw every method's best seed in full, and its other seeds faintly."""
    colours = style.method_colours(run)
    for leader in reversed(scores.best_of_each_method(run)):  # the first method on top
        others = (r for r in run.results if r.method == leader.method and r is not leader)
        colour = colours[leader.method]
        spent, lowest = _lowest_misfit(others, "seconds")
        axes.step(spent, lowest, where="post", color=colour, alpha=0.25, lw=0.8)
        _draw_misfit(axes, leader, colour, "seconds")
    finish_time_axes(axes, run, "Misfit")
    style.make_logarithmic(axes, "y")


def finish_time_axes(axes: Axes, run: Run, quantity: str) -> None:
    axes.set(xlabel="Wall time (s)", ylabel=quantity)
    totals = [leader.seconds for leader in scores.best_of_each_method(run)]
    if not any(map(begun_stages, run.results)):
        style.say_empty(axes, "No steps yet")
    elif max(totals) > _LOGARITHMIC_RATIO * min(totals) > 0:
        style.make_logarithmic(axes, "x")
        axes.set_xlim(left=min(totals) / 30)  # the first instants would take most of the axis


def convergence_figure(run: Run) -> Figure | None:
    """Draw the misfit of each method's best seed, with its stages marked."""
    leaders = [leader for leader in scores.best_of_each_method(run) if begun_stages(leader)]
    if not leaders:
        return None
    # The method with the most stages has a row to itself.
    others = len(leaders) - 1
    columns = 2 if others == 4 else min(max(others, 1), 3)
    rows = 1 + math.ceil(others / columns)
    figure = style.new_figure(3.4 + 2.5 * (rows - 1))
    most_stages_first = sorted(leaders, key=lambda leader: -len(leader.stages))
    for place, leader in enumerate(most_stages_first):
        row, column = divmod(place - 1, columns)
        pitch = 10.75 / columns
        box = (0.85 + column * pitch, 3.8 + 2.5 * row, pitch - 0.85, 1.55)
        if place == 0:
            box = (0.85, 0.4, 9.9, 2.45)
        axes = style.chart(figure, *box, label(leader))
        _draw_misfit(axes, leader, style.method_colours(run)[leader.method], "solves")
        axes.set(xlabel="Wave solves", ylabel="Misfit", xlim=(0, None))
        style.make_logarithmic(axes, "y", ticks=5 if place else 7)
        _mark_stages(axes, begun_stages(leader))
    return figure


def _mark_stages(axes: Axes, stages: list[Stage]) -> None:
    if len(stages) < 2:
        return
    axes.margins(y=0.25)
    inches_per_solve = axes.bbox.width / axes.figure.dpi / axes.get_xlim()[1]
    start = 0
    for index, stage in enumerate(stages, 1):
        end = stage.solves[-1]
        if index % 2:
            axes.axvspan(start, end, color="#f0f3f6", linewidth=0, zorder=0)
        band = frequency(stage.frequency)
        for text in (stage_title(index, stage, "\n"), f"{index}\n{band}", str(index)):
            if 0.068 * max(map(len, text.split("\n"))) < (end - start) * inches_per_solve:
                place = axes.get_xaxis_transform()
                middle = (start + end) / 2
                axes.text(middle, 0.98, text, transform=place, size=8, ha="center", va="top")
                break
        start = end

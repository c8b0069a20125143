"""Misfit, error and velocities as a run went on.

Methods share a panel only against wall time: one's wave solves may be far cheaper than another's.
"""

from collections.abc import Iterable
from typing import Any, Literal

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from numpy.typing import NDArray

from fwi.inversion.outcome import Stage
from fwi.report import scores, style
from fwi.report.quantities import frequency
from fwi.report.summary import begun_stages, label, stage_title
from fwi.run.record import Run
from fwi.workflows.result import Result

_Cost = Literal["solves", "seconds"]

_MOST_DOTS = 1500
_END_MARK: dict[str, Any] = {"marker": "o", "ms": 6.5, "mec": "white", "mew": 0.9, "zorder": 3}
_DASHED = (0, (2.5, 1.5))


def _records(stage: Stage, cost: _Cost) -> tuple[NDArray, NDArray]:
    """The cost at each new lowest misfit and at the stage's end, and the best step by then."""
    misfit = np.where(np.isfinite(stage.misfit), stage.misfit, np.inf)
    lowest = np.minimum.accumulate(misfit)
    steps = np.flatnonzero(np.r_[True, lowest[1:] < lowest[:-1]])
    spent = getattr(stage, cost)
    return np.r_[spent[steps], spent[-1]], np.r_[steps, steps[-1]]


def _best_path(result: Result) -> tuple[NDArray, NDArray]:
    """Seconds, and the velocities of the best model by then, through all stages."""
    seconds, path = [np.empty(0)], [np.empty((0, len(result.names)))]
    for stage in begun_stages(result):
        if stage.iterates.shape[1] == len(result.names):
            spent, steps = _records(stage, "seconds")
            seconds.append(spent)
            path.append(stage.iterates[steps])
    if result.finished:  # after a restart, the answer need not come from the last stage
        seconds.append(np.array([result.seconds]))
        path.append(result.values[None])
    return np.concatenate(seconds), np.vstack(path)[:, result.is_velocity]


def _lowest_misfit(results: Iterable[Result], cost: _Cost) -> NDArray:
    """Rows of cost and misfit, with a NaN between stages, whose misfits do not compare."""
    pieces = [np.empty((2, 0))]
    for stage in (stage for result in results for stage in begun_stages(result)):
        spent, steps = _records(stage, cost)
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
    axes.plot(spent[known][-1:], lowest[known][-1:], color=colour, **_END_MARK)


def draw_misfits(axes: Axes, run: Run) -> None:
    """Every method's best seed in full, and its other seeds faintly."""
    colours = style.method_colours(run)
    for leader in reversed(scores.best_of_each_method(run)):  # the first method on top
        others = (r for r in run.results if r.method == leader.method and r is not leader)
        colour = colours[leader.method]
        spent, lowest = _lowest_misfit(others, "seconds")
        axes.step(spent, lowest, where="post", color=colour, alpha=0.25, lw=0.8)
        _draw_misfit(axes, leader, colour, "seconds")
    _finish(axes, run, "Misfit")
    style.make_logarithmic(axes, "y")


def draw_errors(axes: Axes, run: Run) -> None:
    """The l2 error of all velocities and of the first half, which is the paper's measure."""
    colours = style.method_colours(run)
    names: list[str] = []
    for leader in reversed(scores.best_of_each_method(run)):
        colour = colours[leader.method]
        if (truth := scores.true_values(run, leader)) is None:
            continue
        names = list(np.array(leader.names)[leader.is_velocity])
        seconds, path = _best_path(leader)
        errors = path - truth[leader.is_velocity]
        whole = np.linalg.norm(errors, axis=1)
        axes.step(seconds, whole, where="post", color=colour)
        axes.plot(seconds[-1:], whole[-1:], color=colour, **_END_MARK)
        if half := len(names) // 2:
            first = np.linalg.norm(errors[:, :half], axis=1)
            axes.step(seconds, first, where="post", color=colour, ls=_DASHED, lw=1.3)
    if half := len(names) // 2:
        whole_key = Line2D([], [], color=style.MUTED, label=_span(names))
        half_key = Line2D([], [], color=style.MUTED, label=_span(names[:half]), ls=_DASHED, lw=1.3)
        axes.legend(
            handles=[whole_key, half_key],
            loc="lower right",
            bbox_to_anchor=(1, 1),
            ncols=2,
            fontsize=8,
            borderpad=0,
            handlelength=1.5,
            handletextpad=0.4,
            columnspacing=0.9,
        )
    _finish(axes, run, "l2 error (m/s)")
    style.make_logarithmic(axes, "y")


def _span(names: list[str]) -> str:
    return names[0] if len(names) == 1 else f"{names[0]} to {names[-1]}"


def draw_image_errors(axes: Axes, run: Run) -> None:
    assert run.true_image is not None
    colours = style.method_colours(run)
    for leader in scores.best_of_each_method(run):
        points = [
            (stage.seconds[-1], scores.image_error(stage.image, run.true_image))
            for stage in begun_stages(leader)
            if stage.image is not None
        ]
        if leader.image is not None:
            points.append((leader.seconds, scores.image_error(leader.image, run.true_image)))
        axes.plot(*np.reshape(points, (-1, 2)).T, "o-", color=colours[leader.method], ms=5)
    _finish(axes, run, "Relative l2 error (%)")
    axes.set_ylim(0, 1.05 * axes.get_ylim()[1])


def draw_velocity_paths(axes: Axes, run: Run, result: Result) -> None:
    seconds, path = _best_path(result)
    colour = style.method_colours(run)[result.method]
    if path.size:
        axes.step(seconds, path, where="post", color=colour, lw=1, alpha=0.7)
    axes.set(xlabel="Wall time (s)", ylabel="Velocity (m/s)")


def _finish(axes: Axes, run: Run, quantity: str) -> None:
    axes.set(xlabel="Wall time (s)", ylabel=quantity)
    totals = [leader.seconds for leader in scores.best_of_each_method(run)]
    if not any(map(begun_stages, run.results)):
        style.say_empty(axes, "No steps yet")
    elif max(totals) > 8 * min(totals) > 0:
        style.make_logarithmic(axes, "x")
        axes.set_xlim(left=min(totals) / 30)  # the first instants would take most of the axis


def convergence_figure(run: Run) -> Figure | None:
    """The misfit of each method's best seed, with its stages marked."""
    leaders = [leader for leader in scores.best_of_each_method(run) if begun_stages(leader)]
    if not leaders:
        return None
    # The method with the most stages has a row to itself.
    columns = 2 if len(leaders) in (3, 5) else 3 if len(leaders) > 2 else 1
    rows = 1 + -(-(len(leaders) - 1) // columns)
    figure = style.new_figure(3.4 + 2.5 * (rows - 1))
    most_stages_first = sorted(leaders, key=lambda leader: -len(leader.stages))
    for place, leader in enumerate(most_stages_first):
        row, column = divmod(place - 1, columns)
        pitch = 10.75 / columns
        box = (0.85 + column * pitch, 3.8 + 2.5 * row, pitch - 0.85, 1.55)
        axes = style.chart(figure, *(box if place else (0.85, 0.4, 9.9, 2.45)), label(leader))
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

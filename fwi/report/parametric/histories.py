"""The velocities, and their error, as a run went on."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from numpy.typing import NDArray

from fwi.report import scores
from fwi.report.figures import style
from fwi.report.figures.histories import END_MARK, finish_time_axes, improvements
from fwi.report.summary import begun_stages
from fwi.run.record import Run
from fwi.workflows.result import Result

_DASHED = (0, (2.5, 1.5))


def _best_path(result: Result) -> tuple[NDArray, NDArray]:
    """Return seconds, and the velocities of the best model by then, through all stages."""
    seconds = [np.empty(0)]
    path = [np.empty((0, len(result.names)))]
    for stage in begun_stages(result):
        if stage.iterates.shape[1] == len(result.names):
            spent, steps = improvements(stage, "seconds")
            seconds.append(spent)
            path.append(stage.iterates[steps])
    if result.finished:  # after a restart, the answer need not come from the last stage
        seconds.append(np.array([result.seconds]))
        path.append(result.values[None])
    return np.concatenate(seconds), np.vstack(path)[:, result.is_velocity]


def draw_errors(axes: Axes, run: Run) -> None:
    """Draw the l2 error of all velocities and of the first half, which is the paper's measure."""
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
        axes.plot(seconds[-1:], whole[-1:], color=colour, **END_MARK)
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
    finish_time_axes(axes, run, "l2 error (m/s)")
    style.make_logarithmic(axes, "y")


def _span(names: list[str]) -> str:
    return names[0] if len(names) == 1 else f"{names[0]} to {names[-1]}"


def draw_velocity_paths(axes: Axes, run: Run, result: Result) -> None:
    seconds, path = _best_path(result)
    colour = style.method_colours(run)[result.method]
    if path.size:
        axes.step(seconds, path, where="post", color=colour, lw=1, alpha=0.7)
    axes.set(xlabel="Wall time (s)", ylabel="Velocity (m/s)")

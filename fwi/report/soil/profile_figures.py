"""A soil's velocities against depth, with what else would fit."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fwi.report import scores
from fwi.report.figures import style
from fwi.report.figures.layers import corners, frame_profile, panel_bottom
from fwi.report.soil import site
from fwi.run.record import Run
from fwi.workflows.result import Result
from fwi.workflows.soil.ensemble import Ensemble

_ANSWER = style.PALETTE[0]
_RIVAL = style.PALETTE[4]
_WATER = style.PALETTE[2]
_TRUE: dict[str, Any] = {"ls": (0, (3, 2)), "lw": 1.5, "label": "truth"}
_LEAST_FAMILY = 0.1
"""A family is drawn if it has this fraction of the members."""
_TOP = 0.35
_HEIGHT = 3.3


def profile_figure(run: Run, result: Result) -> Figure:
    figure = style.new_figure(4.5)
    shear = style.chart(figure, 0.7, _TOP, 5.9, _HEIGHT, "Shear velocity")
    pressure = style.chart(figure, 7.0, _TOP, 3.75, _HEIGHT, "P velocity")
    bottom = _bottom(result)
    for axes, name in ((shear, "vs"), (pressure, "vp")):
        if result.ensemble is not None:
            _draw_ensemble(axes, result.ensemble, name, bottom)
        if result.layers is not None:
            label = "answer" if result.finished else "best so far"
            axes.plot(*corners(result.layers, name, bottom), color=_ANSWER, lw=2.2, label=label)
        if run.true_layers is not None:
            axes.plot(*corners(run.true_layers, name, bottom), color=style.PALETTE[1], **_TRUE)
        frame_profile(axes, name, bottom)
        _mark_depths(axes, result, bottom, labelled=axes is shear)
    pressure.set_ylabel("")
    pressure.tick_params(labelleft=False)
    figure.legend(*shear.get_legend_handles_labels(), loc="lower center", ncols=6)
    return figure


def methods_figure(run: Run, result: Result) -> Figure | None:
    """Draw the Vs that every seed of every method found, a panel for each method."""
    colours = style.method_colours(run)
    leaders = [leader for leader in scores.best_of_each_method(run) if leader.layers]
    if not scores.is_comparison(run) or not leaders:
        return None
    figure = style.new_figure(3.7)
    bottom = max(map(_bottom, leaders))
    pitch = 10.3 / len(leaders)
    for place, leader in enumerate(leaders):
        axes = style.chart(figure, 0.7 + place * pitch, _TOP, pitch - 0.25, 2.8, leader.method)
        for each in run.results:
            if each.method == leader.method and each.layers is not None:
                width, alpha = (2.2, 1.0) if each is leader else (1.0, 0.5)
                steps = corners(each.layers, "vs", bottom)
                axes.plot(*steps, color=colours[each.method], lw=width, alpha=alpha)
        if run.true_layers is not None:
            axes.plot(*corners(run.true_layers, "vs", bottom), color=style.INK, **_TRUE)
        frame_profile(axes, "vs", bottom)
        axes.locator_params(axis="x", nbins=4)
        if place:
            axes.set_ylabel("")
            axes.tick_params(labelleft=False)
    fastest = max(axes.get_xlim()[1] for axes in figure.axes)
    for axes in figure.axes:
        axes.set_xlim(0, fastest)
    return figure


def _bottom(result: Result) -> float:
    return panel_bottom(result.layers, result.ensemble.resolved_depth if result.ensemble else 0.0)


def _draw_ensemble(axes: Axes, ensemble: Ensemble, name: str, bottom: float) -> None:
    profile = ensemble.profile
    shown = profile["depth"] <= bottom
    depth, low, median, high = (
        profile[key][shown] for key in ("depth", f"{name}_low", name, f"{name}_high")
    )
    axes.fill_betweenx(depth, low, high, color=_ANSWER, alpha=0.2, lw=0, label="95% band")
    # The band spreads without limit where nothing is known, and must not set the scale there.
    known = depth <= (ensemble.resolved_depth or bottom)
    axes.dataLim.set_points(np.array([[0, 0], [high[known].max(), bottom]]))
    axes.plot(median, depth, color=style.INK, lw=0.9, label="median", zorder=2.1)
    rivals = [
        np.flatnonzero(ensemble.family == number)
        for number in np.unique(ensemble.family)[1:]
        if np.mean(ensemble.family == number) >= _LEAST_FAMILY
    ]
    for count, rows in enumerate(rivals):
        members = [ensemble.members[row] for row in rows]
        each = [getattr(member, name)[member.layer_at(depth)] for member in members]
        label = None if count else "rival families"
        axes.plot(np.median(each, axis=0), depth, color=_RIVAL, lw=1.1, label=label)


def _mark_depths(axes: Axes, result: Result, bottom: float, labelled: bool) -> None:
    def mark(depth: float, words: str, colour: str, side: float) -> None:
        axes.axhline(depth, color=colour, lw=1.1, ls=(0, (1, 1.5)), zorder=4)
        if labelled and depth < bottom:
            axes.annotate(
                words,
                (side, depth),
                xytext=(4 - 8 * side, -3),
                xycoords=axes.get_yaxis_transform(),
                textcoords="offset points",
                color=colour,
                ha="right" if side else "left",
                va="top",
                zorder=4,
            )

    if water := site.water_table(result):
        mark(water.depth, "water table", _WATER, side=1)
    if result.ensemble is not None:
        depth = result.ensemble.resolved_depth
        axes.axhspan(depth, bottom, color="white", alpha=style.FADING, lw=0, zorder=3)
        mark(depth, f"not resolved below {depth:g} m", style.MUTED, side=0)

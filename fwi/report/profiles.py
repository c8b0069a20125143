"""Flat layers against depth: a soil's with what else would fit, and those under the sea."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import NDArray

from fwi.model.layered import LayeredModel
from fwi.report import scores, site, style
from fwi.run.record import Run
from fwi.workflows.result import Result
from fwi.workflows.soil.ensemble import Ensemble

_ANSWER, _RIVAL, _WATER = style.PALETTE[0], style.PALETTE[4], style.PALETTE[2]
_TRUE: dict[str, Any] = {"ls": (0, (3, 2)), "lw": 1.5, "label": "truth"}
_BELOW = 1.4
"""How far the panels go down, as a multiple of the depth that is known."""
_LEAST_FAMILY = 0.1
"""A family is drawn if it has this share of the members."""
_TOP, _HEIGHT = 0.35, 3.3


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
            axes.plot(*_steps(result.layers, name, bottom), color=_ANSWER, lw=2.2, label=label)
        if run.true_layers is not None:
            axes.plot(*_steps(run.true_layers, name, bottom), color=style.PALETTE[1], **_TRUE)
        _frame(axes, name, bottom)
        _mark_depths(axes, result, bottom, labelled=axes is shear)
    pressure.set_ylabel("")
    pressure.tick_params(labelleft=False)
    figure.legend(*shear.get_legend_handles_labels(), loc="lower center", ncols=6)
    return figure


def methods_figure(run: Run, result: Result) -> Figure | None:
    """The Vs that every seed of every method found, a panel for each method."""
    colours = style.method_colours(run)
    leaders = [leader for leader in scores.best_of_each_method(run) if leader.layers]
    if not scores.is_comparison(run) or not leaders:
        return None
    figure, bottom, pitch = style.new_figure(3.7), max(map(_bottom, leaders)), 10.3 / len(leaders)
    for place, leader in enumerate(leaders):
        axes = style.chart(figure, 0.7 + place * pitch, _TOP, pitch - 0.25, 2.8, leader.method)
        for each in run.results:
            if each.method == leader.method and each.layers is not None:
                width, alpha = (2.2, 1.0) if each is leader else (1.0, 0.5)
                corners = _steps(each.layers, "vs", bottom)
                axes.plot(*corners, color=colours[each.method], lw=width, alpha=alpha)
        if run.true_layers is not None:
            axes.plot(*_steps(run.true_layers, "vs", bottom), color=style.INK, **_TRUE)
        _frame(axes, "vs", bottom)
        axes.locator_params(axis="x", nbins=4)
        if place:
            axes.set_ylabel("")
            axes.tick_params(labelleft=False)
    fastest = max(axes.get_xlim()[1] for axes in figure.axes)
    for axes in figure.axes:
        axes.set_xlim(0, fastest)
    return figure


def rock_figure(run: Run, result: Result) -> Figure | None:
    """Fluid layers' density and Q beside their velocity, where those vary or are sought."""
    if (layers := result.layers) is None:
        return None
    shown = {"vp": "Velocity (m/s)"} | {
        name: label
        for name, label in (("density", "Density (kg/m³)"), ("q", "Q"))
        if name in result.quantities or len(np.unique(getattr(layers, name))) > 1
    }
    if len(shown) == 1:
        return None
    figure, bottom, pitch = style.new_figure(3.5), _bottom(result), 10.2 / len(shown)
    for place, (name, label) in enumerate(shown.items()):
        title = label.partition(" (")[0]
        axes = style.chart(figure, 0.85 + place * pitch, _TOP, pitch - 0.3, 2.6, title)
        values, depth = _steps(layers, name, bottom)
        axes.plot(style.finite(values), depth, color=_ANSWER, lw=2.2)
        _frame(axes, name, bottom)
        axes.set(xlabel=label, ylabel="" if place else "Depth (m)")
        axes.tick_params(labelleft=not place)
    return figure


def _bottom(result: Result) -> float:
    resolved = result.ensemble.resolved_depth if result.ensemble else 0
    return _BELOW * (resolved or (result.layers.top[-1] if result.layers else 0) or 1.0)


def _steps(ground: LayeredModel, name: str, bottom: float) -> tuple[NDArray, NDArray]:
    """The value and the depth at the corners of the profile."""
    shown = ground.top < bottom
    return getattr(ground, name)[shown].repeat(2), np.r_[ground.top[shown], bottom].repeat(2)[1:-1]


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


def _frame(axes: Axes, name: str, bottom: float) -> None:
    axes.grid(axis="x", color=style.FAINT, linewidth=0.8)
    axes.set(xlabel=f"{name.capitalize()} (m/s)", ylabel="Depth (m)", ylim=(bottom, 0))
    axes.set_xlim(0, 1.08 * max(axes.dataLim.x1, 1))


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

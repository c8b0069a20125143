"""Observed against fitted data, and the estimated source."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import NDArray

from fwi.report import scores
from fwi.report.figures import style
from fwi.report.quantities import length_unit, time_unit
from fwi.run.record import Run
from fwi.workflows.result import DataFit, Result

_GAINS = (100, 10)
"""A residual is magnified by the largest of these that keeps it within the colour scale."""


def shot_residuals(fit: DataFit) -> NDArray:
    """Compute |observed - fitted| / |observed| of each shot in percent, or NaN if it is silent."""
    survey = fit.observed
    residuals = np.full(len(survey.sources), np.nan)
    for shot, rows in enumerate(survey.gathers):
        observed = survey.traces[rows].astype(float)  # squares of tiny float32 values vanish
        if size := np.linalg.norm(observed):
            residuals[shot] = 100 * np.linalg.norm(observed - fit.fitted[rows]) / size
    return residuals


def median_and_worst(residuals: NDArray) -> tuple[int, int]:
    audible = max(1, np.isfinite(residuals).sum())
    order = np.argsort(residuals)[:audible]  # The NaNs of silent shots sort last.
    return int(order[(len(order) - 1) // 2]), int(order[-1])


def _fits(run: Run) -> dict[str, DataFit]:
    leaders = scores.best_of_each_method(run)
    return {leader.method: leader.fit for leader in leaders if leader.fit is not None}


def gathers_figure(run: Run, result: Result) -> Figure | None:
    """Draw the shot that `result` fits worst, with a row for each method."""
    if result.fit is None:
        return None
    _, worst = median_and_worst(shot_residuals(result.fit))
    fits = _fits(run)
    height = 2.8 if len(fits) == 1 else 1.7
    figure = style.new_figure(len(fits) * (height + 0.85) + 0.1)
    for index, (method, fit) in enumerate(fits.items()):
        shot = min(worst, len(fit.observed.sources) - 1)
        titles = (f"Observed, shot {shot + 1}", f"Fitted by {method}", "Residual")
        panels = [
            style.panel(figure, 0.85 + 3.02 * k, 0.4 + index * (height + 0.85), 2.86, height, title)
            for k, title in enumerate(titles)
        ]
        _draw_gather(panels, fit, shot)
    bar = style.panel(figure, 9.9, 0.4, 0.14, height)
    style.colour_bar(bar, panels[0].images[0], "Fraction of the peak")
    return figure


def _draw_gather(panels: list[Axes], fit: DataFit, shot: int) -> None:
    survey = fit.observed
    rows = survey.gathers[shot]
    observed, fitted = survey.traces[rows], fit.fitted[rows]
    peaks = np.abs(observed).max(axis=1, keepdims=True)
    scale = np.where(peaks > 0, peaks, peaks.max() or 1)
    across, quantity = _trace_edges(survey.receivers[rows])
    time = survey.time
    unit = time_unit(survey.time.end - survey.time.start)
    down = (time.start + time.step * (np.arange(time.count + 1) - 0.5)) / unit.size
    live = np.flatnonzero(observed.any(axis=0))
    last = down[live[-1] + 1] if len(live) else down[-1]  # a mute may leave the late part blank
    residual = observed - fitted
    largest = np.abs(residual / scale).max()
    gain = max((gain for gain in _GAINS if gain * largest < 1), default=1)
    if gain > 1:
        residual = gain * residual
        panels[2].set_title(f"Residual, magnified {gain} times")
    for axes, traces in zip(panels, (observed, fitted, residual), strict=True):
        axes.pcolorfast(across, down, (traces / scale).T, cmap=style.SIGNED_MAP, vmin=-1, vmax=1)
        axes.set(xlabel=quantity, xlim=across[[0, -1]], ylim=(last, down[0]))
        axes.tick_params(labelleft=axes is panels[0])
    panels[0].set_ylabel(f"Time ({unit.symbol})")


def _trace_edges(receivers: NDArray) -> tuple[NDArray, str]:
    """Return the edges between the traces along the line or the well, and what they measure."""
    along = int(np.ptp(receivers, axis=0).argmax())
    position = receivers[:, along]
    gaps = np.diff(position)
    if not len(gaps) or gaps.min() <= 0:
        return np.arange(len(position) + 1) + 0.5, "Trace"
    unit = length_unit(np.abs(position).max())
    edges = np.r_[position[0] - gaps[0] / 2, position[:-1] + gaps / 2, position[-1] + gaps[-1] / 2]
    return edges / unit.size, f"Receiver {('x', 'depth')[along]} ({unit.symbol})"


def residuals_figure(run: Run, result: Result) -> Figure | None:
    """Draw the residual of every shot, and one trace close up."""
    if result.fit is None:
        return None
    figure = style.new_figure(2.9)
    colours = style.method_colours(run)
    fits = _fits(run)
    by_shot = style.chart(figure, 0.85, 0.4, 3.3, 1.95, "Residual by shot")
    for method, fit in fits.items():
        residuals = shot_residuals(fit)
        size = 5 if len(residuals) < 40 else 2.5
        by_shot.plot(np.arange(len(residuals)) + 1, residuals, "o", color=colours[method], ms=size)
    by_shot.update_datalim([(1, 0)])
    by_shot.margins(y=0.15)
    by_shot.set(xlabel="Shot", ylabel="Fraction of the data (%)", ylim=(0, None))
    by_shot.locator_params(axis="x", integer=True, min_n_ticks=1)

    survey = result.fit.observed
    shot, _ = median_and_worst(shot_residuals(result.fit))
    rows = np.flatnonzero(survey.shot == shot)
    live = rows[survey.traces[rows].any(axis=1)]
    rows = live if len(live) else rows
    row = rows[np.argsort(survey.offsets[rows])[len(rows) // 2]]
    offset = survey.offsets[row]
    length = length_unit(survey.offsets.max())
    title = f"Shot {shot + 1} at {offset / length.size:.4g} {length.symbol} offset"
    trace = style.chart(figure, 5.05, 0.4, 5.7, 1.95, title)
    unit = time_unit(survey.time.end - survey.time.start)
    times = survey.time.times / unit.size
    peak = np.abs(survey.traces[row]).max() or 1
    trace.plot(times, survey.traces[row] / peak, color=style.YARDSTICK, lw=3, label="observed")
    trace.plot(
        times, result.fit.fitted[row] / peak, color=colours[result.method], lw=1.1, label="fitted"
    )
    trace.set(xlabel=f"Time ({unit.symbol})", ylabel="Fraction of the peak")
    trace.margins(x=0)
    trace.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=2, borderpad=0)
    return figure


def wavelets_figure(run: Run, result: Result) -> Figure | None:
    if result.fit is None or not result.fit.wavelets:
        return None
    wavelets = result.fit.wavelets
    colour = style.method_colours(run)[result.method]
    figure = style.new_figure(2.6)
    title = (
        "Estimated source" if len(wavelets) == 1 else f"Estimated sources of {len(wavelets)} shots"
    )
    axes = style.chart(figure, 0.85, 0.4, 9.9, 1.65, title)
    unit = time_unit(max(wavelet.time.end - wavelet.time.start for wavelet in wavelets))
    peak = max(np.abs(wavelet.samples).max() for wavelet in wavelets) or 1
    alpha = max(0.1, len(wavelets) ** -0.4)
    for wavelet in wavelets:
        axes.plot(
            wavelet.time.times / unit.size,
            wavelet.samples / peak,
            color=colour,
            alpha=alpha,
            lw=1.3,
        )
    axes.set(xlabel=f"Time ({unit.symbol})", ylabel="Fraction of the peak")
    axes.margins(x=0)
    return figure

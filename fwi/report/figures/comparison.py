"""Methods side by side: success rate, error, wave solves and time."""

import numpy as np
from matplotlib.figure import Figure

from fwi.report import scores
from fwi.report.figures import style
from fwi.run.record import Run


def comparison_figure(run: Run) -> Figure | None:
    scored = [score for score in scores.method_scores(run) if score.finished]
    if not scores.is_comparison(run) or not scored:
        return None
    scoring = scores.scoring_of(run)
    error = f"{scoring.error_name} ({scoring.error_unit})"
    measures = {
        ("Error", error): [score.errors for score in scored],
        ("Work", "Wave solves"): [score.solves for score in scored],
        ("Time", "Wall time (s)"): [score.seconds for score in scored],
    }
    measures = {k: v for k, v in measures.items() if np.isfinite(np.concatenate(v)).any()}
    colours = [style.method_colours(run)[score.method] for score in scored]
    rows = np.arange(len(scored))
    height = 0.3 + 0.36 * len(scored)
    pitch = 9.35 / (len(measures) + 1)
    figure = style.new_figure(height + 1.0)

    rate = style.chart(figure, 1.7, 0.4, pitch - 0.35, height, "Success")
    percents = np.array([100 * score.success_rate for score in scored])
    rate.barh(rows, percents, height=0.6, color=colours)
    for row, (score, percent) in enumerate(zip(scored, percents, strict=True)):
        inside = percent > 55
        rate.text(
            percent + (-3 if inside else 3),
            row,
            f"{score.successes.sum()} of {score.finished}",
            color="white" if inside else style.INK,
            ha="right" if inside else "left",
            va="center",
        )
    rate.set(xlabel="Fraction of seeds (%)", xlim=(0, 100), ylim=(len(rows) - 0.4, -0.6))
    rate.set_yticks(rows, [score.method for score in scored])
    rate.tick_params(axis="y", length=0, labelsize=9.5, labelcolor=style.INK)
    rate.grid(False)

    for place, ((title, quantity), by_method) in enumerate(measures.items(), 1):
        axes = style.chart(figure, 1.7 + place * pitch, 0.4, pitch - 0.35, height, title)
        for row, (values, colour) in enumerate(zip(by_method, colours, strict=True)):
            axes.plot(values, np.full(len(values), row), "o", color=colour, alpha=0.6, ms=7, mew=0)
            axes.plot(scores.median(values), row, "|", color=style.INK, ms=14, mew=1.3)
        axes.set(xlabel=quantity, ylim=rate.get_ylim(), yticks=rows)
        axes.tick_params(axis="y", length=0, labelleft=False)
        axes.margins(x=0.1)
        axes.locator_params(axis="x", nbins=3)
        style.make_logarithmic(axes, "x", ticks=5)
    return figure

"""A run in words and tables of text, shared by the report and the terminal."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from fwi.inversion.outcome import Stage, Verdict
from fwi.report import scores
from fwi.report.quantities import MISSING, count, decimals, duration, frequency, number, percentage
from fwi.report.table import Table
from fwi.run.record import Run
from fwi.workflows.result import Result

RemarkedFigures = dict[str, tuple[str, str]]
"""Each key figure has a value, and a remark that may be empty."""


@dataclass(frozen=True)
class Headline:
    tone: Literal["good", "fair", "bad", "open"]
    title: str
    detail: str


def headline(run: Run) -> Headline:
    result = scores.best(run.results)
    if result is None:
        return Headline("open", "Unfinished", "Nothing has been computed yet.")
    if scores.is_comparison(run):
        return _comparison_headline(run)
    if not result.finished:
        return Headline("open", "Unfinished", "These values are provisional, not an answer.")
    if result.verdict is None:
        return Headline("open", "Finished", "The fit to the data was not judged.")
    return _verdict_headline(result.verdict)


def _verdict_headline(verdict: Verdict) -> Headline:
    """A summary that opens with its grade gives that sentence up to the title."""
    title, _, detail = verdict.summary.partition(". ")
    if not title.lower().startswith(verdict.grade):
        title = verdict.grade.capitalize()
        detail = verdict.summary
    if verdict.fitted:
        return Headline("good", title, detail)
    return Headline("fair" if verdict.largely_explained else "bad", title, detail)


def _comparison_headline(run: Run) -> Headline:
    scored = scores.method_scores(run)
    if not run.finished:
        done = sum(score.finished for score in scored)
        return Headline("open", "Unfinished", f"{done} of {len(run.planned)} runs have finished.")
    rule = f"Success means that {scores.scoring_of(run).success_rule}."
    top = min(scored, key=lambda score: (-score.success_rate, scores.median(score.seconds)))
    if not top.successes.any():
        return Headline("bad", "No method succeeded", rule)
    title = f"{top.method} succeeded in {top.successes.sum()} of {top.finished}"
    tied = sum(score.success_rate == top.success_rate for score in scored) > 1
    title += " runs, and was the quickest to do as well" if tied else " runs"
    return Headline("good", title, rule)


def cautions(result: Result) -> list[str]:
    verdict = result.verdict
    if verdict is None:
        return []
    named = {"Not constrained by the data": verdict.unconstrained, "On a bound": verdict.on_bound}
    lists = [f"{why}: {', '.join(names)}." for why, names in named.items() if names]
    return [*lists, *verdict.notes]


def key_figures(run: Run, result: Result) -> dict[str, str]:
    figures = {"Misfit": number(result.misfit)}
    if (explained := result.explained) is not None:
        figures["Explained"] = percentage(explained.overall)
        if explained.held_out is not None:
            figures["Held out"] = percentage(explained.held_out)
    return figures | scores.scoring_of(run).errors_in_words(result) | cost(result)


def remarked_error(run: Run, result: Result) -> RemarkedFigures:
    """Give an error that is in percent as a key figure, if it is known."""
    scoring = scores.scoring_of(run)
    error = scoring.error(result)
    if not np.isfinite(error):
        return {}
    return {scoring.error_name: (f"{number(error, 2)}%", "against the truth")}


def with_remarks(figures: RemarkedFigures) -> dict[str, str]:
    """Put each remark in brackets after its value."""
    return {
        name: f"{value} ({remark})" if remark else value
        for name, (value, remark) in figures.items()
    }


def with_method_and_cost(figures: RemarkedFigures, result: Result) -> dict[str, str]:
    return with_remarks(figures) | {"Method": label(result)} | cost(result)


def cost(result: Result) -> dict[str, str]:
    return {
        "Evaluations": count(result.evaluations),
        "Wave solves": count(result.solves),
        "Time": duration(result.seconds),
    }


def label(result: Result) -> str:
    return f"{result.method}, seed {result.seed}"


def unknowns_table(run: Run, result: Result) -> Table:
    places = [decimals(high, 5) for high in np.abs(result.bounds).max(axis=1)]

    def cells(values: np.ndarray, sign: str = "") -> list[str]:
        return [
            f"{value:{sign}z.{digits}f}" if not np.isnan(value) else MISSING
            for value, digits in zip(values, places, strict=True)
        ]

    columns: dict[str, Sequence[str]] = {
        "Unknown": [
            name if unit == "1" else f"{name} ({unit})"
            for name, unit in zip(result.names, result.units, strict=True)
        ],
        "Found": cells(result.values),
    }
    caption = ""
    if result.interval is not None:
        ends = zip(result.interval, *map(cells, result.interval.T), strict=True)
        columns["95% interval"] = [
            f"{low} to {high}" if np.isfinite(pair).all() else "unbounded"
            for pair, low, high in ends
        ]
        if not result.fitted:
            caption = "The data are not fitted, so the truth may lie far outside these intervals."
    if (truth := scores.true_values(run, result)) is not None:
        columns |= {"True": cells(truth), "Error": cells(result.values - truth, "+")}
    if any(notes := flags(result)):
        columns["Note"] = notes
    return Table(columns, caption, words=("Note",))


def flags(result: Result) -> list[str]:
    """Say what to beware of in each unknown."""
    verdict = result.verdict
    if verdict is None:
        return [""] * len(result.names)
    named = {"unconstrained": verdict.unconstrained, "on bound": verdict.on_bound}
    return [", ".join(flag for flag in named if name in named[flag]) for name in result.names]


def terms_table(result: Result) -> Table | None:
    """Tabulate the objective term by term, if it has more than one data term."""
    terms = result.explained.terms if result.explained else ()
    data_terms = [term for term in terms if term.explained is not None]
    if len(data_terms) < 2:
        return None
    return Table(
        {
            "Term": [term.name for term in terms],
            "Weight": [number(term.weight) for term in terms],
            "Misfit": [number(term.misfit) for term in terms],
            "Explained": [percentage(term.explained) for term in terms],
            "Held out": [percentage(term.held_out) for term in terms],
            "Noise": [percentage(term.noise) for term in terms],
        },
        f"The objective of {label(result)}, term by term. Misfits are before their weights, and "
        "percentages are of the energy of each term's own data.",
    )


def methods_table(run: Run) -> Table:
    scoring = scores.scoring_of(run)
    scored = scores.method_scores(run)
    columns: dict[str, Sequence[str]] = {
        "Method": [score.method for score in scored],
        "Success": [
            f"{s.successes.sum()} of {s.finished}" if s.finished else MISSING for s in scored
        ],
    }
    errors = [scores.median(score.errors) for score in scored]
    if np.isfinite(errors).any():
        heading = f"{scoring.error_name} ({scoring.error_unit})"
        columns[heading] = [number(error) for error in errors]
    for measure in scoring.measures():
        medians = [scores.median(score.measures[measure.key]) for score in scored]
        if np.isfinite(medians).any():
            columns[measure.name] = [
                measure.in_words(value) if np.isfinite(value) else MISSING for value in medians
            ]
    columns["Wave solves"] = [count(scores.median(score.solves)) for score in scored]
    columns["Time"] = [duration(scores.median(score.seconds)) for score in scored]
    caption = "Medians over the finished seeds."
    if not run.finished:  # Otherwise the headline gives the rule.
        caption += f" Success means that {scoring.success_rule}."
    return Table(columns, caption)


def results_table(run: Run) -> Table:
    figures = [key_figures(run, result) for result in run.results]
    headings = max(figures, key=len)
    return Table(
        {
            "Method": [result.method for result in run.results],
            "Seed": [str(result.seed) for result in run.results],
            "Verdict": [result.state for result in run.results],
            **{name: [each.get(name, MISSING) for each in figures] for name in headings},
        },
        words=("Verdict",),
    )


def stages_table(result: Result) -> Table:
    stages = begun_stages(result)
    solves = np.diff([0, *(stage.solves[-1] for stage in stages)])
    seconds = np.diff([0, *(stage.seconds[-1] for stage in stages)])
    return Table(
        {
            "Stage": [f"{index}. {stage.name}" for index, stage in enumerate(stages, 1)],
            "Band up to": [frequency(stage.frequency) for stage in stages],
            "Steps": [count(len(stage.misfit)) for stage in stages],
            "Lowest misfit": [number(np.fmin.reduce(stage.misfit)) for stage in stages],
            "Wave solves": [count(used) for used in solves],
            "Time": [duration(used) for used in seconds],
        }
    )


def stage_title(index: int, stage: Stage, separator: str = ", ") -> str:
    band = "" if stage.name.endswith("Hz") else separator + frequency(stage.frequency)
    return f"{index}. {stage.name}{band}"


def begun_stages(result: Result) -> list[Stage]:
    return [stage for stage in result.stages if len(stage.misfit)]

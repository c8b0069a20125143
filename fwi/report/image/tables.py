"""An image's key figures, for the page and the terminal."""

from fwi.report import scores, summary
from fwi.report.quantities import number, percentage
from fwi.run.record import Run
from fwi.workflows.result import Result, resolved_depth


def depth_resolved(result: Result) -> float | None:
    if result.image is None or result.mask is None:
        return None
    return resolved_depth(result.image, result.mask)


def key_figures(run: Run, result: Result) -> summary.RemarkedFigures:
    """Say how deep the image holds, how well it fits and under which prior, and how right it is."""
    figures = {}
    if (depth := depth_resolved(result)) is not None:
        figures["Resolved depth"] = f"{number(depth, 2)} m", "the line's median"
    figures["Misfit"] = number(result.misfit), ""
    if (explained := result.explained) is not None:
        figures["Explained"] = percentage(explained.overall), ""
        if explained.held_out is not None:
            shots = f"{len(explained.left_out)} of {len(explained.by_shot)} shots"
            figures["Held out"] = percentage(explained.held_out), shots if result.left_out else ""
        if priors := [term for term in explained.terms if term.explained is None]:
            plural = "s" if len(priors) > 1 else ""
            names = ", ".join(term.name for term in priors)
            weights = ", ".join(number(term.weight) for term in priors)
            figures[f"Prior{plural}"] = names, f"weight{plural} {weights}"
    plain = scores.scoring_of(run).errors_in_words(result) | summary.cost(result)
    return figures | {name: (value, "") for name, value in plain.items()}

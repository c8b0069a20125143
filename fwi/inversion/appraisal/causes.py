"""What a residual says of its own cause."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fwi.inversion.appraisal.explained import explained_by, waveform_terms
from fwi.inversion.objective.evaluator import Fit
from fwi.inversion.objective.term_evaluator import Compared
from fwi.survey.gathers import Survey

_STANDS_OUT = 0.3
"""A shot or a channel is named when it is explained by this much less than the median one."""
_MOST_NAMED = 0.2
"""If more than this fraction stand out, the fault is not theirs."""
_MOST_LISTED = 6


@dataclass(frozen=True)
class Cause:
    words: str
    damning: bool = False
    """Whether no one model of this form can be right, however much it explains."""


def outliers(fit: Fit) -> list[Cause]:
    """A few shots or channels that are explained far worse than the rest of their survey."""
    causes = []
    for term, compared in waveform_terms(fit):
        where = f" of {term.data.name}" if len(fit.compared) > 1 else ""
        causes += _outliers(term.data.survey, compared, where)
    return causes


def on_bounds(names: Sequence[str], damning: bool = False) -> list[Cause]:
    words = "on a bound, the bounds may be too narrow, or this is a local minimum."
    return [Cause(f"With {', '.join(names)} {words}", damning)] if names else []


def places(positions: NDArray) -> str:
    x = [f"{x:.4g}" for x in np.unique(positions[:, 0])]
    return f"x = {', '.join(x if len(x) <= _MOST_LISTED else [*x[:3], '...', x[-1]])} m"


def _outliers(survey: Survey, compared: Compared, where: str) -> list[Cause]:
    stations, station = np.unique(survey.receivers, axis=0, return_inverse=True)
    kinds = [("shot", survey.sources, survey.shot, "data.drop_shots")]
    if len(survey.traces) >= 2 * len(stations):
        kinds.append(("channel", stations, station, "data.drop_channels or data.flip_channels"))
    causes = []
    for name, positions, labels, fix in kinds:
        fractions = explained_by(labels, compared)
        usual = np.nanmedian(fractions)
        poor = np.flatnonzero(fractions < usual - _STANDS_OUT)
        if len(fractions) > 2 and 0 < len(poor) <= max(_MOST_NAMED * len(fractions), 1):
            noun, verb = (f"{name}s", "are") if len(poor) > 1 else (name, "is")
            own = max(fractions[poor].mean(), 0)
            words = (
                f"The {noun}{where} at {places(positions[poor])} {verb} explained far worse than "
                f"the rest ({own:.0%} against {usual:.0%}): look at the traces, and consider {fix}."
            )
            causes.append(Cause(words))
    return causes

"""The verdict, in plain words."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from fwi.display import percent
from fwi.inversion.appraisal.causes import Cause
from fwi.inversion.appraisal.explained import waveform_terms
from fwi.inversion.objective.evaluator import Fit
from fwi.inversion.objective.noise import ResidualEnergy
from fwi.inversion.outcome import Explained, Verdict

_LARGEST_SOLVER_ERROR = 0.03
"""A mesh that is worse than this excuses nothing more, or any model would fit on a bad one."""
LARGELY = 0.5
CARRIES_OVER = 0.8
"""For the middle grade, a model must predict the first of these fractions of held-out data, and
the second of what it explains of the data that it was fitted to."""
_LEAST_SHOT = 0.5
"""Three shots in four must also reach this fraction of what is explained overall."""
_ALL_NOISE = 0.8
"""Data in which noise has this fraction of the energy are said to be almost all noise."""
_WRONG_WAVELET = 0.25
"""A residual with this fraction of the energy may come from a wrong wavelet."""
_SOLVER_AT_FAULT = 3
"""The solver is blamed for a residual within so many times its own error."""


@dataclass(frozen=True)
class Evidence:
    """What a workflow has found out about its answer, beside the fit itself."""

    solver_error: float
    """The error of the simulated data, as a fraction of the observed data's RMS."""
    causes: Sequence[Cause] = ()
    unconstrained: tuple[str, ...] = ()
    on_bound: tuple[str, ...] = ()
    held_back: bool = False
    """Whether the data pull an unknown past its bound."""


def judge(
    fit: Fit,
    explained: Explained,
    evidence: Evidence,
    otherwise: Callable[[bool], str] | None = None,
) -> Verdict:
    """The data are fitted only if every data term is.

    Where no cause stands out, `otherwise` gives one, when told whether most is explained.
    """
    energy = fit.energy
    excused = min(evidence.solver_error, _LARGEST_SOLVER_ERROR)
    terms = zip(fit.evaluator.objective.data, fit.energies, strict=True)
    unfitted = {term.name: own for term, own in terms if not own.within_errors(excused)}
    named = evidence.unconstrained, evidence.on_bound
    if not (unfitted or evidence.held_back):
        limit = "the noise" if energy.excess <= energy.margin else "within modelling error"
        return Verdict(True, f"Fitted to {limit}. The residual is {_sizes(energy)}", *named)

    damned = evidence.held_back or any(cause.damning for cause in evidence.causes)
    largely = _predicts(explained) and not damned
    causes = [cause.words for cause in sorted(evidence.causes, key=lambda c: not c.damning)]
    if len(fit.energies) > 1:
        causes += [f"The residual of {name} is {_sizes(own)}" for name, own in unfitted.items()]
    if energy.noise > _ALL_NOISE:
        causes = ["The data are almost all noise in this band: narrow it, or mute them."]
    if not causes:
        causes = [otherwise(largely) if otherwise else _by_elimination(energy, evidence, largely)]
    cause, *notes = causes
    if largely:
        summary = (
            f"Largely explained. The model explains {percent(explained.overall)} of the data's "
            f"energy, and predicts {percent(explained.held_out or 0)} of data that it was not "
            f"fitted to; about {percent(energy.noise)} is noise. {cause}"
        )
    else:
        summary = f"Not fitted. The residual is {_sizes(energy)} {cause}"
    wavelet_given = any(term.data.estimation is None for term, _ in waveform_terms(fit))
    if wavelet_given and energy.total > _WRONG_WAVELET:
        notes.append("If the wavelet's shape, sign or gain is uncertain, use --estimate-source.")
    return Verdict(False, summary, *named, tuple(notes), largely)


def distrusting_intervals(verdict: Verdict) -> Verdict:
    """The verdict, with a warning against intervals that assume a model of the right form."""
    warning = "The intervals describe only this minimum: do not rely on them."
    return replace(verdict, notes=(*verdict.notes, warning))


def _predicts(explained: Explained) -> bool:
    """Whether every data term earns the middle grade, and most shots take part in that."""
    weak_shot = np.nanquantile(explained.by_shot, 0.25, method="higher")
    of_data = [term for term in explained.terms if term.explained is not None]
    return bool(weak_shot >= _LEAST_SHOT * explained.overall) and all(
        term.held_out is not None
        and term.explained is not None
        and min(term.held_out, term.explained) >= max(LARGELY, CARRIES_OVER * term.explained)
        for term in of_data
    )


def _by_elimination(energy: ResidualEnergy, evidence: Evidence, largely: bool) -> str:
    if energy.excess < (_SOLVER_AT_FAULT * evidence.solver_error) ** 2:
        return "The solver's own error is of that size: use a finer grid."
    if largely:
        return "No shot, channel or bound stands out, so the rest is physics that the model lacks."
    return "This is a local minimum, or the model or the physics is too simple for these data."


def _sizes(energy: ResidualEnergy) -> str:
    return f"{_rms(energy.total)} of the data's RMS, and noise explains {_rms(energy.noise)}."


def _rms(energy: float) -> str:
    percents = 100 * np.sqrt(max(energy, 0))
    return f"{percents:.0f}%" if percents >= 10 else f"{percents:.1f}%"

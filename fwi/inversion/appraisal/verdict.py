"""The verdict, in plain words."""

from collections.abc import Sequence

import numpy as np

from fwi.display import percent
from fwi.inversion.appraisal.causes import Cause
from fwi.inversion.appraisal.noise import Balance
from fwi.inversion.outcome import Explained, Verdict

_LARGEST_EXCUSE = 0.03
"""A mesh that is worse than this excuses nothing more, or any model would fit on a bad one."""
_LARGELY, _CARRIES_OVER = 0.5, 0.8
"""The middle grade needs this share of left-out data, and this much of the share that is fitted."""
_LEAST_SHOT = 0.5
"""Three shots in four must also reach this much of the overall share."""


def judge(
    balance: Balance,
    solver_error: float,
    explained: Explained,
    causes: Sequence[Cause],
    *,
    unconstrained: tuple[str, ...] = (),
    on_bound: tuple[str, ...] = (),
    held_back: bool = False,
    source_estimated: bool = False,
    imaging: bool = False,
    allows_for_error: bool = False,
) -> Verdict:
    """`solver_error` is relative to the data's RMS. `held_back`: the data pull past a bound.

    `allows_for_error` says that the intervals do so for a residual that is not noise.
    """
    fitted = balance.explained(min(solver_error, _LARGEST_EXCUSE)) and not held_back
    residual, noise = _rms(balance.residual), _rms(balance.noise)
    sizes = f"The residual is {residual} of the data's RMS, and noise explains {noise}."
    if fitted:
        noisy = balance.excess <= balance.doubt
        summary = f"Fitted to {'the noise' if noisy else 'within modelling error'}. {sizes}"
        return Verdict(True, summary, unconstrained, on_bound)

    largely = _predicts(explained) and not (held_back or any(cause.damning for cause in causes))
    evidence = [cause.words for cause in sorted(causes, key=lambda cause: not cause.damning)]
    if balance.noise > 0.8:
        evidence = ["The data are almost all noise in this band: narrow it, or mute them."]
    cause, *notes = evidence or [_by_elimination(balance, solver_error, imaging, largely)]
    if largely:
        summary = (
            f"Largely explained. The model explains {percent(explained.overall)} of the data's "
            f"energy, and predicts {percent(explained.held_out or 0)} of data that it was not "
            f"fitted to; about {percent(balance.noise)} is noise. {cause}"
        )
    else:
        summary = f"Not fitted. {sizes} {cause}"
    if not (imaging or (largely and allows_for_error)):
        notes.append("The intervals describe only this minimum: do not rely on them.")
    if not source_estimated and balance.residual > 0.25:
        notes.append("If the wavelet's shape, sign or gain is in doubt, use --estimate-source.")
    return Verdict(False, summary, unconstrained, on_bound, tuple(notes), largely)


def _predicts(explained: Explained) -> bool:
    overall, held_out = explained.overall, explained.held_out
    weak_shot = np.nanquantile(explained.by_shot, 0.25, method="higher")
    return bool(
        held_out is not None
        and min(held_out, overall) >= max(_LARGELY, _CARRIES_OVER * overall)
        and weak_shot >= _LEAST_SHOT * overall
    )


def _by_elimination(balance: Balance, solver_error: float, imaging: bool, largely: bool) -> str:
    if imaging and largely:
        return "If more iterations do not lower the rest, it is physics that the model lacks."
    if imaging:
        return "More iterations may lower it. If it stays large, the start skipped cycles."
    if balance.excess < (3 * solver_error) ** 2:
        return "The solver's own error is of that size: use a finer grid."
    if largely:
        return "No shot, channel or bound stands out, so the rest is physics that the model lacks."
    return "This is a local minimum, or the model or the physics is too simple for these data."


def _rms(energy: float) -> str:
    share = 100 * np.sqrt(max(energy, 0))
    return f"{share:.0f}%" if share >= 10 else f"{share:.1f}%"

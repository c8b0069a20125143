"""An image's verdict. Any image explains the direct wave, so it is judged on the other waves."""

from dataclasses import dataclass, replace

from fwi.display import percent
from fwi.inversion.appraisal.causes import outliers
from fwi.inversion.appraisal.verdict import CARRIES_OVER, LARGELY, Evidence, judge
from fwi.inversion.objective.evaluator import Fit
from fwi.inversion.objective.noise import MODELLING_ERROR
from fwi.inversion.outcome import Explained, Verdict
from fwi.workflows.image.descent import TOLERANCE

_FITTED = 0.99
_PREDICTED = 0.95
"""A fitted image explains the first of these fractions, and the second of held-out shots."""


@dataclass(frozen=True)
class Scattered:
    """What the direct wave and noise leave of the balanced data, as fractions of their energy."""

    energy: float
    left: float
    """The part of that energy which the image leaves too."""

    @property
    def explained(self) -> float:
        # Uniform ground scatters nothing, and its image must still be able to fit.
        least = MODELLING_ERROR**2 / (1 - _FITTED)
        return max(1 - self.left / max(self.energy, least), 0)


def judge_image(
    fit: Fit,
    explained: Explained,
    fitted: Scattered,
    held_out: Scattered | None,
    depth: float | None,
) -> Verdict:
    """`depth` is that to which the band is narrow, if there is a band."""
    causes = outliers(fit)
    of_all_waves = judge(fit, explained, Evidence(TOLERANCE, causes))
    share = f"Beyond the direct wave, the image explains {percent(fitted.explained)} of the signal"
    if held_out is None:
        predicted = fitted.explained
        share += "; no shot was held out."
    else:
        predicted = held_out.explained
        share += f", and predicts {percent(predicted)} of shots that it was not fitted to."
    holds = ""
    if depth is not None:
        holds = (
            f" It holds to about {depth:.0f} m." if depth else " Its band is wide at all depths."
        )

    if of_all_waves.fitted and fitted.explained >= _FITTED and predicted >= _PREDICTED:
        return replace(of_all_waves, summary=f"Fitted. {share}{holds}")
    largely = (
        held_out is not None
        and min(fitted.explained, predicted) >= max(LARGELY, CARRIES_OVER * fitted.explained)
        and not any(cause.damning for cause in causes)
    )
    if largely:
        summary = f"Largely explained. {share}{holds}"
    else:
        summary = f"Not fitted. {share} Do not rely on it."
    notes = dict.fromkeys([*(cause.words for cause in causes), *of_all_waves.notes])
    return Verdict(False, summary, (), (), tuple(notes), largely)

"""Whether the waves leave the source at time zero, and at one time in all shots.

A wrong clock moves both the first arrivals and the strong waves. The ground, or a stray pick, moves
one and not the other. So a small error must show in both.
"""

from functools import cache
from statistics import median

import numpy as np
from numpy.typing import NDArray

from fwi.survey.checks.measures import Shot
from fwi.survey.checks.positions import FEWEST_TRACES, at_an_end, line
from fwi.survey.checks.wording import listed, rounded, table_setting

_NEAR_TRACES = 10
"""Only this many traces are used. Farther out, changes in the ground outweigh the trigger's."""
_NEIGHBOURS = 6
"""Each shot is compared with this many of the nearest shots."""
_WITNESSES = 3
"""Time zero is judged on this many shots, those with the shortest offsets."""
_EARLIEST = -1.0
"""A source may start as early as this, in periods from time zero."""
_LATEST = 3.0
"""A source may start as late as this, in periods. Modelled sources often start late."""
_OUT_OF_STEP = 0.4
"""A shot is out of step if its lag exceeds the lag's uncertainty by this many periods."""
_PLAIN = 1.0
"""An even lag of the strong waves by this many periods needs no support from first arrivals."""
_SUPPORT = 1 / 3
"""A smaller lag counts only if the other kind of arrival shows this fraction of it."""
_PLAIN_MARGIN = 3
"""A plain lag must exceed `_PLAIN` by this many times its uncertainty."""


def mistimed(shots: list[Shot]) -> list[str]:
    shots = [shot for shot in shots if _audible(shot)]
    # Of a source that is only known to lie beyond the spread, the offsets are unknown.
    shots = [shot for shot in shots if not (shot.moved and at_an_end(shot, shot.source[0]))]
    lags = _lags([shot for shot in shots if not shot.moved])
    warnings, late = _wrong_zero([shot for shot in shots if shot not in lags])
    return warnings + _out_of_step(lags, late)


def _audible(shot: Shot) -> bool:
    return len(shot.nearest) >= max(FEWEST_TRACES, min(len(shot.x) / 2, _NEAR_TRACES))


def _departure(shot: Shot) -> float:
    """When the waves seem to have left the source: the less alarming of the two estimates."""
    first = [shot.first_arrivals] if shot.first_arrivals_show else []
    return min((_carried_back(shot, t) for t in (shot.onset[shot.nearest], *first)), key=abs)


def _carried_back(shot: Shot, times: NDArray) -> float:
    """When waves that reach the nearest traces at `times` left the source."""
    offsets = shot.offsets[shot.nearest][:_NEAR_TRACES]
    slope, intercept = line(offsets, times[:_NEAR_TRACES])
    if intercept < 0:  # A jump from one wave to a later one steepens the line.
        intercept = min(intercept + slope * offsets[0] / 2, 0)
    return intercept if slope > 0 else float(np.median(times[:_NEAR_TRACES]))


def _wrong_zero(shots: list[Shot]) -> tuple[list[str], float]:
    """A warning if all shots are late or early, and how much its fix takes off their times."""
    # Times can be carried back to the source only from a spread that comes near it.
    shots = [shot for shot in shots if shot.offsets.min() <= np.ptp(shot.offsets)]
    shots = sorted(shots, key=lambda shot: shot.offsets.min())[:_WITNESSES]
    if not shots:
        return [], 0
    period = shots[0].period
    delay = float(np.median([shot.delay for shot in shots]))
    delayed = abs(delay) > period / 8
    # First arrivals are dear, and can only bring a departure nearer to zero.
    harmless = period / 2 if delayed else min(-_EARLIEST, _LATEST) * period
    if 2 * sum(abs(_carried_back(s, s.onset[s.nearest])) < harmless for s in shots) > len(shots):
        return [], 0
    departure = float(np.median([_departure(shot) for shot in shots]))
    seen = f"The waves seem to leave the source at {rounded(departure, period / 20)} s, not at 0"
    if_negated = departure - 2 * delay
    latest = min(_LATEST * period, (abs(departure) + abs(delay)) / 2)
    fixed = -period / 2 - abs(delay) / 4 < if_negated < latest
    if fixed and delayed and not -period / 2 < departure < period / 2:
        fix = f"the delay of {delay:g} s has the wrong sign. Set data.delay={-delay:g}."
        return [f"{seen}: {fix}"], 2 * delay
    if _EARLIEST * period <= departure <= _LATEST * period:
        return [], 0
    fix = f"data.delay={rounded(delay - departure, period / 20)}"
    return [f"{seen}. If the source did start at once, set {fix} or near it."], departure


def _compared(shot: Shot, times: NDArray, other: Shot, theirs: NDArray) -> tuple[float, float]:
    """How much later `times` are than `theirs` at the same offsets, and its uncertainty."""
    offsets, later = _later(shot, times, other, theirs)
    # Slower ground makes a lag that grows from nothing at the source; a trigger's is constant.
    lag = float(np.median(later))
    at_source = line(offsets, later)[1]
    growth = np.clip(np.sign(lag) * (lag - at_source), 0, abs(lag))
    return lag, float(np.median(np.abs(later - lag)) + growth)


def _later(shot: Shot, times: NDArray, other: Shot, theirs: NDArray) -> tuple[NDArray, NDArray]:
    """The offsets that two shots share, and the lag at each."""
    shared = _shared(shot, other)
    offsets = shot.offsets[shot.nearest][shared]
    return offsets, times[shared] - np.interp(offsets, other.offsets[other.nearest], theirs)


def _shared(shot: Shot, other: Shot) -> NDArray:
    """Which of the nearest traces have offsets that the other shot has too."""
    offsets = shot.offsets[shot.nearest]
    theirs = other.offsets[other.nearest]
    return np.flatnonzero((offsets >= theirs[0]) & (offsets <= theirs[-1]))[:_NEAR_TRACES]


def _lag(shot: Shot, other: Shot) -> float:
    """How much later `shot` is than `other`; 0 unless that is well beyond its uncertainty."""
    least = _OUT_OF_STEP * shot.period
    onsets = (shot, shot.onset[shot.nearest], other, other.onset[other.nearest])
    if abs(median(_later(*onsets)[1].tolist())) < least / 2:
        return 0
    strong = _compared(*onsets)
    first = _compared(shot, shot.first_arrivals, other, other.first_arrivals)
    surer, other_one = sorted([strong, first], key=lambda found: found[1])
    for (lag, uncertainty), (second_opinion, _) in ((surer, other_one), (other_one, surer)):
        if abs(lag) - uncertainty > least and second_opinion / lag > _SUPPORT:
            return lag
    return strong[0] if abs(strong[0]) - _PLAIN_MARGIN * strong[1] > _PLAIN * shot.period else 0


def _lags(shots: list[Shot]) -> dict[Shot, float]:
    """The shots that are out of step with most of their neighbours, and by how much."""
    sources = np.array([shot.source for shot in shots])
    lag_behind = cache(_lag)
    neighbours = {}
    for shot in shots:
        order = np.argsort(np.linalg.norm(sources - shot.source, axis=1), kind="stable")
        near = [shots[index] for index in order if shots[index] is not shot][:_NEIGHBOURS]
        neighbours[shot] = [other for other in near if len(_shared(shot, other)) >= FEWEST_TRACES]

    # The plainest culprit goes first, so that it does not count against the others.
    found: dict[Shot, float] = {}
    while True:
        suspects = []
        for shot in (shot for shot in shots if shot not in found):
            lags = np.array([lag_behind(shot, n) for n in neighbours[shot] if n not in found])
            agreeing = max(lags[lags > 0], lags[lags < 0], key=len)
            if 2 * len(agreeing) > len(lags):
                # Of two that disagree, the one whose waves leave farther from time zero is wrong.
                blame = len(agreeing) / len(lags), abs(_departure(shot))
                suspects.append((blame, shot, float(np.median(agreeing))))
        if not suspects:
            return found
        _, shot, lag = max(suspects, key=lambda suspect: suspect[0])
        found[shot] = lag


def _out_of_step(lags: dict[Shot, float], all_late: float) -> list[str]:
    if not lags:
        return []
    first, lag = next(iter(lags.items()))
    precision = first.period / 40
    delays = {
        str(name): rounded(shot.delay - all_late - late, precision)
        for shot, late in lags.items()
        for name in shot.names
    }
    return [
        f"The trigger of {listed('shot', (shot.name for shot in lags))} seems off: the waves of "
        f"shot {first.name} come {rounded(abs(lag), precision)} s "
        f"{'later' if lag > 0 else 'earlier'} than its neighbours' at the same offsets. Set "
        f"{table_setting('data.delays', delays)} or, if its position is wrong, correct data.shots."
    ]

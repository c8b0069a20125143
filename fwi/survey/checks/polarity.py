"""Traces of the wrong sign, told by the step from each trace to the next.

That step, a cross-spectrum, changes slowly along a gather even where the waves are dispersed or
aliased. A flipped trace negates the steps on both its sides.
"""

from collections import defaultdict
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from fwi.survey.arrivals.cleaning import TINY
from fwi.survey.checks.measures import Shot

_NEAR_FIELD = 1.1
"""Traces within this many receiver spacings of the source are not judged."""
_REACH = 4
"""A step is compared with this many steps on each side."""
_SURE_IN_ONE = 0.5
"""A step that is seen in one shot must be this contrary to count as a change of sign."""
_SURE_IN_MANY = 0.2
"""A step that is seen in very many shots must be this contrary on average."""
_COST_OF_ALL = 0.45
"""Flipping a whole spread costs this much evidence, and a part of it costs in proportion. So the
shorter part is blamed, and a long run needs more proof.
"""
_SAME_LENGTH = 0.15
"""Two steps are compared only if their lengths in offset agree to this fraction."""


def flipped(shots: list[Shot]) -> list[NDArray]:
    """Per shot, which traces have the wrong sign."""
    scores = [_agreement(shot) for shot in shots]
    found = [np.zeros(len(shot.x), bool) for shot in shots]
    # A fault may follow a channel, stay with a geophone as the spread rolls, or happen once.
    for labels in (
        [shot.channels.tolist() for shot in shots],
        [list(map(tuple, shot.receivers.tolist())) for shot in shots],
        [[(index, row) for row in range(len(shot.x))] for index, shot in enumerate(shots)],
    ):
        fixed = [np.where(np.diff(f), -s, s) for f, s in zip(found, scores, strict=True)]
        for flips, gains in zip(found, _pooled_gains(fixed, labels), strict=True):
            flips ^= _runs(gains)
    return found


def _agreement(shot: Shot) -> NDArray:
    """Per step, from 1 if it is like those around it to -1 if opposite; NaN if there are none."""
    if len(shot.x) <= _REACH:
        return np.full(len(shot.x) - 1, np.nan)
    spectra = fft.rfft(shot.traces)
    steps = spectra[1:] * spectra[:-1].conj()
    steps /= np.sqrt(np.abs(steps)) + TINY
    steps /= np.linalg.norm(steps, axis=1, keepdims=True) + TINY
    # Only steps of one length in offset are alike, which leaves out the one across the source.
    lengths = np.diff(shot.offsets)
    # Right beside the source, the ground does not yet move as a wave.
    usable = shot.clear & (shot.offsets > _NEAR_FIELD * np.median(np.abs(lengths)))
    valid = usable[1:] & usable[:-1]
    around = np.zeros_like(steps)
    count = np.zeros(len(steps))
    for apart in range(1, _REACH + 1):
        alike = np.isclose(lengths[apart:], lengths[:-apart], rtol=_SAME_LENGTH, atol=0)
        alike &= valid[apart:] & valid[:-apart]
        for here, there in ((np.s_[apart:], np.s_[:-apart]), (np.s_[:-apart], np.s_[apart:])):
            around[here] += alike[:, None] * steps[there]
            count[here] += alike
    likeness = np.sum(steps * around.conj(), axis=1).real / (np.linalg.norm(around, axis=1) + TINY)
    return np.where(count >= _REACH - 1, likeness, np.nan)


def _pooled_gains(scores: list[NDArray], labels: list[list]) -> list[NDArray]:
    """Per shot and step, the evidence for a change of sign from all steps between its labels."""
    pairs = [list(pairwise(names)) for names in labels]
    pooled = defaultdict(list)
    for steps, values in zip(pairs, scores, strict=True):
        for step, value in zip(steps, values.tolist(), strict=True):
            if not np.isnan(value):
                pooled[step].append(value)
    gains = {
        step: -sum(values) / len(values)
        - _SURE_IN_MANY
        - (_SURE_IN_ONE - _SURE_IN_MANY) / len(values)
        for step, values in pooled.items()
    }
    return [np.array([gains.get(step, -_SURE_IN_MANY) for step in steps]) for steps in pairs]


def _runs(gains: NDArray) -> NDArray:
    """The traces in those runs whose two edges gain more than their length costs."""
    edges = np.concatenate([[0], gains, [0]])
    flips = np.zeros(len(edges) - 1, bool)
    cost = np.linspace(0, _COST_OF_ALL, len(edges))
    while True:
        best = np.maximum.accumulate(edges + cost)[:-1] + (edges - cost)[1:]
        end = int(np.argmax(best)) + 1
        if best[end - 1] <= 0:
            return flips
        start = int(np.argmax((edges + cost)[:end]))
        flips[start:end] ^= True
        edges[[start, end]] = -np.abs(edges[[start, end]])

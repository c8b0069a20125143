"""Multiscale inversion, or frequency continuation (Bunks et al. 1995).

Low frequencies have few local minima. So they are fitted first, and each answer is the start for
a wider band.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from fwi.inversion.objective.fidelity import Bands
from fwi.inversion.objective.problem import Problem
from fwi.survey.band import Band

State = TypeVar("State")

_LEAST_WIDTH = 1.2
"""The top of a band is at least this many times its low cut."""


@dataclass(frozen=True)
class Scale:
    bands: Bands
    number: int
    """How many scales came before this one."""
    remaining: int
    """How many come after it. The last has each survey's widest band."""


def low_bands(problem: Problem, fraction: float) -> Bands:
    """For each survey, the band that holds about that fraction of its signal's energy."""
    bands = {}
    for data in problem.waveforms:
        widest = data.band
        wanted = data.spectrum.within(widest).quantile(fraction)
        high = max(wanted, _LEAST_WIDTH * widest.low, data.lowest_band)
        bands[data.name] = Band(min(_rounded(high), widest.high), widest.low)
    return bands


def multiscale(
    problem: Problem,
    first: Bands,
    ratio: float,
    fit: Callable[[Scale, State], State],
    start: State,
) -> State:
    """Call `fit` on each scale in turn. Each band's top is at most `ratio` times the one before."""
    widest = {data.name: data.band for data in problem.waveforms}
    greatest_rise = max(widest[name].high / first[name].high for name in widest)
    count = int(np.ceil(np.log(greatest_rise) / np.log(ratio))) + 1
    tops = {name: np.geomspace(first[name].high, widest[name].high, count) for name in widest}
    state = start
    for number in range(count):
        remaining = count - 1 - number
        bands = {name: Band(_rounded(tops[name][number]), widest[name].low) for name in widest}
        state = fit(Scale(bands if remaining else widest, number, remaining), state)
    return state


def _rounded(frequency: float) -> float:
    return float(f"{frequency:.3g}")

"""Random soil profiles, and random changes to one: what a search proposes between descents."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from fwi.model.soil import Profile, Soil

_SHALLOWEST = 0.01
"""Depths are drawn evenly in their logarithm, from this fraction of the model's depth down."""
_USUAL_STEP = 0.25
_STEP_SPREAD = 0.35
"""Log Vs steps across an interface with this mean and spread, as ground usually stiffens."""
_USUAL_Q = 25.0
_WATER_TABLES = 7
_DRY_ODDS = 0.2
_TOP_SHAKE = 0.3
"""The top is usually found first, so it is shaken by only this fraction of what the bottom is."""


def draw(soil: Soil, count: int, velocity: float, rng: Generator) -> Profile:
    """`count` layers, the top one of about that velocity."""
    steps = np.r_[rng.normal(0, _USUAL_STEP), rng.normal(_USUAL_STEP, _STEP_SPREAD, count - 1)]
    top = np.r_[0, np.sort(depths(soil, count - 1, rng))]
    return Profile(
        top,
        velocity * np.exp(np.cumsum(steps)),
        np.full(count, _USUAL_Q),
        np.full(count, rng.uniform(*soil.poisson)),
        _water_table(soil, rng),
        float(np.mean(soil.wet_density)),
    )


def depths(soil: Soil, count: int, rng: Generator) -> NDArray:
    return soil.depth * _SHALLOWEST ** rng.uniform(size=count)


def _water_table(soil: Soil, rng: Generator) -> float:
    return np.inf if rng.random() < _DRY_ODDS else depths(soil, 1, rng)[0]


def divided(profile: Profile, at: NDArray) -> Profile:
    """The same ground, with more interfaces."""
    top = np.union1d(profile.top, at)
    return profile.pick(np.searchsorted(profile.top, top, side="right") - 1, top)


def split(profile: Profile, soil: Soil, rng: Generator) -> Profile:
    depth = depths(soil, 1, rng)
    finer = divided(profile, depth)
    lower = np.searchsorted(finer.top, depth[0])
    # The thinner part takes most of the contrast, so that the travel time stays.
    above, below = np.diff(np.r_[finer.top, 2 * finer.top[-1]])[lower - 1 : lower + 1]
    change = rng.normal(0.5 * _USUAL_STEP, _STEP_SPREAD)
    vs = finer.vs.copy()
    vs[lower - 1 : lower + 1] *= np.exp(change * np.array([-below, above]) / (above + below))
    return replace(finer, vs=vs)


def without_an_interface(profile: Profile) -> list[Profile]:
    """The profile without each interface, those of least effect first."""
    thickness = np.diff(np.r_[profile.top, 2 * profile.top[-1]])
    thinner = np.minimum(thickness[1:], thickness[:-1]) / profile.top[1:]
    merged = []
    for upper in np.argsort(np.abs(np.diff(np.log(profile.vs))) * thinner):
        pair = slice(upper, upper + 2)
        vs = profile.vs.copy()
        vs[pair] = thickness[pair].sum() / np.sum(thickness[pair] / vs[pair])
        kept = np.delete(np.arange(len(vs)), upper + 1)
        merged.append(replace(profile, vs=vs).pick(kept, profile.top[kept]))
    return merged


def merge(profile: Profile, soil: Soil, rng: Generator) -> Profile:
    merged = without_an_interface(profile)
    return merged[min(rng.geometric(0.5), len(merged)) - 1]


def relocate(profile: Profile, soil: Soil, rng: Generator) -> Profile:
    return split(merge(profile, soil, rng), soil, rng)


def swap(profile: Profile, soil: Soil, rng: Generator) -> Profile:
    order = np.arange(len(profile.top))
    upper = rng.integers(len(profile.top) - 1)
    order[[upper, upper + 1]] = upper + 1, upper
    return profile.pick(order, profile.top)


def redraw_below(profile: Profile, soil: Soil, rng: Generator) -> Profile:
    """The top is found first, and the rest is often wrong together."""
    kept = rng.integers(1, len(profile.top))
    rest = len(profile.top) - kept
    vs, top = profile.vs.copy(), profile.top.copy()
    vs[kept:] = vs[kept - 1] * np.exp(np.cumsum(rng.normal(_USUAL_STEP, _STEP_SPREAD, rest)))
    first = min(top[kept], soil.depth / 2)
    top[kept + 1 :] = np.sort(first * (soil.depth / first) ** rng.uniform(size=rest - 1))
    return replace(profile, vs=vs, top=np.sort(top))


def rewater(profile: Profile, soil: Soil, rng: Generator) -> Profile:
    poisson = np.full(len(profile.top), rng.uniform(*soil.poisson))
    return replace(profile, water_table=_water_table(soil, rng), poisson=poisson)


def water_tables(profile: Profile, soil: Soil, rng: Generator) -> list[Profile]:
    """The profile with its water table at each of a few depths that span the range."""
    if not soil.water_table or soil.water_table[0] == soil.water_table[1]:
        return []
    strata = (np.arange(_WATER_TABLES) + rng.random()) / _WATER_TABLES
    tables = [*soil.depth * _SHALLOWEST**strata, np.inf]
    return [replace(profile, water_table=z) for z in np.unique(np.clip(tables, *soil.water_table))]


def shake(profile: Profile, soil: Soil, rng: Generator) -> Profile:
    size = _USUAL_STEP * np.linspace(_TOP_SHAKE, 1, len(profile.top))
    top = np.sort(profile.top * np.exp(rng.normal(0, _USUAL_STEP, len(size))))
    return replace(profile, top=top, vs=profile.vs * np.exp(rng.normal(0, size)))


Move = Callable[[Profile, Soil, Generator], Profile]


def moves_for(count: int, soil: Soil) -> list[Move]:
    """The moves that keep within the soil's counts of layers. Some stand twice, to be likelier."""
    fewest, most = soil.counts
    moves: list[Move] = [shake, rewater, rewater]
    if count < most:
        moves += [split, split, split]
    if count > fewest:
        moves += [merge]
    if count > 1:
        moves += [relocate, relocate, swap, redraw_below, redraw_below]
    return moves

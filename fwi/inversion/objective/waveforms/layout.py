"""Which wave solves stand for a survey: one for each shot, one for a 1-D model, or supershots.

An encoded supershot is several shots at once, each with a random sign (Krebs et al. 2009).
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import wraps
from typing import TYPE_CHECKING, Any, TypeVar, cast
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from fwi.inversion.objective.fidelity import ShotChoice
from fwi.model.base import Model
from fwi.survey.gathers import Survey
from fwi.wave.interface import Shot

if TYPE_CHECKING:
    from fwi.inversion.objective.waveforms.data import Waveforms

_LEAST_KEPT = 0.6
"""Supershots must keep this fraction of the traces."""
_LEAST_FOLD = 1.5
"""Supershots are tried only where the mean receiver has recorded so many shots."""
_DECIMALS = 9
"""Positions that agree to so many decimals of a metre are the same."""
_Maker = TypeVar("_Maker", bound=Callable[..., Any])


@dataclass(frozen=True, eq=False)
class Layout:
    """The shots that are simulated, and how their traces line up with the survey's."""

    shots: list[Shot]
    mix: sparse.csr_array
    """The observed traces that each compared trace sums, as (compared traces, survey traces)."""
    gathers: list[slice]
    """The compared traces of each shot or supershot."""
    pick: NDArray | None = None
    """The simulated trace behind each compared one, where they are not simply the same."""

    def mixed(self, traces: NDArray) -> NDArray:
        """The compared traces that the survey's make: the same array, if each is one of them."""
        rows, columns = self.mix.shape
        return traces if rows == columns else self.mix.astype(traces.dtype) @ traces

    def latest(self, times: NDArray) -> NDArray:
        """For each compared trace, the latest of the times of the traces that it sums."""
        return np.maximum.reduceat(times[self.mix.indices], self.mix.indptr[:-1])

    def earliest(self, times: NDArray) -> NDArray:
        return -self.latest(-times)

    @property
    def points(self) -> NDArray:
        return np.vstack([part for shot in self.shots for part in (shot.sources, shot.receivers)])


def make_layout(data: "Waveforms", model: Model, choice: ShotChoice) -> Layout:
    survey = data.survey
    if model.flat and choice.by_offset:
        by_offset = _offset_layout(survey)
        if len(by_offset.shots) <= (choice.most or len(survey.sources)):
            return by_offset
    # Summing shots commutes only with a linear misfit that treats them all alike.
    summable = (
        data.kind == "least-squares"
        and data.mutes.uniform
        and not data.physics.point_source
        and not (data.estimation and data.estimation.per_shot)
    )
    encoded = None
    if choice.encoding is not None and summable:
        encoded = _encoded_layout(survey, ~data.begins_late, choice)
    return encoded or _shot_layout(survey, choice.most)


def _kept(make: _Maker) -> _Maker:
    """Keep each layout as long as its survey lives, since every term asks for one twice."""
    made: WeakKeyDictionary[Survey, dict[tuple, Any]] = WeakKeyDictionary()

    @wraps(make)
    def recall(survey: Survey, *choices: Any) -> Any:
        known = made.setdefault(survey, {})
        key = tuple(c.tobytes() if isinstance(c, np.ndarray) else c for c in choices)
        if key not in known:
            known[key] = make(survey, *choices)
        return known[key]

    return cast(_Maker, recall)


@_kept
def _offset_layout(survey: Survey) -> Layout:
    """In a 1-D model only offset matters, so one solve serves all the shots at one depth."""
    sources = survey.sources[survey.shot]
    distance = np.abs(survey.receivers[:, 0] - sources[:, 0])
    keys = np.c_[sources[:, 1], distance, survey.receivers[:, 1]]
    unique, pick = np.unique(keys.round(_DECIMALS), axis=0, return_inverse=True)
    shots = [
        Shot(np.array([[0, depth]]), np.ones(1), unique[unique[:, 0] == depth, 1:])
        for depth in np.unique(unique[:, 0])
    ]
    return Layout(shots, sparse.eye_array(len(keys), format="csr"), survey.gathers, pick)


@_kept
def _shot_layout(survey: Survey, most: int | None) -> Layout:
    """One solve for each shot, or for `most` of them spread along the line."""
    rows, gathers = np.arange(len(survey.traces)), survey.gathers
    chosen = _spread(len(gathers), most)
    return _assemble(survey, [(np.array([s]), np.ones(1), rows[None, gathers[s]]) for s in chosen])


@_kept
def _encoded_layout(survey: Survey, usable: NDArray, choice: ShotChoice) -> Layout | None:
    """As few supershots as keep most of the traces, or None if shots share too few receivers.

    A supershot keeps a receiver only if each of its shots has a `usable` trace there, so that the
    sum of the observed traces is exactly what the supershot would have recorded.
    """
    stations, station = np.unique(survey.receivers.round(_DECIMALS), axis=0, return_inverse=True)
    shots = len(survey.sources)
    if len(stations) > len(survey.traces) / _LEAST_FOLD:
        return None
    table = np.full((shots, len(stations)), -1)
    table[survey.shot[usable], station[usable]] = np.flatnonzero(usable)
    for count in range(choice.fewest, shots // 2 + 1):
        groups = [np.arange(first, shots, count) for first in range(count)]
        rows = [table[group][:, (table[group] >= 0).all(axis=0)] for group in groups]
        sizes = [part.size for part in rows]
        if min(sizes) and sum(sizes) >= _LEAST_KEPT * len(survey.traces):
            signs = np.random.default_rng(choice.encoding).choice([-1.0, 1.0], shots)
            chosen = _spread(count, choice.most)
            return _assemble(survey, [(groups[i], signs[groups[i]], rows[i]) for i in chosen])
    return None


def _spread(count: int, most: int | None) -> NDArray:
    if most is None or count <= most:
        return np.arange(count)
    return ((np.arange(most) + 0.5) * count / most).astype(int)


def _assemble(survey: Survey, groups: list[tuple[NDArray, NDArray, NDArray]]) -> Layout:
    """Each group is its shots, their signs, and their (shots, receivers) rows of the survey."""
    shots = []
    gathers: list[slice] = []
    entries = []
    for numbers, signs, rows in groups:
        first = gathers[-1].stop if gathers else 0
        gathers.append(slice(first, first + rows.shape[1]))
        shots.append(Shot(survey.sources[numbers], signs, survey.receivers[rows[0]]))
        parts = np.broadcast_arrays(signs[:, None], first + np.arange(rows.shape[1]), rows)
        entries.append([part.ravel() for part in parts])
    weights, compared, observed = map(np.concatenate, zip(*entries, strict=True))
    shape = (gathers[-1].stop, len(survey.traces))
    return Layout(shots, sparse.csr_array((weights, (compared, observed)), shape=shape), gathers)

"""How a section may leave its start: layers bend and stay sharp, and velocities change."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from fwi.inversion.optimise.preconditioner import Smoothing
from fwi.model.section import Section

_DRY_RATIO = 2.5
"""Up to this ratio of Vp to Vs, the grains set both. Above it, water sets Vp."""
_LEAST_RATIO = 1.35
"""Vp is kept at least this many times Vs."""
_ROOM = 1.25
"""In one stage, velocities may change by this factor beyond any that bending brings to a row."""
_MOST_BEND = 1.6
"""In one stage, room is made for an interface's depth to change by this factor."""
_LIKE = 0.08
"""Velocities within this fraction of each other count as one layer."""
_INTERFACE = 0.25
"""Neighbouring rows that differ by this fraction of that have an interface between them."""


@dataclass(frozen=True, eq=False)
class Warp:
    start: NDArray
    """Vs and Vp, each stored (depth, x)."""
    fields: NDArray
    """These are the logarithms of four factors: on the start's depths, on Vs, on the Vp that
    follows from Vs, and on the start's Vs before it is bent."""

    @classmethod
    def unchanged(cls, start: NDArray) -> "Warp":
        return cls(start, np.zeros((4, *start.shape[1:])))

    @cached_property
    def velocities(self) -> NDArray:
        vs = self._bent.sum(axis=0) ** -0.5 * np.exp(self.fields[1])
        return np.array([vs, self._vp(vs)])

    def pull_back(self, by_logs: NDArray) -> NDArray:
        """Turn a derivative by the logarithms of the velocities into that by the fields."""
        by_vs = by_logs[0] + self._tie * by_logs[1]
        by_start = np.zeros_like(by_logs[0])
        at, pair, _ = self._origins
        soft = self._softness[pair]
        by_soft = by_vs / self._bent.sum(axis=0)
        np.add.at(by_start, pair, by_soft * self._bent)
        # On a row itself, as every node is at first, the slope is the mean of those on each side.
        slope = np.where(at % 1, soft[1] - soft[0], np.gradient(self._softness, axis=0)[pair][0])
        by_depth = 0.5 * by_soft * slope * at * (at < len(at) - 1)
        return np.array([by_depth, by_vs, by_logs[1], by_start])

    def roomy(self, section: Section) -> Section:
        """Limits by row that leave one stage room. Tight ones make a cheap mesh."""
        vs = self.velocities[0]
        rows = np.arange(section.rows)
        above = (rows / _MOST_BEND).astype(int)
        below = (rows * _MOST_BEND).astype(int) + 2
        near = [vs[first:end] for first, end in zip(above, below, strict=True)]
        slowest, fastest = np.transpose([(part.min(), part.max()) for part in near])[..., None]
        highest_vp = np.maximum(self._vp(fastest), _LEAST_RATIO * fastest)
        widest = np.array([np.broadcast_to(slowest, vs.shape), highest_vp])
        return section.around(widest.ravel(), _ROOM)

    def within(self, section: Section) -> NDArray:
        """The velocities, held to the section's limits and to a ratio that a solid can have."""
        (slowest, _), (fastest, ceiling) = map(section.split, section.bounds.T)
        vs = self.velocities[0].clip(slowest, np.minimum(fastest, ceiling / _LEAST_RATIO))
        return np.array([vs, self.velocities[1].clip(_LEAST_RATIO * vs, ceiling)])

    def _vp(self, vs: NDArray) -> NDArray:
        return self.start[1] * (vs / self.start[0]) ** self._tie * np.exp(self.fields[2])

    @cached_property
    def _tie(self) -> NDArray:
        return np.minimum((_DRY_RATIO * self.start[0] / self.start[1]) ** 2, 1)

    @cached_property
    def _softness(self) -> NDArray:
        return (self.start[0] * np.exp(self.fields[3])) ** -2.0

    @cached_property
    def _origins(self) -> tuple[NDArray, tuple[NDArray, NDArray], NDArray]:
        """Each node's row in the start, the nodes on each side of that, and their weights."""
        rows, columns = np.indices(self.start[0].shape)
        at = np.minimum(rows * np.exp(-self.fields[0]), len(rows) - 1)
        upper = np.minimum(at.astype(int), len(rows) - 2)
        pair = np.array([upper, upper + 1]), np.array([columns, columns])
        return at, pair, np.array([upper + 1 - at, at - upper])

    @cached_property
    def _bent(self) -> NDArray:
        """The two parts of 1 / Vs^2: a slab that an interface crosses has their mean."""
        _, pair, weights = self._origins
        return weights * self._softness[pair]


class ByLayer:
    """As `Smoothing`, but nodes of like velocity change together, and unlike ones apart."""

    def __init__(self, velocity: NDArray, gain: NDArray, widths: NDArray) -> None:
        """`widths` are along x."""
        steps = np.log(velocity / velocity.min()) / _LIKE
        # There is one class more than is needed, since `Smoothing` damps the last.
        classes = np.arange(int(steps.max()) + 3)[:, None, None]
        weights = (1 - np.abs(steps - classes)).clip(0)
        # A row that an interface crosses is no layer of its own, but part of those on each side.
        unlike = np.abs(np.diff(steps, axis=0)) > _INTERFACE
        between = (weights[:, :-2] + weights[:, 2:]) / 2
        weights[:, 1:-1] = np.where(unlike[:-1] & unlike[1:], between, weights[:, 1:-1])
        self._weights = weights
        nodes = weights.sum(axis=1) + 1
        mean_gain = np.sum(weights * gain, axis=1) / nodes
        self._along = Smoothing(mean_gain / np.sqrt(nodes), np.c_[np.zeros_like(widths), widths])
        self.size = self._along.size

    def apply(self, variables: NDArray) -> NDArray:
        return np.einsum("kzx,kx->zx", self._weights, self._along.apply(variables))

    def pull_back(self, gradient: NDArray) -> NDArray:
        return self._along.pull_back(np.einsum("kzx,zx->kx", self._weights, gradient))


class Warping:
    """A parameterisation of a section: each of a warp's fields changes as its own map allows."""

    def __init__(self, warp: Warp, section: Section, maps: Sequence[Smoothing | ByLayer]) -> None:
        self._warp = warp
        self._section = section
        self._maps = maps
        self._edges = np.cumsum([one.size for one in maps[:-1]])
        self.size = sum(one.size for one in maps)

    def moved(self, variables: NDArray) -> Warp:
        parts = zip(self._maps, np.split(variables, self._edges), strict=True)
        changes = np.array([one.apply(part) for one, part in parts])
        return replace(self._warp, fields=self._warp.fields + changes)

    def values(self, variables: NDArray) -> NDArray:
        return self.moved(variables).within(self._section).ravel()

    def pull_back(self, variables: NDArray, gradient: NDArray) -> NDArray:
        warp = self.moved(variables)
        held = warp.within(self._section)
        by_logs = gradient.reshape(held.shape) * held
        by_logs[0] += by_logs[1] * (held[1] == _LEAST_RATIO * held[0])
        parts = zip(self._maps, warp.pull_back(by_logs * (held == warp.velocities)), strict=True)
        return np.concatenate([one.pull_back(part) for one, part in parts])

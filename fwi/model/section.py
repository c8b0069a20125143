"""Vs and Vp at every node of a regular grid, in ground whose density and Q are known by depth."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from fwi.errors import InputError
from fwi.model.base import Extremes, Model, Strata
from fwi.model.image import VelocityImage
from fwi.model.layered import LayeredModel
from fwi.model.unknown import Unknown

LEAST_RATIO = 2 / 3**0.5
"""The least ratio of Vp to Vs. Under it the bulk modulus is negative."""
LEAST_Q = 4.0
"""The lowest Q that the grid solver can hold."""
_SLACK = 1.01
"""Vp may pass its upper bound by this factor, so that differences can be taken there."""


@dataclass(frozen=True, kw_only=True)
class Section(Model):
    """The values are all of Vs and then all of Vp, each stored (depth, x).

    A row of nodes stands for the slab that is nearer to it than to any other. Along x the ground
    changes smoothly from node to node.
    """

    rows: int
    columns: int
    vs_bounds: tuple[float, float]
    vp_bounds: tuple[float, float]
    density: tuple[float, ...]
    q: tuple[float, ...]
    """Q has one value for each row, like the density. It is infinite in a lossless row."""
    reference_frequency: float
    vs_floor: tuple[float, ...] = ()
    """If given, a lower bound for each row. The solver's rows are taller where it is high."""
    vp_ceiling: tuple[float, ...] = ()
    """If given, an upper bound for each row. The step is longer if it is low near the surface."""

    def __post_init__(self) -> None:
        if min(self.rows, self.columns) < 2 or self.right <= self.left or self.depth <= 0:
            raise InputError("A section needs a width, a depth, and two or more rows and columns.")
        lists = self.density, self.q, self.vs_floor or self.q, self.vp_ceiling or self.q
        if any(len(values) != self.rows for values in lists):
            raise InputError(f"A section of {self.rows} rows needs as many of each value by row.")
        if not (self.vs_bounds[0] > 0 and min(self.density) > 0):
            raise InputError("A section is solid throughout: Vs and the density must be positive.")
        if not min(self.q) >= LEAST_Q:
            raise InputError(f"A section's Q must be {LEAST_Q:g} or more, not {min(self.q):.3g}.")

    @classmethod
    def holding(
        cls,
        ground: LayeredModel,
        *,
        left: float,
        right: float,
        depth: float,
        rows: int,
        columns: int,
        vs_bounds: tuple[float, float] | None = None,
        vp_bounds: tuple[float, float] | None = None,
    ) -> "tuple[Section, NDArray]":
        """A section of one layered model, and its values. Bounds default to their range.

        A row that an interface crosses gets the mean density and the mean compliances. Q is raised
        to the least that the solver can hold.
        """
        if not ground.vs.min() > 0:
            raise InputError("A section is solid throughout, but a layer has no shear velocity.")
        edges = np.r_[_slab_tops(depth, rows), depth * (1 + 0.5 / (rows - 1))]
        above = (edges[:, None] - ground.top).clip(0, np.diff(ground.top, append=np.inf))
        fractions = np.diff(above, axis=0) / np.diff(edges)[:, None]
        density = fractions @ ground.density
        softness = 1 / (ground.density * ground.vs**2)
        vs = (density * (fractions @ softness)) ** -0.5
        vp = (density * (fractions @ (1 / (ground.density * ground.vp**2)))) ** -0.5
        with np.errstate(divide="ignore"):
            q = (fractions @ softness) / (fractions @ (softness / ground.q))
        section = cls(
            left=left,
            right=right,
            depth=depth,
            rows=rows,
            columns=columns,
            vs_bounds=vs_bounds or (float(vs.min()), float(vs.max())),
            vp_bounds=vp_bounds or (float(vp.min()), float(vp.max())),
            density=_short(density),
            q=_short(q.clip(LEAST_Q)),
            reference_frequency=float(ground.reference_frequency),
        )
        return section, np.repeat(np.r_[vs, vp], columns)

    def around(self, values: NDArray, margin: float) -> "Section":
        """This section, with each row's bounds the factor `margin` beyond the range of `values`.

        Those bounds are a floor on Vs and a ceiling on Vp. The mesh is then several times cheaper
        than one that must hold any velocity at any depth.
        """
        vs, vp = self.split(values)
        floor, ceiling = vs.min(axis=1) / margin, vp.max(axis=1) * margin
        return replace(self, vs_floor=_short(floor), vp_ceiling=_short(ceiling))

    @property
    def x(self) -> NDArray:
        return np.linspace(self.left, self.right, self.columns)

    @property
    def z(self) -> NDArray:
        return np.linspace(0, self.depth, self.rows)

    def split(self, values: NDArray) -> NDArray:
        """Vs and Vp, each stored (depth, x)."""
        return values.reshape(2, self.rows, self.columns)

    def refuse_impossible(self, values: NDArray) -> None:
        vs, vp = self.split(values)
        if np.any(vp <= LEAST_RATIO * vs):
            raise InputError(
                f"No solid has a Vp as low as {(vp / vs).min():.3g} times its Vs. Keep it over "
                f"{LEAST_RATIO:.3f} times, as by searching Vs and their ratio."
            )

    def check(self, values: NDArray) -> None:
        """Refuse values that a solver could not step stably."""
        vs, vp = self.split(values)
        if not np.all((vs > 0) & (vp > LEAST_RATIO * vs)):
            raise ValueError(f"Vs must be positive, and Vp over {LEAST_RATIO:.3f} times Vs.")
        if np.any(vp > _SLACK * self.strata.fastest[:, None]):
            raise ValueError("Vp is above the section's bounds, for which the step was chosen.")

    @cached_property
    def strata(self) -> Strata:
        return Strata(
            top=_slab_tops(self.depth, self.rows),
            slowest=np.clip(self.vs_floor or np.zeros(self.rows), *self.vs_bounds),
            fastest=np.clip(self.vp_ceiling or np.full(self.rows, np.inf), *self.vp_bounds),
            density=np.array(self.density, dtype=float),
            loss=1 / np.array(self.q, dtype=float),
        )

    @property
    def extremes(self) -> Extremes:
        ratio = max(self.density) / min(self.density)
        return Extremes(ratio, 1 / min(self.q), self.reference_frequency, self.strata)

    @cached_property
    def bounds(self) -> NDArray:
        by_row = np.repeat(np.array([self.vs_bounds, self.vp_bounds], float), self.rows, axis=0)
        by_row[: self.rows, 0] = self.strata.slowest
        by_row[self.rows :, 1] = self.strata.fastest
        return np.repeat(by_row, self.columns, axis=0)

    @property
    def unknowns(self) -> tuple[Unknown, ...]:
        return ()

    @property
    def flat(self) -> bool:
        return False

    def slowest(self, values: NDArray | None = None) -> float:
        return float((self.strata.slowest if values is None else self.split(values)[0]).min())

    @property
    def fastest(self) -> float:
        return float(self.strata.fastest.max())

    def flattened(self, values: NDArray) -> LayeredModel:
        vs, vp = np.mean(self.split(values) ** -2.0, axis=2) ** -0.5
        density, q = np.array([self.density, self.q])
        return LayeredModel(self.strata.top, vp, vs, density, q, self.reference_frequency)

    def image(self, values: NDArray) -> VelocityImage:
        """An image of Vs."""
        x, z = self.x, self.z
        return VelocityImage(self.split(values)[0], float(x[1] - x[0]), float(z[1]), self.left)


def _slab_tops(depth: float, rows: int) -> NDArray:
    return (np.arange(rows) - 0.5).clip(0) * depth / (rows - 1)


def _short(values: NDArray) -> tuple[float, ...]:
    return tuple(float(f"{value:.5g}") for value in values)

"""Flat viscoelastic soil: shear velocities, thicknesses and Q, with a water table."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from fwi.model.layered import LayeredModel
from fwi.model.one_dimensional import Model1D
from fwi.model.unknown import Unknown

Range = tuple[float, float]

_PORE_WATER_VELOCITY = 1450.0
"""Water in the pores adds its stiffness to the grains' frame, so the squares of Vp add."""
_TIED_DENSITY = (np.log([100.0, 400.0, 1500.0, 3000.0]), [1700.0, 1900.0, 2300.0, 2600.0])
"""These are typical of soft soil, stiff soil, weak rock and hard rock, by the logarithm of Vs."""


@dataclass(frozen=True, eq=False)
class Profile:
    """A soil's values by what they are. Each array has an entry per layer, from the top."""

    top: NDArray
    vs: NDArray
    q: NDArray
    poisson: NDArray
    water_table: float
    wet_density: float

    def pick(self, layers: NDArray, top: NDArray) -> "Profile":
        """Those layers, at new depths."""
        picked = {name: getattr(self, name)[layers] for name in ("vs", "q", "poisson")}
        return replace(self, top=top, **picked)


@dataclass(frozen=True, kw_only=True)
class Soil(Model1D):
    """Each layer has its Vs and, but for the half-space under them, its thickness."""

    count: int
    """The number of layers, with the half-space."""
    counts: tuple[int, int]
    """The fewest and the most layers that a search may choose."""
    vs: Range
    thickness: Range
    q: Range
    poisson: Range
    """Poisson's ratio of the ground when it is dry."""
    water_table: Range | None
    density: float | None
    """The density of dry ground. None ties it to Vs."""
    wet_density: Range
    """What water adds to the density."""
    reference_frequency: float
    alike: bool = True
    """Whether all layers share one Q and one Poisson's ratio."""

    @cached_property
    def unknowns(self) -> tuple[Unknown, ...]:
        numbers = [str(i + 1) for i in range(self.count)]
        shared = [""] if self.alike else numbers
        unknowns = [
            *(Unknown(f"vs{i}", "vs", *self.vs, logarithmic=True) for i in numbers),
            *(Unknown(f"h{i}", "thickness", *self.thickness, True) for i in numbers[:-1]),
            *(Unknown(f"q{i}", "q", *self.q, logarithmic=True) for i in shared),
            *(Unknown(f"poisson{i}", "poisson", *self.poisson) for i in shared),
        ]
        if self.water_table:
            shallowest, deepest = self.water_table
            unknowns += [
                Unknown("water table", "water table", shallowest, deepest, shallowest > 0),
                Unknown("wet density", "density", *self.wet_density),
            ]
        return tuple(unknowns)

    @cached_property
    def columns(self) -> dict[str, NDArray]:
        """Where each quantity lies among the values. Q and Poisson's ratio have one per layer."""
        quantities = np.array([unknown.quantity for unknown in self.unknowns])
        wanted = ("vs", "thickness", "q", "poisson", "water table", "density")
        columns = {name: np.flatnonzero(quantities == name) for name in wanted}
        for name in ("q", "poisson"):
            columns[name] = np.resize(columns[name], self.count)
        return columns

    def slowest(self, values: NDArray | None = None) -> float:
        return self.vs[0] if values is None else float(values[self.is_velocity].min())

    @property
    def fastest(self) -> float:
        return float(np.hypot(self.vs[1] * _vp_over_vs(self.poisson[1]), _PORE_WATER_VELOCITY))

    def layers(self, values: NDArray) -> LayeredModel:
        """A water table splits the layer in which it lies."""
        many = np.atleast_2d(values)
        at = self.columns
        top = np.zeros((len(many), self.count))
        np.cumsum(many[:, at["thickness"]], axis=1, out=top[:, 1:])
        rows = np.arange(len(many))[:, None]
        layer = np.arange(self.count)
        if self.water_table:
            table = many[:, at["water table"]]
            wet = np.arange(self.count + 1) >= (top <= table).sum(axis=1, keepdims=True)
            layer = np.arange(self.count + 1) - wet
            top = np.sort(np.hstack([top, table]))
        vs, q, poisson = (many[rows, at[name][layer]] for name in ("vs", "q", "poisson"))
        vp = vs * _vp_over_vs(poisson)
        density = np.interp(np.log(vs), *_TIED_DENSITY) if self.density is None else self.density
        density = density + np.zeros_like(vs)
        if self.water_table:
            vp = np.hypot(vp, wet * _PORE_WATER_VELOCITY)
            density += wet * many[:, at["density"]]
        one = slice(None) if values.ndim > 1 else 0
        return LayeredModel(
            top[one], vp[one], vs[one], density[one], q[one], self.reference_frequency
        )

    def half_space(self) -> "Soil":
        return replace(self, count=1, alike=True, water_table=None)

    def profile(self, values: NDArray) -> Profile:
        part = {name: values[columns] for name, columns in self.columns.items()}
        top = np.r_[0, np.cumsum(part["thickness"])]
        table = part["water table"][0] if self.water_table else np.inf
        density = part["density"][0] if self.water_table else 0.0
        return Profile(top, part["vs"], part["q"], part["poisson"], table, density)

    def holding(self, profile: Profile, alike: bool) -> tuple["Soil", NDArray]:
        """The soil of that many layers, and its values nearest to `profile`."""
        soil = replace(self, count=len(profile.top), alike=alike)
        q, poisson = profile.q, profile.poisson
        if alike:
            q = np.exp(np.log(q).mean(keepdims=True))
            poisson = poisson[:1]
        water = [profile.water_table, profile.wet_density] if self.water_table else []
        values = np.concatenate([profile.vs, np.diff(profile.top), q, poisson, water])
        return soil, values.clip(*soil.bounds.T)


def _vp_over_vs(poisson: NDArray | float) -> NDArray:
    return np.sqrt((1 - poisson) / (0.5 - poisson))

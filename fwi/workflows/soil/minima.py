"""The minima that a search of soils has found, ranked by their misfit and their prior."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from fwi.inversion.objective.fidelity import PowerSpectrum
from fwi.model.layered import LayeredModel
from fwi.model.soil import Profile, Soil
from fwi.workflows.soil.prior import SoilPrior

_PER_LAYER = 2.0
"""Akaike (1974) charges this chi-square for one unknown. A layer's contrast is charged by the
prior, so only its depth is left."""
_SAME = 0.015
_RELATED = 0.06
"""Profiles whose log velocities differ by less than these are one minimum, or of one family."""
_MOST_KEPT = 100
_COMPARED_DEPTHS = np.geomspace(0.005, 0.5, 48)
"""Profiles are compared at these fractions of the model's depth."""
_VP_WEIGHT = 0.2
"""Vp counts for less than Vs there, since the data are less sensitive to it."""


@dataclass(frozen=True, eq=False)
class SoilMinimum:
    soil: Soil
    values: NDArray
    misfit: float
    """The misfit of the data alone."""
    prior: SoilPrior = SoilPrior(0.0)  # noqa: RUF009  (It is frozen.)
    """The prior under which it was found."""

    @property
    def profile(self) -> Profile:
        return self.soil.profile(self.values)

    @property
    def layers(self) -> LayeredModel:
        return self.soil.layers(self.values)

    @cached_property
    def complexity(self) -> float:
        """The chi-square of the prior, with a charge for each layer and for their own Qs."""
        charges = self.soil.count if self.soil.alike else self.soil.count + 1
        prior = float(np.sum(self.prior.residuals(self.soil, self.values) ** 2))
        return prior + _PER_LAYER * charges

    def score(self, misfit_per_chi2: float) -> float:
        return self.misfit + misfit_per_chi2 * self.complexity

    def distance(self, other: "SoilMinimum") -> float:
        return float(np.abs(self._logs - other._logs).sum(axis=1).mean())

    @cached_property
    def _logs(self) -> NDArray:
        layers = self.layers
        layer = layers.layer_at(self.soil.depth * _COMPARED_DEPTHS)
        return np.c_[np.log(layers.vs[layer]), _VP_WEIGHT * np.log(layers.vp[layer])]


@dataclass(frozen=True, eq=False)
class Minima:
    """What a search hands to the appraisal."""

    best: SoilMinimum
    rivals: list[SoilMinimum]
    """The distinct minima among which the answer was the best, ranked, on fewer frequencies."""
    residual_spectra: Mapping[str, PowerSpectrum] = field(default_factory=dict)
    """The spectra by whose inverse their misfits weigh the frequencies."""


def ranked(pool: list[SoilMinimum], misfit_per_chi2: float) -> list[SoilMinimum]:
    """The best of each group of like profiles of one form, the best first."""
    kept: list[SoilMinimum] = []
    for minimum in sorted(pool, key=lambda minimum: minimum.score(misfit_per_chi2))[:_MOST_KEPT]:
        of_its_form = [rival for rival in kept if rival.soil.names == minimum.soil.names]
        if _apart(minimum, of_its_form, _SAME):
            kept.append(minimum)
    return kept


def leaders(pool: list[SoilMinimum], most: int) -> list[SoilMinimum]:
    """The best of a ranked pool, without near relatives, which would crowd out all the rest."""
    kept: list[SoilMinimum] = []
    for minimum in pool:
        if len(kept) < most and _apart(minimum, kept, _RELATED):
            kept.append(minimum)
    return kept


def _apart(minimum: SoilMinimum, others: list[SoilMinimum], least: float) -> bool:
    return all(minimum.distance(other) > least for other in others)

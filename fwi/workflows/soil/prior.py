"""The prior of a soil: how unusual its contrasts and its dry ground are."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fwi.inversion.objective.terms import Prior
from fwi.model.base import Model
from fwi.model.soil import Soil

# Each pair is the standard deviation of a rise and of a drop in the logarithm, from one layer to
# the next. The weight of the ground above favours a rise.
_VS_STEPS = (0.8, 0.2)
_Q_STEPS = (0.7, 0.25)
_POISSON_STEP = 0.08
_POISSON_MEAN = 0.3
_POISSON_DEVIATION = 0.1
"""Dry ground usually has a Poisson's ratio within this of the mean."""


@dataclass(frozen=True)
class SoilPrior(Prior):
    """Its residuals are in standard deviations, so its weight is the misfit per chi-square."""

    name = "soil prior"

    def residuals(self, model: Model, values: NDArray) -> NDArray:
        assert isinstance(model, Soil)
        vs, q, poisson = (values[..., model.columns[name]] for name in ("vs", "q", "poisson"))
        parts = [_steps(vs, *_VS_STEPS)]
        if not model.alike:
            parts += [_steps(q, *_Q_STEPS), np.diff(poisson) / _POISSON_STEP]
        # An unusual Poisson's ratio counts once for each factor e in depth that it lasts.
        dry = _dry_log_thickness(model, values)
        unusual = np.sum(dry * (poisson - _POISSON_MEAN), axis=-1, keepdims=True)
        parts.append(unusual / _POISSON_DEVIATION / np.sqrt(dry.sum(axis=-1, keepdims=True) + 1))
        return np.concatenate(parts, axis=-1)


def _steps(values: NDArray, usual_rise: float, usual_drop: float) -> NDArray:
    rise = np.log(values[..., 1:] / values[..., :-1])
    return rise / np.where(rise > 0, usual_rise, usual_drop)


def _dry_log_thickness(soil: Soil, values: NDArray) -> NDArray:
    """How much of log depth each layer spans above the water table and the model's depth."""
    bottoms = np.cumsum(values[..., soil.columns["thickness"]], axis=-1)
    surface = np.zeros((*values.shape[:-1], 1))
    edges = np.concatenate([surface, bottoms, surface + np.inf], axis=-1)
    table = values[..., soil.columns["water table"]] if soil.water_table else soil.depth
    return np.diff(np.log(np.minimum(edges, np.minimum(table, soil.depth)) + soil.thickness[0]))

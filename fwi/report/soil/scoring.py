"""A soil's Vs against the true layers."""

from dataclasses import dataclass

import numpy as np

from fwi.model.layered import LayeredModel
from fwi.report.scoring import Scoring
from fwi.workflows.result import Result

TOLERANCE = 5.0
"""A soil is recovered if its mean error in Vs is under this many percent."""


@dataclass
class SoilScoring(Scoring):
    truth: LayeredModel

    error_name = "Mean Vs error"
    success_rule = f"the mean error of Vs down to the resolved depth is under {TOLERANCE:g}%"

    def error(self, result: Result) -> float:
        if result.layers is None or result.ensemble is None:
            return np.nan
        return vs_error(result.layers, self.truth, result.ensemble.resolved_depth)

    def succeeded(self, result: Result) -> bool:
        return self.error(result) < TOLERANCE


def vs_error(found: LayeredModel, truth: LayeredModel, depth: float) -> float:
    """Average |found / true - 1| down to `depth`, in percent. Without a depth it is NaN."""
    if depth <= 0:
        return np.nan
    edges = np.unique(np.r_[found.top, truth.top, depth].clip(0, depth))
    ours, true = (ground.vs[ground.layer_at(edges[:-1])] for ground in (found, truth))
    solid = true > 0
    if not solid.any():
        return np.nan
    errors = np.abs(ours[solid] / true[solid] - 1)
    return float(100 * np.average(errors, weights=np.diff(edges)[solid]))

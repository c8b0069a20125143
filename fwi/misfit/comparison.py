"""The misfit f = 2 |P(d) - P(d_obs)|^2 / |P(d_obs)|^2, where P treats both sides alike.

So f is 0 for a perfect fit, 2 for silence and about 4 for unrelated traces of the right size.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from fwi.errors import InputError
from fwi.misfit import steps
from fwi.misfit.source import match
from fwi.survey.blocks import energies, map_rows, row_blocks

Kind = Literal["least-squares", "trace-normalised", "envelope"]
_ALL = slice(None)


@dataclass(frozen=True)
class Estimation:
    """An unknown source: a wavelet of `length` seconds, for each shot or for all."""

    length: float
    per_shot: bool = False


@dataclass(frozen=True, eq=False)
class Prediction:
    """Simulated traces as they are compared, before any envelope is taken."""

    traces: NDArray
    filters: list[NDArray]


class Comparison:
    """Compares simulated traces with `observed`, both already filtered and on one time axis.

    It works on one part of the traces at a time, in double precision. What it keeps or returns has
    the precision of the traces that it was given.
    """

    def __init__(
        self,
        observed: NDArray,
        window: NDArray,
        kind: Kind,
        source_groups: list[slice] | None = None,
        source_taps: int = 0,
    ) -> None:
        """Each of `source_groups` is a run of traces that share one estimated source."""
        self.window = np.asarray(window, float)
        self.kind = kind
        self._groups = source_groups or []
        self._taps = source_taps
        self.unwindowed = observed
        if kind != "least-squares":
            self.unwindowed = map_rows(lambda *a: steps.normalise(*a)[0], observed, self.window)
        self.observed = self.target = map_rows(np.multiply, self.unwindowed, self.window)
        if kind == "envelope":
            self.target = map_rows(lambda traces: steps.envelope(traces)[0], self.observed)
        if not self.observed.any():
            raise InputError("No signal is left to fit. Widen the filters and windows in [misfit].")
        self.scale = np.sqrt(2 / energies(self.target).sum())

    def separable(self, gathers: list[slice]) -> bool:
        """Whether each of `gathers` can be compared without the others."""
        return not self._groups or self._groups == gathers

    def predict(self, traces: NDArray, rows: slice = _ALL) -> Prediction:
        fitted = np.empty(traces.shape, traces.dtype)
        filters = list[NDArray]()
        for given, own in self._parts(rows):
            fitted[given], found, _ = self._predict(traces[given], own)
            filters += found
        return Prediction(fitted, filters)

    def residual(self, traces: NDArray) -> NDArray:
        """The array whose squared norm is the misfit."""
        residual = np.empty(traces.shape, traces.dtype)
        for given, own in self._parts(_ALL):
            residual[given] = self._residual(traces[given], own)[0]
        return residual

    def misfit(self, traces: NDArray) -> float:
        residuals = (self._residual(traces[given], own)[0] for given, own in self._parts(_ALL))
        return float(sum(np.vdot(residual, residual) for residual in residuals))

    def with_derivative(self, traces: NDArray, rows: slice = _ALL) -> tuple[float, NDArray]:
        """The misfit of `rows`, and the adjoint source: its derivative by their traces."""
        misfit = 0.0
        derivative = np.empty(traces.shape)
        for given, own in self._parts(rows):
            residual, pullbacks = self._residual(traces[given], own)
            misfit += float(np.vdot(residual, residual))
            carried = 2 * self.scale * residual
            for pull_back in reversed(pullbacks):
                carried = pull_back(carried)
            derivative[given] = carried
        return misfit, derivative

    def _parts(self, rows: slice) -> list[tuple[slice, slice]]:
        """Runs that can be compared on their own, as counted within `rows` and among all traces."""
        if self._groups:
            return [(group, group) for group in self._groups] if rows == _ALL else [(_ALL, rows)]
        first, end, _ = rows.indices(len(self.observed))
        blocks = row_blocks(end - first, self.observed.shape[1])
        return [(block, slice(first + block.start, first + block.stop)) for block in blocks]

    def _predict(
        self, traces: NDArray, part: slice
    ) -> tuple[NDArray, list[NDArray], list[steps.Pullback]]:
        window = self.window[part]
        balanced = self.kind != "least-squares"
        filters, pullbacks = [], []
        if self._groups:
            if balanced:
                traces, pull_back = steps.normalise(traces, window)
                pullbacks.append(pull_back)
            traces, pull_back, taps = match(traces, self.observed[part], window, self._taps)
            filters.append(taps)
        else:
            traces, pull_back = steps.weigh(traces, window)
        pullbacks.append(pull_back)
        if balanced:
            traces, pull_back = steps.normalise(traces)
            pullbacks.append(pull_back)
        return traces, filters, pullbacks

    def _residual(self, traces: NDArray, part: slice) -> tuple[NDArray, list[steps.Pullback]]:
        compared, _, pullbacks = self._predict(traces, part)
        if self.kind == "envelope":
            compared, pull_back = steps.envelope(compared)
            pullbacks.append(pull_back)
        residual = compared - self.target[part]
        residual *= self.scale
        return residual, pullbacks

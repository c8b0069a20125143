"""The gradient of the misfit of shot gathers, by the adjoint-state method."""

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from fwi.inversion.objective.term_evaluator import Adjoint
from fwi.wave.interface import AdjointSolver

if TYPE_CHECKING:
    from fwi.inversion.objective.waveforms.evaluator import WaveformEvaluator

_EXACT_FRAMES = 4
"""For an exact gradient, the wavefield is kept so many times a period of the filter's stop band."""
_SPARSE_FRAMES = 2.8
"""Otherwise it is kept so many times a period of the band's top. That is still twice for every
frequency that the filter lets through to speak of."""


class WaveformAdjoint(Adjoint):
    def __init__(self, evaluator: "WaveformEvaluator", solver: AdjointSolver) -> None:
        self._evaluator = evaluator
        self._solver = solver

    @property
    def coupled(self) -> bool:
        return self._evaluator.coupled

    def sources(self, predicted: NDArray) -> tuple[float, list[NDArray]]:
        layout = self._evaluator.layout
        misfit, by_traces = self._evaluator.comparison.with_derivative(predicted)
        ends = np.cumsum([len(shot.receivers) for shot in layout.shots])
        if layout.pick is not None:  # One simulated trace stands for several compared ones.
            by_compared = by_traces
            by_traces = np.zeros((ends[-1], by_compared.shape[1]))
            np.add.at(by_traces, layout.pick, by_compared)
        return misfit, np.split(by_traces, ends[:-1])

    def gradient(
        self, values: NDArray, solve: int, exact: bool, source: NDArray | None
    ) -> tuple[float, NDArray]:
        evaluator, band = self._evaluator, self._evaluator.term.band

        def compare(traces: NDArray) -> tuple[float, NDArray]:
            if source is not None:
                return 0.0, source
            return evaluator.with_derivative(traces, evaluator.gathers[solve])

        rate = _EXACT_FRAMES * band.stop if exact else _SPARSE_FRAMES * band.high
        return self._solver.gradient(values, solve, compare, rate)

    def pull_back(self, values: NDArray, gradient: NDArray) -> NDArray:
        return self._solver.pull_back(values, gradient)

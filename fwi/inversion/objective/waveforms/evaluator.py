"""The misfit of shot gathers, computed on their traces."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from fwi.inversion.objective.noise import ResidualEnergy
from fwi.inversion.objective.term_evaluator import Adjoint, Compared, TermEvaluator
from fwi.inversion.objective.waveforms.adjoint import WaveformAdjoint
from fwi.inversion.objective.waveforms.layout import make_layout
from fwi.inversion.objective.waveforms.noise import ComparedTraces, estimate_noise
from fwi.misfit.balance import balancing_gain
from fwi.misfit.comparison import Comparison
from fwi.survey.blocks import energies, map_rows
from fwi.survey.gathers import TimeAxis
from fwi.survey.mutes import Windows
from fwi.survey.wavelets import Wavelet
from fwi.wave.choice import adapted_solver
from fwi.wave.interface import AdjointSolver, Experiment, Solver

if TYPE_CHECKING:
    from fwi.inversion.objective.waveforms.data import Waveforms
    from fwi.inversion.objective.waveforms.term import WaveformTerm

_LONGEST_RINGING = 0.2
"""At most this fraction of a record is set aside while the filters ring from its abrupt start."""
_WAVELET_TAIL = 3
"""An estimated wavelet is shown for so many more periods of the band's top, as its filter rings."""


class WaveformEvaluator(TermEvaluator):
    """Builds each part on first use, since a caller may only simulate or only compare."""

    def __init__(self, data: "Waveforms", term: "WaveformTerm") -> None:
        self.data = data
        self.term = term
        self.layout = make_layout(data, term.model, term.shots)
        self.time = data.time_axis(term.band)
        self.solves = len(self.layout.shots)

    @cached_property
    def frequencies(self) -> NDArray | None:
        """The frequencies at which spectra stand in for traces, if any do."""
        return None

    @property
    def shape(self) -> tuple[int, int]:
        return self.gathers[-1].stop, self.time.count

    @property
    def gathers(self) -> list[slice]:
        return self.layout.gathers

    @cached_property
    def solver(self) -> Solver:
        data, term = self.data, self.term
        experiment = Experiment(
            term.model,
            self.layout.shots,
            data.physics,
            data.wavelet,
            term.band,
            self.time,
            data.solver,
            self.frequencies,
        )
        return adapted_solver(experiment, term.discretisation, term.average)

    @cached_property
    def comparison(self) -> Comparison:
        data, band = self.data, self.term.band
        observed = band.apply(self.layout.mixed(data.survey.traces), data.survey.time, self.time)
        observed = observed.astype(data.solver.dtype, copy=False)
        # A sum of traces is compared only where all of them are.
        windows = data.windows(band)
        start = self.layout.latest(windows.start)
        end = self.layout.earliest(windows.end)
        window = Windows(start, end, windows.taper).weights(self.time.times)
        if self.term.balanced:
            period = 1 / (data.spectrum.within(band).dominant * self.time.step)
            window = window * balancing_gain(observed, window, self.gathers, period)
        if (source := data.estimation) is None:
            return Comparison(observed, window, data.kind)
        groups = self.gathers if source.per_shot else [slice(0, len(observed))]
        taps = int(np.ceil(source.length / self.time.step)) + 2
        return Comparison(observed, window, data.kind, groups, taps)

    def simulate(self, values: NDArray, solve: int) -> NDArray:
        return self.solver.simulate(values, solve)

    def assemble(self, simulated: Sequence[NDArray]) -> NDArray:
        traces = np.vstack(simulated)
        return traces if self.layout.pick is None else traces[self.layout.pick]

    def residual_of(self, predicted: NDArray) -> NDArray:
        """It is in the solver's precision."""
        residual = self.comparison.residual(predicted)
        return residual.ravel().astype(self.data.solver.dtype, copy=False)

    def misfit_of(self, predicted: NDArray) -> float:
        return self.comparison.misfit(predicted)

    def with_derivative(self, traces: NDArray, rows: slice) -> tuple[float, NDArray]:
        """The part of the misfit that one gather carries, and its derivative by the traces."""
        return self.comparison.with_derivative(traces, rows)

    @property
    def coupled(self) -> bool:
        """Whether one solve's part of the misfit depends on the other solves."""
        return self.layout.pick is not None or not self.comparison.separable(self.gathers)

    @property
    def adjoint(self) -> Adjoint | None:
        return (
            WaveformAdjoint(self, self.solver) if isinstance(self.solver, AdjointSolver) else None
        )

    def illumination(self, values: NDArray, solve: int) -> NDArray:
        """The energy that one solve brings to each node."""
        assert isinstance(self.solver, AdjointSolver)
        return self.solver.illumination(values, solve)

    def compared(self, predicted: NDArray) -> ComparedTraces:
        band, comparison, times = self.term.band, self.comparison, self.time.times
        prediction = comparison.predict(predicted)
        first, last = self.data.recorded
        first = self.layout.latest(first)[:, None]
        quiet_until = self.layout.earliest(np.minimum(self.data.earliest, last))[:, None]
        ringing = 2 * band.delay + (1 / band.low if band.low else 0)
        settled = times >= first + min(ringing, _LONGEST_RINGING * times[-1])
        return ComparedTraces(
            observed=comparison.observed,
            fitted=prediction.traces,
            unwindowed=comparison.unwindowed,
            window=comparison.window,
            settled=settled,
            too_early=settled & (times < quiet_until),
            wavelets=tuple(map(self._as_wavelet, prediction.filters)),
        )

    def residual_energy(self, compared: Compared) -> ResidualEnergy:
        assert isinstance(compared, ComparedTraces)
        return estimate_noise(compared)

    def as_observed(self, traces: NDArray) -> NDArray:
        """Other traces of the whole survey, filtered, muted and scaled as the observed ones are."""
        survey, band, comparison = self.data.survey, self.term.band, self.comparison
        own, other = (
            map_rows(np.multiply, band.apply(t, survey.time, self.time), comparison.window)
            for t in (survey.traces, traces)
        )
        gain = np.sqrt(energies(comparison.observed) / (energies(own) + 1e-300))
        return map_rows(np.multiply, other, gain[:, None])

    def _as_wavelet(self, taps: NDArray) -> Wavelet:
        """The taps mean something only within the band, so they are shown through its filter."""
        band, step = self.term.band, self.time.step
        axis = TimeAxis(0.0, step, len(taps) + int(_WAVELET_TAIL / (band.high * step)))
        return Wavelet(band.apply(taps[None] / step, replace(axis, count=len(taps)), axis)[0], axis)

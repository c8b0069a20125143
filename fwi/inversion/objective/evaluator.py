"""The misfit at one level, computed where it is called: in a worker, or in the main process."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from fwi.inversion.objective.level import Level, make_layout
from fwi.inversion.objective.problem import Problem
from fwi.misfit.comparison import Comparison
from fwi.survey.blocks import energies, map_rows
from fwi.survey.gathers import TimeAxis
from fwi.survey.mutes import Windows
from fwi.survey.wavelets import Wavelet
from fwi.wave.choice import adapted_solver
from fwi.wave.interface import AdjointSolver, Experiment, Solver


@dataclass(frozen=True, eq=False)
class Compared:
    """Observed and fitted traces, filtered, muted and scaled alike. All are (traces, samples)."""

    observed: NDArray
    fitted: NDArray
    unwindowed: NDArray
    """The observed traces before `window` weighed them."""
    window: NDArray
    settled: NDArray
    """Where the filters no longer ring from the record's abrupt start."""
    too_early: NDArray
    """Where no model within the bounds can have an arrival."""
    wavelets: tuple[Wavelet, ...]


class Evaluator:
    """Builds each part on first use, since a caller may only simulate or only compare."""

    def __init__(self, problem: Problem, level: Level) -> None:
        self.problem, self.level = problem, level
        self.layout = make_layout(problem, level.model, level.shots)
        self.time = problem.time_axis(level.band)

    @cached_property
    def frequencies(self) -> NDArray | None:
        """Those at which spectra stand in for traces, if any do."""
        return None

    @property
    def adjoint(self) -> AdjointSolver:
        assert isinstance(self.solver, AdjointSolver)
        return self.solver

    @cached_property
    def solver(self) -> Solver:
        problem, level = self.problem, self.level
        experiment = Experiment(
            level.model,
            self.layout.shots,
            problem.physics,
            problem.wavelet,
            level.band,
            self.time,
            problem.solver,
            self.frequencies,
        )
        return adapted_solver(experiment, level.discretisation, level.flat)

    @cached_property
    def comparison(self) -> Comparison:
        problem, band, mix = self.problem, self.level.band, self.layout.mix
        survey, windows = problem.survey, problem.windows(band)
        observed = band.apply(self.layout.mixed(survey.traces), survey.time, self.time)
        observed = observed.astype(problem.solver.dtype, copy=False)
        # A sum of traces is compared only where all of them are.
        start = np.maximum.reduceat(windows.start[mix.indices], mix.indptr[:-1])
        end = np.minimum.reduceat(windows.end[mix.indices], mix.indptr[:-1])
        window = Windows(start, end, windows.taper).weights(self.time.times)
        if (source := problem.estimation) is None:
            return Comparison(observed, window, problem.kind)
        groups = self.layout.gathers if source.per_shot else [slice(0, len(observed))]
        taps = int(np.ceil(source.length / self.time.step)) + 2
        return Comparison(observed, window, problem.kind, groups, taps)

    def simulate(self, values: NDArray, firing: int) -> NDArray:
        return self.solver.simulate(values, firing)

    def assemble(self, simulated: Sequence[NDArray]) -> NDArray:
        """Line up every firing's traces with the observed ones."""
        traces = np.vstack(simulated)
        return traces if self.layout.pick is None else traces[self.layout.pick]

    def split(self, by_traces: NDArray) -> list[NDArray]:
        """The transpose of `assemble`."""
        sizes = np.cumsum([len(firing.receivers) for firing in self.layout.shots])
        if self.layout.pick is not None:
            picked, by_traces = by_traces, np.zeros((sizes[-1], by_traces.shape[1]))
            np.add.at(by_traces, self.layout.pick, picked)
        return np.split(by_traces, sizes[:-1])

    def traces(self, values: NDArray) -> NDArray:
        return self.assemble([self.simulate(values, i) for i in range(len(self.layout.shots))])

    def residual(self, values: NDArray) -> NDArray:
        return self.residual_of(self.traces(values))

    def residuals(self, many: NDArray) -> NDArray:
        """A row for each row of values."""
        return np.array([self.residual(values) for values in many])

    def residual_of(self, traces: NDArray) -> NDArray:
        """As one vector, in the solver's precision."""
        return (
            self.comparison.residual(traces).ravel().astype(self.problem.solver.dtype, copy=False)
        )

    def misfit(self, values: NDArray) -> float:
        return self.misfit_of(self.traces(values))

    def misfit_of(self, traces: NDArray) -> float:
        return self.comparison.misfit(traces)

    def compared(self, traces: NDArray) -> Compared:
        problem, band, comparison = self.problem, self.level.band, self.comparison
        times, prediction = self.time.times, comparison.predict(traces)
        first, last = problem.recorded[:, :, None]
        ringing = 2 * band.delay + (1 / band.low if band.low else 0)
        settled = times >= first + min(ringing, 0.2 * times[-1])
        return Compared(
            comparison.observed,
            prediction.traces,
            comparison.unwindowed,
            comparison.window,
            settled,
            settled & (times < np.minimum(problem.earliest[:, None], last)),
            tuple(map(self._as_wavelet, prediction.filters)),
        )

    def foretold(self, traces: NDArray) -> NDArray:
        """The fitted traces, with as little help from each observed one as can be."""
        return self.compared(traces).fitted

    def as_observed(self, traces: NDArray) -> NDArray:
        """Other traces of the whole survey, filtered, muted and scaled as the observed ones are."""
        survey, band, comparison = self.problem.survey, self.level.band, self.comparison
        own, other = (
            map_rows(np.multiply, band.apply(t, survey.time, self.time), comparison.window)
            for t in (survey.traces, traces)
        )
        gain = np.sqrt(energies(comparison.observed) / (energies(own) + 1e-300))
        return map_rows(np.multiply, other, gain[:, None])

    def _as_wavelet(self, taps: NDArray) -> Wavelet:
        """The taps mean something only within the band, so they are shown through its filter."""
        band, step = self.level.band, self.time.step
        axis = TimeAxis(0.0, step, len(taps) + int(3 / (band.high * step)))
        return Wavelet(band.apply(taps[None] / step, replace(axis, count=len(taps)), axis)[0], axis)

    def gradient(
        self, values: NDArray, firing: int, rate: float, by_traces: NDArray | None
    ) -> tuple[float, NDArray]:
        """One firing's share of the misfit, and of its gradient by the medium.

        Where shots are coupled, the caller has compared them already and gives `by_traces`.
        """

        def compare(traces: NDArray) -> tuple[float, NDArray]:
            if by_traces is not None:
                return 0.0, by_traces
            return self._with_derivative(traces, self.layout.gathers[firing])

        return self.adjoint.gradient(values, firing, compare, rate)

    @property
    def coupled(self) -> bool:
        """Whether a firing's share of the misfit depends on other firings."""
        return self.layout.pick is not None or not self.comparison.separable(self.layout.gathers)

    def _with_derivative(self, traces: NDArray, rows: slice) -> tuple[float, NDArray]:
        return self.comparison.with_derivative(traces, rows)

    def illumination(self, values: NDArray, firing: int) -> NDArray:
        return self.adjoint.illumination(values, firing)

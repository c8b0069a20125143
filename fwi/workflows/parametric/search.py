"""`staged` for few unknowns: rounds of global search in a low band, each followed by multiscale.

Walkers explore at a low fidelity. Their best ends are carried up through wider bands, and then
held against all the data. Rounds go on until the data are fitted, or nothing better is found.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fwi.inversion.execution.parallel import ParallelEvaluator
from fwi.inversion.execution.session import Session
from fwi.inversion.objective.cube import UnitCube
from fwi.inversion.objective.fidelity import FULL_TOLERANCE, Bands, Fidelity, ShotChoice
from fwi.inversion.objective.noise import ResidualEnergy
from fwi.inversion.objective.terms import Objective
from fwi.inversion.optimise.multiscale import Scale, low_bands, multiscale
from fwi.inversion.optimise.walkers import End, refine, walk, walk_least_sensitive
from fwi.inversion.plan import Plan
from fwi.model.base import Model
from fwi.workflows.parametric.descent import descend

_BAND_RATIO = 1.8
_JACOBIANS = 3
_TOLERANCE = 1e-3
"""In each band, Gauss-Newton ends when a step promises less than this fraction of the misfit."""
_ROOM_BELOW = 0.9
"""Each band's grid allows for velocities down to this fraction of the slowest so far."""
_PATIENCE = 5
"""Data that are not fitted are given up after so many rounds without a better model."""
_REPEATS = 2
_AGREED = 1.05
"""They are also given up after so many rounds in which two walkers agree, within this ratio of
misfits, on a minimum that is far from a fit."""
_PROGRESS = 0.8
"""A poor end is pursued only if it has under this fraction of the leader's misfit."""
_CLEAR_FIT = 0.01**2
"""A residual of under this energy, beyond the noise, ends the search at once."""
_CLEAR_GAIN = 0.1
"""A model is clearly better if it removes this fraction of the best one's excess over noise."""
_SAME_POINT = 0.02
"""Two models are the same if no unknown differs by this fraction of its range."""
_NEAR_MISS = 1.5
"""The low band may rank ends wrongly, so those within this ratio of the best are pursued too."""
_MOST_PURSUED = 2
_NOISE_ALLOWANCE = 1.5
_COARSE_ERROR = 0.1
"""An end is promising if so many times the noise, and this error of a coarse mesh, explain it."""
_LEAST_UNKNOWNS = 4
_LEAST_SHOTS = 4


@dataclass(frozen=True)
class Ingredients:
    """The benchmarks leave these out one at a time."""

    steps_per_unknown: int = 15
    """Each walker takes so many steps of AdaVar. With 0 it is a plain random restart."""
    band_fractions: tuple[float, ...] = (0.004, 0.0005, 0.04)
    """The rounds take these in turn, as the fraction of the signal's energy in their band."""
    supershots: bool = True
    one_dimensional: bool = True
    """Whether every other round searches a 1-D model first."""
    explore_tolerance: float = 0.2
    multiscale_tolerance: float = 0.05


@dataclass(frozen=True, eq=False)
class _Candidate:
    values: NDArray
    energy: ResidualEnergy


class StagedSearch:
    def __init__(
        self,
        session: Session,
        plan: Plan,
        rng: np.random.Generator,
        ingredients: Ingredients | None = None,
    ) -> None:
        self.session = session
        self.plan = plan
        self.rng = rng
        self.ingredients = ingredients or Ingredients()
        self.problem = session.problem
        self.model = session.problem.model
        self._round = 0
        self._encoding = 0
        self._best: _Candidate | None = None
        self._pursued: list[NDArray] = []

    def run(self) -> NDArray:
        leader = self.plan.start if self.plan.start_given else None
        fractions = self.ingredients.band_fractions
        fruitless = 0
        repeats = 0
        for number in range(self.plan.rounds):
            self._round = number
            (self._encoding,) = self._draw_seeds(1)
            bands = low_bands(self.problem, fractions[number % len(fractions)])
            ends, leaders_misfit = self._explore(bands, leader)
            leader = ends[0].values
            promising = self._promising(ends[0], bands)
            # Multiscale is dear, so a poor first round waits to see whether the next does better.
            if number == 0 and self.plan.rounds > 1 and not promising:
                continue
            no_progress = ends[0].misfit > _PROGRESS * leaders_misfit
            stale = self._best is not None and not promising and no_progress
            improved = not stale and self._pursue(ends, bands)
            while not (stale or self._fitted) and (restarted := self._restart_locally(bands)):
                leader = restarted[0].values
                if not self._pursue(restarted, bands):
                    break
                improved = True
            if improved:
                fruitless = 0
                repeats = 0
            else:
                fruitless += 1
                runner_up = ends[min(1, len(ends) - 1)]
                if stale and runner_up.misfit < _AGREED * ends[0].misfit:
                    repeats += 1
            # Noise or modelling error could hide a better fit, so one more round must confirm it.
            patience = 1 if self._fitted else _PATIENCE
            if self._clearly_fitted or fruitless >= patience or repeats >= _REPEATS:
                break
        assert self._best is not None
        return self._best.values

    @property
    def _fitted(self) -> bool:
        return self._best is not None and self._best.energy.within_errors(FULL_TOLERANCE)

    @property
    def _clearly_fitted(self) -> bool:
        best = self._best
        return best is not None and best.energy.excess + best.energy.margin < _CLEAR_FIT

    def _explore(self, bands: Bands, leader: NDArray | None) -> tuple[list[End], float]:
        """The ends, and the misfit at which the leader so far, which descends too, has ended."""
        searched, copies = self.model, np.arange(len(self.model.bounds))
        if self.ingredients.one_dimensional and self._round % 2 == 0:
            searched, copies = self.model.simplified() or (searched, copies)
        unknowns = max(len(searched.bounds), _LEAST_UNKNOWNS)
        steps = max(self.ingredients.steps_per_unknown * unknowns, 1)
        name = f"round {self._round + 1}"
        seeds = self._draw_seeds(self.plan.walkers)
        ends = walk(self.session, f"{name}: AdaVar", self._coarse(searched, bands), steps, seeds)
        starts = [end.values[copies].clip(*self.model.bounds.T) for end in ends]
        if leader is not None:
            starts.append(leader)
        objective = self._coarse(self.model, bands)
        ends = refine(self.session, f"{name}: Gauss-Newton", objective, starts)
        return ends, next((end.misfit for end in ends if end.walker == self.plan.walkers), np.inf)

    def _restart_locally(self, bands: Bands) -> list[End]:
        """The ends that beat the best model, of walkers that move its least sensitive unknowns.

        A local minimum is usually right where the data are most sensitive, and a walker that
        starts afresh spends its steps on finding that again.
        """
        assert self._best is not None
        best = self._best.values
        objective = self._coarse(self.model, bands)
        name = f"round {self._round + 1}: local restart,"
        steps = max(self.ingredients.steps_per_unknown * len(best) // 2, 1)
        seeds = self._draw_seeds(self.plan.walkers)
        ends = walk_least_sensitive(self.session, f"{name} AdaVar", objective, best, steps, seeds)
        starts = [*(end.values for end in ends), best]
        ends = refine(self.session, f"{name} Gauss-Newton", objective, starts)
        unmoved = next(end for end in ends if end.walker == self.plan.walkers)
        better = (end for end in ends if end.misfit < unmoved.misfit)
        return [end for end in better if not self._same(end.values, unmoved.values)]

    def _pursue(self, ends: list[End], bands: Bands) -> bool:
        """Carry the best new ends up to the widest band. Say whether one is clearly better."""
        improved = False
        pursued = 0
        for end in ends:
            limit = ends[0].misfit * (1.0 if self._fitted else _NEAR_MISS)
            if end.misfit > limit or pursued == _MOST_PURSUED or self._clearly_fitted:
                break
            if any(self._same(end.values, other) for other in self._pursued):
                continue
            values = multiscale(self.problem, bands, _BAND_RATIO, self._fit_scale, end.values)
            self._pursued += [end.values, values]
            pursued += 1
            energy = self._energy(values)
            improved |= self._best is None or _clearly_better(energy, self._best.energy)
            if self._best is None or energy.total < self._best.energy.total:
                self._best = _Candidate(values, energy)
        return improved

    def _fit_scale(self, scale: Scale, values: NDArray) -> NDArray:
        if scale.number == 0 and scale.remaining:  # The walkers have fitted this band.
            return values
        fidelity = Fidelity(
            slowest=max(_ROOM_BELOW * self.model.slowest(values), self.model.slowest()),
            tolerance=self.ingredients.multiscale_tolerance,
            near=values,
            bands=scale.bands,
            shots=self._shots(self.model),
        )
        evaluator = ParallelEvaluator(self.session, self.problem.objective(fidelity))
        name = f"round {self._round + 1}: multiscale, up to {evaluator.objective.frequency:g} Hz"
        minimum = descend(evaluator, name, values, jacobians=_JACOBIANS, tolerance=_TOLERANCE)
        return UnitCube(self.model).values(minimum.point)

    def _energy(self, values: NDArray) -> ResidualEnergy:
        objective = self.problem.objective(Fidelity(self.model.slowest(values), near=values))
        return ParallelEvaluator(self.session, objective).fit(values).energy

    def _promising(self, end: End, bands: Bands) -> bool:
        noise = 0.0
        for data in self.problem.waveforms:
            spectrum = data.spectrum.within(bands[data.name])
            fraction = spectrum.noise.sum() / (spectrum.noise.sum() + spectrum.signal.sum())
            noise += data.weight * fraction
        return bool(end.misfit < 2 * (_NOISE_ALLOWANCE * noise + _COARSE_ERROR**2))

    def _same(self, first: NDArray, second: NDArray) -> bool:
        cube = UnitCube(self.model)
        return bool(np.abs(cube.point(first) - cube.point(second)).max() < _SAME_POINT)

    def _coarse(self, model: Model, bands: Bands) -> Objective:
        tolerance = self.ingredients.explore_tolerance
        fidelity = Fidelity(tolerance=tolerance, bands=bands, shots=self._shots(model))
        return self.problem.objective(fidelity, model)

    def _shots(self, model: Model) -> ShotChoice:
        """Enough shots that each unknown is seen, however many the survey has."""
        if not self.ingredients.supershots:
            return ShotChoice()
        return ShotChoice(self._encoding, most=max(len(model.bounds) // 2, _LEAST_SHOTS))

    def _draw_seeds(self, count: int) -> list[int]:
        return self.rng.integers(2**31, size=count).tolist()


def _clearly_better(found: ResidualEnergy, best: ResidualEnergy) -> bool:
    return best.total - found.total > _CLEAR_GAIN * max(best.excess, best.margin, _CLEAR_FIT)

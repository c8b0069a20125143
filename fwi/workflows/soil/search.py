"""`staged` for soil: a pool of minima, in which layers are split, merged and moved.

Each trial is a random move from a known minimum and a descent, as in basin hopping (Wales and Doye
1997). The moves change the number of layers too, like those of Bodin and Sambridge (2009).
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

import adavar
from fwi.inversion.appraisal.errors import ErrorModel
from fwi.inversion.appraisal.half_space import usual_velocity
from fwi.inversion.execution.session import Session
from fwi.inversion.objective.fidelity import Fidelity, PowerSpectrum
from fwi.inversion.objective.terms import Objective
from fwi.inversion.objective.waveforms.selection import Selection
from fwi.inversion.plan import Plan
from fwi.model.soil import Profile, Soil
from fwi.survey.band import Band
from fwi.workflows.soil import moves, trials
from fwi.workflows.soil.minima import Minima, SoilMinimum, leaders, ranked
from fwi.workflows.soil.prior import SoilPrior
from fwi.workflows.soil.trials import FINE, FULL, SHARP, Trial, TrialStage, run_trial
from fwi.workflows.soil.weighting import residual_spectra

_TRIALS_PER_WALKER = 10
_FRESH_COUNTS = (3, 6)
"""Fresh starts have from the first to under the second of these numbers of layers."""
_WALKED = 0.2
"""This fraction of the fresh starts take an AdaVar walk first."""
_DIRECT = 0.5
"""This fraction of the moves descend on the sharp misfit at once."""
_PARENTS = 12
_FINALISTS = 4
_NEXT_PARENT = 0.75
"""Moves start from so many leaders, early and late, each at these odds of the one before."""
_PRIOR_FRACTION = 0.3
"""The search gives the prior this fraction of the weight that the model of errors does. At the full
weight, recorded sites get too few layers, and predict up to 5 points less of held-out shots."""
_CLEAR_GAIN = 3
"""A round that gains less than this, in chi-square, was fruitless."""
_PRUNINGS = 2
"""The answer is tried without each of so many of its weakest interfaces."""


@dataclass(frozen=True)
class Ingredients:
    """The benchmarks leave these out one at a time."""

    approaches: tuple[tuple[TrialStage, ...], ...] = (
        (trials.BLURRED,),
        (trials.HALVED,),
        (trials.LOW, trials.MIDDLE),
    )
    walk: tuple[adavar.Settings, int] | None = (adavar.COUPLED, 80)
    moves: bool = True
    patience: int = 3
    fine_rounds: int = 5


class SoilSearch:
    def __init__(
        self,
        session: Session,
        plan: Plan,
        rng: np.random.Generator,
        ingredients: Ingredients | None = None,
        selection: Selection | None = None,
    ) -> None:
        assert isinstance(session.problem.model, Soil)
        self.session = session
        self.plan = plan
        self.rng = rng
        self.ingredients = ingredients or Ingredients()
        self.soil = session.problem.model
        self._problem = session.problem.selected(selection or Selection())
        self._objective = cache(self._make_objective)
        self._trials = _TRIALS_PER_WALKER * plan.walkers
        self._velocity = usual_velocity(session)
        self._errors = ErrorModel.before_any_fit(len(self._problem.data))
        self._prior = SoilPrior(0.0)
        self._residual_spectra: Mapping[str, PowerSpectrum] = {}

    def run(self) -> Minima:
        pool = self._explore()
        self._learn_errors(pool[0])
        pool = self._refine(pool)
        return Minima(self._finish(pool), pool, self._residual_spectra)

    def _explore(self) -> list[SoilMinimum]:
        pool: list[SoilMinimum] = []
        fruitless = 0
        for number in range(self.plan.rounds):
            fresh = self._trials // 3 if pool and self.ingredients.moves else self._trials
            batch = [self._fresh() for _ in range(fresh)]
            parents = leaders(pool, _PARENTS)
            for _ in range(self._trials - fresh):
                batch.append(Trial(self._moved(parents), True, self._stages(_DIRECT)))
            if not pool and self.plan.start_given:
                batch[0] = Trial(self.soil.profile(self.plan.start), True, (SHARP,))
            pool, better = self._merge(pool, self._run(f"round {number + 1}", batch))
            fruitless = 0 if better else fruitless + 1
            if fruitless >= self.ingredients.patience:
                break
        return pool

    def _learn_errors(self, best: SoilMinimum) -> None:
        """Learn from a first fit which frequencies can be explained, and how much is noise."""
        fit = self.session.workspace.evaluator(self._objective(best.soil, FULL)).fit(best.values)
        self._residual_spectra = residual_spectra(fit)
        self._errors = ErrorModel.of(fit)
        self._objective.cache_clear()

    def _refine(self, pool: list[SoilMinimum]) -> list[SoilMinimum]:
        """Go on with more frequencies, and with each layer's own Q and Poisson's ratio."""
        batch = [Trial(one.profile, False, (FINE,)) for one in leaders(pool, self._trials // 4)]
        pool, _ = self._merge([], self._run("each layer's own Q", batch))
        if not self.ingredients.moves:
            return pool
        for number in range(self.ingredients.fine_rounds):
            parents = leaders(pool, _FINALISTS)
            starts = [self._moved(parents) for _ in range(self._trials // 2)]
            starts += moves.water_tables(pool[0].profile, self.soil, self.rng)
            batch = [Trial(start, False, (FINE,)) for start in starts]
            pool, better = self._merge(pool, self._run(f"fine round {number + 1}", batch))
            if number > 0 and not better:
                break
        return pool

    def _finish(self, pool: list[SoilMinimum]) -> SoilMinimum:
        """Fit every frequency, and simplify the best for as long as that does no harm."""
        batch = [Trial(one.profile, False, (FULL,)) for one in leaders(pool, _FINALISTS)]
        pool, _ = self._merge([], self._run("all frequencies", batch))
        while True:
            best = pool[0]
            batch = []
            if not best.soil.alike:
                batch.append(Trial(best.profile, True, (FULL,)))
            if best.soil.count > self.soil.counts[0]:
                simpler = moves.without_an_interface(best.profile)[:_PRUNINGS]
                batch += [Trial(profile, best.soil.alike, (FULL,)) for profile in simpler]
            pool = ranked(pool + self._run("fewer unknowns", batch), self._prior.weight)
            if pool[0] is best:
                return best

    def _merge(
        self, pool: list[SoilMinimum], new: list[SoilMinimum]
    ) -> tuple[list[SoilMinimum], bool]:
        """The pool with `new` in it, and whether its best is now clearly better."""
        lowest = min(one.misfit for one in pool + new)
        per_chi2 = _PRIOR_FRACTION * self._errors.misfit_per_chi2(lowest)
        # One digit is enough, and keeps the weight the same from round to round.
        self._prior = SoilPrior(float(f"{per_chi2:.1g}"))
        merged = ranked(pool + new, per_chi2)
        gain = pool[0].score(per_chi2) - merged[0].score(per_chi2) if pool else np.inf
        return merged, gain > _CLEAR_GAIN * per_chi2

    def _fresh(self) -> Trial:
        count = int(np.clip(self.rng.integers(*_FRESH_COUNTS), *self.soil.counts))
        first, *rest = self._stages(0.0)
        start = moves.draw(self.soil, count, self._velocity, self.rng)
        walk = self.ingredients.walk if self.rng.random() < _WALKED else None
        return Trial(start, True, (replace(first, walk=walk), *rest))

    def _moved(self, parents: list[SoilMinimum]) -> Profile:
        parent = parents[(self.rng.geometric(1 - _NEXT_PARENT) - 1) % len(parents)]
        options = moves.moves_for(parent.soil.count, self.soil)
        return options[self.rng.integers(len(options))](parent.profile, self.soil, self.rng)

    def _stages(self, direct: float) -> tuple[TrialStage, ...]:
        """The sharp misfit alone with that probability, and else one with wider minima first."""
        approaches = self.ingredients.approaches
        if not approaches or self.rng.random() < direct:
            return (SHARP,)
        return (*approaches[self.rng.integers(len(approaches))], SHARP)

    def _run(self, name: str, batch: Sequence[Trial]) -> list[SoilMinimum]:
        session = self.session
        starts = [self.soil.holding(trial.start, trial.alike) for trial in batch]
        items = [
            ([(self._objective(soil, s).plus(self._prior), s) for s in trial.stages], values)
            for trial, (soil, values) in zip(batch, starts, strict=True)
        ]
        session.begin(name, session.problem.shots.band.high, None, len(items))
        minima = []
        for (soil, _), ended in zip(starts, session.map(run_trial, items), strict=True):
            values, misfit, cost = ended
            minima.append(SoilMinimum(soil, values, float(misfit), self._prior))
            session.count(*cost.tolist())
            session.record(values, float(misfit), model=soil)
        return minima

    def _make_objective(self, soil: Soil, stage: TrialStage) -> Objective:
        waveforms = self._problem.waveforms
        fidelity = Fidelity(
            tolerance=stage.tolerance,
            bands={data.name: _lower_part(data.band, stage.band_fraction) for data in waveforms},
            spectra=stage.spectra,
            residual_spectra=self._residual_spectra,
        )
        return self._problem.objective(fidelity, soil)


def _lower_part(band: Band, fraction: float) -> Band:
    return Band(band.high - (1 - fraction) * (band.high - band.low), band.low)

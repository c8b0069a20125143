"""Several data sets and priors in one objective. The data are our own solvers'."""

from dataclasses import dataclass, replace

import numpy as np
import pytest
from small import four_blocks

import fwi
from fwi.inversion.execution.executors import local_executor
from fwi.inversion.execution.parallel import ParallelEvaluator
from fwi.inversion.execution.session import Session
from fwi.inversion.objective.fidelity import Fidelity
from fwi.inversion.objective.noise import ResidualEnergy
from fwi.inversion.objective.problem import Problem
from fwi.inversion.objective.term_evaluator import Compared, TermEvaluator
from fwi.inversion.objective.terms import DataSet, DataTerm, Prior
from fwi.scenario.building import build
from fwi.workflows.parametric.appraisal import polish
from fwi.workflows.solve import solve

TRUTH = np.array([2600, 3100, 3700, 2900])


def half_line(first, frequency, *overrides):
    """A short survey over one column of the four blocks, in a band of its own."""
    return build(
        four_blocks(
            f"acquisition.sources={{first={first}, spacing=90, count=3, depth=15}}",
            f"acquisition.receivers={{first={first - 30}, spacing=20, count=13, depth=25}}",
            "acquisition.duration=0.5",
            f"source.frequency={frequency}",
            *overrides,
        ),
        workers=1,
    )


def joined(setup, **weighted):
    data = [replace(data, name=name, weight=weight) for name, (data, weight) in weighted.items()]
    return replace(setup, problem=Problem(setup.problem.model, tuple(data)))


def inverted(setup, workers=1):
    with local_executor(setup.problem, workers) as execute:
        result, _ = solve(setup.workflow, Session(setup.problem, execute), setup.plan, "staged", 0)
    return result


@pytest.fixture(scope="module")
def west():
    return half_line(60, 9, "truth.noise=0.05")


@pytest.fixture(scope="module")
def east():
    return half_line(760, 20, "truth.noise=0.2")


def test_two_surveys_of_different_bands_find_what_neither_finds_alone(west, east):
    assert east.problem.shots.band.high > 2 * west.problem.shots.band.high
    both = joined(west, west=(west.problem.shots, 0.7), east=(east.problem.shots, 0.3))
    result = inverted(both)
    assert result.fitted
    np.testing.assert_allclose(result.velocity, TRUTH, rtol=0.02)
    assert np.all((result.interval[:, 0] < TRUTH) & (result.interval[:, 1] > TRUTH))
    for alone, unseen in ((west, 3), (east, 2)):
        assert np.ptp(inverted(alone).interval[unseen]) > 5 * np.ptp(result.interval[unseen])

    quiet, loud = result.explained.terms
    assert [(term.name, term.weight) for term in (quiet, loud)] == [("west", 0.7), ("east", 0.3)]
    assert 5 * quiet.noise < loud.noise
    for term in (quiet, loud):
        assert term.explained == pytest.approx(1 - term.noise, abs=0.3 * term.noise)
        assert term.explained - 0.1 * term.noise < term.held_out < term.explained
    assert result.misfit == pytest.approx(0.7 * quiet.misfit + 0.3 * loud.misfit, rel=1e-4)
    np.testing.assert_array_equal(inverted(both, workers=2).values, result.values)


def test_a_lightly_weighted_survey_of_other_ground_is_named_and_denies_the_fit(west):
    other = half_line(60, 20, "truth.velocity=[2750, 3100, 3700, 2900]").problem.shots
    both = joined(west, west=(west.problem.shots, 0.9999), other=(other, 0.0001))
    verdict = inverted(both).verdict
    assert not verdict.fitted
    assert "The residual of other is" in verdict.summary + " ".join(verdict.notes)


@dataclass(frozen=True)
class NearUniform(Prior):
    name = "near uniform"

    def residuals(self, model, values):
        return np.diff(np.log(values))


def test_the_sum_has_one_value_whichever_way_it_is_computed_and_an_exact_gradient():
    low, high = (half_line(300, f, "solver.precision=double") for f in (9, 20))
    problem = joined(low, low=(low.problem.shots, 0.7), high=(high.problem.shots, 0.3)).problem
    objective = problem.objective(Fidelity(tolerance=0.1)).plus(NearUniform(2.0))
    values, step = 0.96 * TRUTH, np.array([0.1, -0.2, 0.3, 0.1])
    with local_executor(problem, 1) as execute:
        evaluator = ParallelEvaluator(Session(problem, execute), objective)
        misfit, gradient = evaluator.gradient(values)
        (residual,) = evaluator.residuals([values])
        above, below = evaluator.misfits([values + step, values - step])
        first, second = evaluator.fit(values).misfits
    prior = 2.0 * np.sum(np.diff(np.log(values)) ** 2)
    assert misfit == pytest.approx(0.7 * first + 0.3 * second + prior)
    assert residual @ residual == pytest.approx(misfit)
    assert gradient @ step == pytest.approx((above - below) / 2, rel=1e-4)


@dataclass(frozen=True, eq=False, kw_only=True)
class SonicLog(DataSet):
    """Repeated readings of the last velocity: a kind of data that the product does not know."""

    readings: np.ndarray

    def term(self, model, fidelity):
        return SonicTerm(name=self.name, weight=self.weight, model=model)

    def folds(self):
        return [np.arange(len(self.readings)) % 2 == fold for fold in range(2)]

    def subset(self, keep):
        return replace(self, readings=self.readings[keep])


class SonicTerm(DataTerm):
    def evaluator(self, data):
        return SonicEvaluator(data.readings[:, None])


@dataclass
class SonicEvaluator(TermEvaluator):
    observed: np.ndarray

    @property
    def shape(self):
        return self.observed.shape

    def simulate(self, values, solve):
        return np.full(self.shape, values[-1])

    def residual_of(self, predicted):
        return np.sqrt(2) * (predicted - self.observed).ravel() / np.linalg.norm(self.observed)

    def compared(self, predicted):
        return Compared(self.observed, predicted)

    def residual_energy(self, compared):
        noise = self.observed.var() / np.mean(self.observed**2)
        return ResidualEnergy(1 - compared.explained, noise, noise / 2)


def test_another_kind_of_data_decides_a_velocity_that_the_shots_barely_see(west):
    readings = TRUTH[-1] + np.random.default_rng(0).normal(0, 30, 40)
    log = SonicLog(name="", readings=readings)
    problem = joined(west, shots=(west.problem.shots, 0.5), log=(log, 0.5)).problem
    with local_executor(problem, 1) as execute:
        answer = polish(Session(problem, execute), TRUTH * [1.0, 1.0, 1.0, 1.2])
    low, high = answer.parts["interval"][-1]
    assert answer.verdict.fitted
    assert answer.values[-1] == pytest.approx(readings.mean(), abs=3)
    assert high - low == pytest.approx(2 * 1.96 * 30 / np.sqrt(40), rel=0.4)
    assert 0.999 < answer.explained.terms[1].held_out < answer.explained.terms[1].explained


def test_short_and_long_waves_on_one_soil_resolve_deeper_than_the_short_ones_alone():
    layers = [
        {"top": top, "vp": 2 * vs, "vs": vs, "density": 1800, "q": 30}
        for top, vs in ((0, 130), (2, 200), (12, 350))
    ]

    def line(spacing, frequency):
        scenario = {
            "acquisition": {
                "sources": {"x": [-2 * spacing, -5 * spacing, 14 * spacing]},
                "receivers": {"first": 0, "spacing": spacing, "count": 12},
                "duration": 0.2 * spacing + 0.2,
                "sample_interval": 0.002,
            },
            "source": {"frequency": frequency, "estimate": "free"},
            "model": {"kind": "soil", "bounds": [80, 600], "layers": 3, "depth": 25},
            "search": {"rounds": 3, "walkers": 1},
            "truth": {"layers": layers, "noise": 0.03},
        }
        return build(fwi.load_scenario(scenario, overrides={"model.water_table": False}), 1)

    short, long = line(0.7, 45), line(5, 9)
    result = inverted(
        joined(long, long=(long.problem.shots, 0.5), short=(short.problem.shots, 0.5))
    )
    np.testing.assert_allclose(result.layers.vs, [130, 200, 350], rtol=0.04)
    np.testing.assert_allclose(result.layers.top, [0, 2, 12], rtol=0.08)
    assert result.ensemble.resolved_depth > 2 * inverted(short).ensemble.resolved_depth
    *of_data, prior = result.explained.terms
    assert all(0.95 < term.held_out < term.explained for term in of_data)
    assert (len(of_data), prior.name, prior.explained) == (2, "soil prior", None)
    average = result.ensemble.average(15)
    assert average.low < 15 / (2 / 130 + 10 / 200 + 3 / 350) < average.high


@pytest.mark.parametrize(
    ("names", "weights"), [("aa", (0.5, 0.5)), ("ab", (1, 1)), ("ab", (2, -1))]
)
def test_data_sets_need_their_own_names_and_weights_that_add_up_to_one(west, names, weights):
    data = [
        replace(west.problem.shots, name=n, weight=w) for n, w in zip(names, weights, strict=True)
    ]
    with pytest.raises(ValueError, match=r"name of its own|add up to 1"):
        Problem(west.problem.model, tuple(data))

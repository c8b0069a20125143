import json

import numpy as np
import pytest
from rewrites import REWRITES
from small import METHODS, four_blocks

import fwi
from fwi.report.image_scoring import band_coverage, image_error

TRUTH = np.array([2600, 3100, 3700, 2900])
PAPER_TRUTH = np.array([4810, 4770, 4750, 4830, 4940, 5350, 4670, 4830, 5050, 5180])


def covered(result, truth):
    return (result.interval[:, 0] <= truth) & (truth <= result.interval[:, 1])


@pytest.fixture(scope="module")
def ten_blocks():
    return fwi.invert("ten-blocks")


def test_staged_finds_all_ten_velocities_in_another_solvers_data(ten_blocks):
    assert np.abs(ten_blocks.velocity - PAPER_TRUTH).max() < 10
    assert ten_blocks.fitted
    assert covered(ten_blocks, PAPER_TRUTH).all()
    assert np.ptp(ten_blocks.interval, axis=1).max() < 60


@pytest.mark.parametrize("form", REWRITES)
def test_the_same_survey_in_another_form_gives_the_same_velocities(form, ten_blocks, tmp_path):
    (original,) = fwi.load_scenario("ten-blocks").data.files
    result = fwi.invert(fwi.load_scenario("ten-blocks", data=REWRITES[form](original, tmp_path)))
    assert result.fitted
    np.testing.assert_allclose(result.velocity, ten_blocks.velocity, atol=2)


@pytest.mark.parametrize(
    ("name", "overrides", "limit"),
    [("blocks-noisy", [], 30), ("blocks-unknown-source", ["source.estimate=true"], 20)],
)
def test_hard_reference_surveys(shared, name, overrides, limit):
    truth = json.loads((shared / "surveys/truth.json").read_text())[name]
    data = shared / f"surveys/{name}.sgy"
    result = fwi.invert(fwi.load_scenario("ten-blocks", data=data, overrides=overrides))
    assert np.abs(result.velocity - truth).max() < limit
    assert result.fitted
    assert covered(result, truth).all()


def test_gradient_descent_stalls_and_says_so():
    result = fwi.invert("ten-blocks", method="gradient-descent")
    (stage,) = result.stages
    np.testing.assert_array_equal(stage.iterates[0], 2000)
    assert np.all(np.diff(stage.misfit) < 0)
    assert result.evaluations < 2000
    assert result.misfit > 0.5
    assert not result.fitted


def test_adavar_is_the_papers_iteration():
    (stage,) = fwi.invert(four_blocks("search.iterations=30"), method="adavar").stages
    np.testing.assert_array_equal(stage.iterates[0], 2000)
    np.testing.assert_allclose(stage.noise, 0.125 * stage.misfit**3)


@pytest.mark.parametrize("method", METHODS)
def test_each_method_descends_and_ignores_the_number_of_workers(method):
    scenario = four_blocks("search.iterations=40", "search.start=2400")
    one, two = (fwi.invert(scenario, method=method, seed=5, workers=n) for n in (1, 2))
    np.testing.assert_array_equal(one.values, two.values)
    assert one.stages[0].misfit.min() < one.stages[0].misfit[0]


def test_the_truth_has_no_say_in_the_answer(ten_blocks):
    lying = fwi.load_scenario("ten-blocks", overrides=[f"truth.velocity={[1600] * 10}"])
    np.testing.assert_array_equal(fwi.invert(lying).values, ten_blocks.values)


def test_noise_is_fitted_to_its_level_and_widens_the_intervals():
    quiet, loud = (fwi.invert(four_blocks(f"truth.noise={level}")) for level in (0.05, 0.5))
    assert quiet.fitted
    assert loud.verdict.summary.startswith("Fitted to the noise")
    assert np.all(np.ptp(loud.interval, axis=1) > 3 * np.ptp(quiet.interval, axis=1))
    assert np.abs(loud.velocity - TRUTH).max() < np.ptp(loud.interval, axis=1).max()


@pytest.mark.parametrize("noise", [0, 0.3])
@pytest.mark.parametrize("bounds", [[2000, 3400], [1200, 1900]])
def test_bounds_that_exclude_the_truth_are_not_called_fitted(bounds, noise):
    changes = [f"model.bounds={bounds}", "model.below=1900", f"truth.noise={noise}"]
    result = fwi.invert(four_blocks(*changes, "search.rounds=2"))
    assert not result.fitted
    if bounds[1] == 3400:
        assert "v3" in result.verdict.on_bound


def test_an_unknown_that_no_wave_reaches_is_named():
    model = 'model={kind="layers", interfaces=[150, 2500], bounds=[2000, 4500]}'
    result = fwi.invert(four_blocks(model, "truth={velocity=[2600, 3100, 3700], noise=0.05}"))
    assert result.verdict.unconstrained == ("v3",)
    assert result.interval[2, 0] < 2100 and result.interval[2, 1] > 4400
    assert covered(result, [2600, 3100, 3700]).all()
    assert np.all(np.ptp(result.interval[:2], axis=1) < 100)


def test_equal_bounds_pin_a_velocity():
    result = fwi.invert(
        four_blocks("model.bounds=[[2600,2600],[2000,4500],[2000,4500],[2000,4500]]")
    )
    assert result.velocity[0] == 2600
    assert result.verdict.on_bound == result.verdict.unconstrained == ()
    np.testing.assert_allclose(result.velocity, TRUTH, atol=10)


def test_a_dipping_interface_is_found():
    model = 'model={kind="layers", interfaces=[[40, 280]], dipping=true, bounds=[2000, 4500]}'
    result = fwi.invert(four_blocks(model, "truth={velocity=[2400, 3500], depth=[90, 200]}"))
    assert result.names == ("v1", "v2", "z1 left", "z1 right")
    np.testing.assert_allclose(result.values, [2400, 3500, 90, 200], rtol=0.005)


@pytest.mark.parametrize(("length", "speed"), [(1e-4, 1), (0.03, 0.1)])
def test_ultrasonic_and_slow_near_surface_scales(length, speed):
    time = length / speed
    sources = {"first": 110 * length, "spacing": 250 * length, "depth": 15 * length}
    receivers = {"first": 20 * length, "spacing": 40 * length, "depth": 25 * length}
    scenario = four_blocks(
        *(f"acquisition.sources.{key}={value}" for key, value in sources.items()),
        *(f"acquisition.receivers.{key}={value}" for key, value in receivers.items()),
        f"acquisition.duration={0.8 * time}",
        f"acquisition.sample_interval={0.004 * time}",
        f"source.frequency={10 / time}",
        f"model.x=[0, {1000 * length}]",
        f"model.depth={300 * length}",
        f"model.below={4000 * speed}",
        f"model.bounds=[{2000 * speed}, {4500 * speed}]",
        f"truth.velocity={(TRUTH * speed).tolist()}",
    )
    result = fwi.invert(scenario)
    assert result.fitted
    np.testing.assert_allclose(result.velocity, TRUTH * speed, rtol=0.003)


def test_the_search_cures_cycle_skipping():
    quick = ["model.iterations=4", "misfit.high_cut=7.5"]
    run = fwi.compare(fwi.load_scenario("folded", overrides=quick))
    staged, gradient_only = (image_error(result.image, run.true_image) for result in run.results)
    assert staged < 7  # Percent.
    assert gradient_only > 15
    found, local = run.results
    assert band_coverage(found, run.true_image) > 0.7  # Its thin beds are far under a wavelength.
    assert np.all(found.velocity_low <= found.image.velocity + 1e-6)
    assert np.all(found.image.velocity <= found.velocity_high + 1e-6)
    assert found.verdict.grade != "not fitted"
    assert found.explained.left_out
    assert local.verdict.grade == "not fitted"
    assert local.velocity_low is None
    for result in run.results:
        assert np.all(result.image.velocity[result.image.z < 140] == pytest.approx(1500))
        assert result.image.velocity.min() >= 1500 - 1e-6
        assert result.image.velocity.max() <= 4000 + 1e-6


def test_gradient_descent_lowers_the_misfit_of_an_image():
    model = 'model={kind="pixels", depth=300, rows=2, columns=2, bounds=[2000, 4500], iterations=1}'
    result = fwi.invert(four_blocks(model, "misfit.high_cut=8"), method="gradient-descent")
    (stage,) = result.stages
    assert stage.misfit.min() < 0.9 * stage.misfit[0]
    assert result.mask.shape == result.image.velocity.shape
    assert result.velocity_low is None

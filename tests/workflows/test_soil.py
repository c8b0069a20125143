"""Hammer records from start to verdict. The sample survey is another solver's."""

from dataclasses import replace

import numpy as np
import pytest
from layers import stack
from small import brief_soil

import fwi
from fwi.errors import InputError
from fwi.io.seismic import read_survey, write_survey
from fwi.scenario.building import build
from fwi.workflows.soil.ensemble import Ensemble

TRUE = stack([0, 0, 110, 0, 0], [1.5, 0, 150, 0, 0], [4, 0, 210, 0, 0], [9, 0, 330, 0, 0])
BRIEF = ["search.rounds=2", "search.walkers=1"]


@pytest.fixture(scope="module")
def sample():
    return read_survey(fwi.load_scenario("land-layers").data.files)


def invert(survey, folder, *overrides, **options):
    write_survey(folder / "shots.h5", survey)
    scenario = fwi.load_scenario("land-layers", data=folder / "shots.h5", overrides=overrides)
    return fwi.invert(scenario, workers=1, **options)


def test_the_sample_survey_gives_its_soil_and_says_how_sure_and_how_deep():
    result = fwi.invert("land-layers", workers=1)
    depth, ensemble = np.linspace(0.01, 10, 500), result.ensemble
    found, true = (ground.vs[ground.layer_at(depth)] for ground in (result.layers, TRUE))
    assert np.abs(found / true - 1).mean() < 0.03
    assert result.values[result.names.index("water table")] == pytest.approx(2.8, rel=0.1)
    assert result.verdict.grade == "fitted"
    explained = result.explained
    assert explained.half_space < 0.5 < 0.97 < explained.held_out < explained.overall
    assert result.misfit == pytest.approx(2 * (1 - explained.overall))
    assert 10 < ensemble.resolved_depth < 30
    band = ensemble.profile
    low, high = (np.interp(depth, band["depth"], band[end]) for end in ("vs_low", "vs_high"))
    assert np.mean((low <= true) & (true <= high)) > 0.95
    assert np.median((high - low) / true) < 0.2
    assert all(a.low <= TRUE.mean_vs(a.depth) <= a.high for a in ensemble.averages)
    assert [a.reached for a in ensemble.averages[::3]] == [True, False]
    assert ensemble.site_class is None


def test_the_answer_does_not_depend_on_the_workers_and_a_fixed_count_is_kept():
    scenario = brief_soil()
    one, two = (fwi.invert(scenario, workers=workers) for workers in (1, 2))
    np.testing.assert_array_equal(one.values, two.values)
    assert one.ensemble.averages == two.ensemble.averages
    assert one.quantities.count("vs") == 2
    assert one.verdict.grade == "largely explained"


@pytest.mark.parametrize("spoiling", ["shuffled", "noise", "spacing"])
def test_data_that_no_soil_made_get_no_grade(sample, tmp_path, spoiling):
    rng, first = np.random.default_rng(0), sample.shot[:, None] < 2
    changes = {
        "shuffled": {"traces": rng.permutation(sample.traces)},
        "noise": {"traces": rng.standard_normal(sample.traces.shape, dtype=np.float32)},
        "spacing": {"receivers": sample.receivers * np.where(first, 1.12, 1)},
    }
    overrides = [*BRIEF, "misfit.low_cut=8", "misfit.high_cut=45"]
    verdict = invert(replace(sample, **changes[spoiling]), tmp_path, *overrides).verdict
    assert verdict.grade == "not fitted"
    if spoiling == "spacing":
        assert "those at x = -15, -5 m need ground" in verdict.summary
    else:
        assert "disagree" not in verdict.summary


def test_bounds_that_shut_out_the_ground_are_named():
    verdict = fwi.invert(brief_soil("model.bounds=[300, 900]"), workers=1).verdict
    assert verdict.grade == "not fitted"
    assert "on a bound, the bounds may be too narrow" in verdict.summary


def test_a_bad_channel_is_named_and_one_shot_is_held_out_by_receivers(sample, tmp_path):
    flipped = sample.traces * np.where(sample.receivers[:, :1] == 14, -1, 1).astype(np.float32)
    verdict = invert(replace(sample, traces=flipped), tmp_path, *BRIEF).verdict
    assert verdict.grade == "largely explained"
    assert "The channel at x = 14 m" in verdict.summary
    explained = invert(sample.select(sample.shot == 1), tmp_path, *BRIEF).explained
    assert 0.8 < explained.held_out < explained.overall


@pytest.mark.parametrize("method", ["l-bfgs-b", "adavar"])
def test_other_methods_lower_the_same_misfit(method):
    overrides = ["search.iterations=120", "search.start=150", "model.layers=2"]
    result = fwi.invert(
        fwi.load_scenario("land-layers", overrides=overrides), method=method, workers=1
    )
    history = result.stages[0].misfit
    assert result.misfit == pytest.approx(history.min(), rel=0.02)
    assert result.misfit < 0.98 * history[0]


@pytest.mark.parametrize(
    ("override", "message"),
    [
        ("solver.kind=grid", 'needs solver.kind = "layered"'),
        ("solver.spacing=1", 'solver.spacing needs solver.kind = "grid"'),
        ("misfit.kind=envelope", "compares whole traces"),
        ("misfit.point_source=true", "a point already"),
        ("model.kind=Soil", "model.kind = 'Soil' is not valid"),
        ("model.density=1.8", "kg/m3"),
        ("model.poisson=[0.3, 0.5]", "model.poisson"),
        ("model.layers=[5, 2]", "runs backward"),
        ("model.bounds=[0.1, 2]", "km/s"),
        ("truth.layers=[{top=0, vp=100, vs=200, density=1800}]", "no solid"),
        ("misfit={low_cut=20, high_cut=21}", "too few frequencies"),
    ],
)
def test_bad_settings_are_refused_by_name(override, message):
    with pytest.raises(InputError, match=message):
        build(fwi.load_scenario("land-layers", overrides=[override]))


@pytest.mark.parametrize(
    ("rows", "eurocode8", "nehrp"),
    [
        ([[0, 170]], ("D", "C"), ("E", "D")),
        ([[0, 250], [15, 400]], ("C",), ("D",)),
        ([[0, 200], [10, 1200]], ("E",), ("C",)),
        ([[0, 900]], ("A",), ("B",)),
    ],
)
def test_site_classes_span_the_range_of_vs30(rows, eurocode8, nehrp):
    members = [stack(*[[top, 0, f * vs, 0, 0] for top, vs in rows]) for f in (1, 0.92, 1.08)]
    ensemble = Ensemble(tuple(members), np.zeros(3, int), resolved_depth=30.0)
    assert ensemble.site_class == {"eurocode8": eurocode8, "nehrp": nehrp}
    assert replace(ensemble, resolved_depth=29.0).site_class is None

import json
from dataclasses import replace

import made_up_runs as made_up
import numpy as np
import pytest

from fwi.report import scores
from fwi.report.run_json import as_json


def answer_of(*results, **changes):
    return json.loads(json.dumps(as_json(made_up.soil_run(*results, **changes)), allow_nan=False))


def test_a_soil_has_its_layers_its_band_and_every_unknown_by_name():
    answer = answer_of(warnings=("Channel 3 is reversed.",))
    assert [layer["top"] for layer in answer["layers"]] == [0, 2, 3, 8]
    top = {"top": 0, "vp": 120 * 3.5**0.5, "vs": 120, "density": 1800, "q": 20}
    assert (answer["layers"][0], answer["reference_frequency"]) == (pytest.approx(top), 25)
    assert (answer["velocity"], "depth" in answer) == ([120, 200, 400], False)
    assert answer["unknowns"]["q"] == {
        "quantity": "q",
        "unit": "1",
        "value": 20,
        "interval": [19, 21],
    }
    profile = answer["profile"]
    assert set(profile) == {"depth", "vs", "vs_low", "vs_high", "vp", "vp_low", "vp_high"}
    assert profile["vs_low"][0] < profile["vs"][0] == 120 < profile["vs_high"][0]
    assert (answer["grade"], answer["fitted"]) == ("largely explained", False)
    assert (answer["resolved_depth"], answer["warnings"]) == (12, ["Channel 3 is reversed."])


def test_fractions_lie_between_0_and_1_or_are_null():
    answer = answer_of()
    assert (answer["explained"], answer["explained_held_out"]) == (0.72, 0.66)
    assert (answer["explained_half_space"], answer["repeatable"]) == (0, None)
    assert answer["explained_by"]["shot"] == [0.8, 0.7, 0]
    assert answer["explained_by"]["offset"] == [0.8, None, 0.6]


def test_vs30_and_the_class_are_given_only_where_the_data_reach():
    deep, shallow = answer_of(made_up.soil(resolved_depth=30.0)), answer_of()
    vs30 = 30 / (2 / 120 + 6 / 200 + 22 / 400)
    assert (deep["vs30"], deep["vs30_needs"]) == (pytest.approx(vs30, rel=0.02), None)
    assert deep["site_class"] == {"eurocode8": ["C"], "nehrp": ["D"]}
    assert (shallow["vs30"], shallow["site_class"]) == (None, None)
    assert [each["vs"] is None for each in shallow["average_vs"]] == [False, False, False, True]
    assert [each["reached"] for each in shallow["average_vs"]] == [True, True, False, False]
    assert all(each["low"] < each["high"] for each in shallow["average_vs"])
    needs = {"depth": 30, "lowest_frequency": 0.6 * deep["vs30"] / 30, "spread": 60}
    assert shallow["vs30_needs"] == pytest.approx(needs)


def test_a_water_table_is_found_only_where_the_data_decide_it():
    soil = made_up.soil()
    assert answer_of(soil)["water_table"] == 3
    free = replace(soil, verdict=replace(soil.verdict, unconstrained=("water table",)))
    pushed = replace(soil, verdict=replace(soil.verdict, on_bound=("water table",)))
    pushed = replace(pushed, bounds=np.minimum(soil.bounds, soil.values[:, None]))
    for hidden in (free, pushed, made_up.soil(resolved_depth=2.5), replace(soil, ensemble=None)):
        assert answer_of(hidden)["water_table"] is None
    assert answer_of(replace(free, bounds=np.c_[soil.values, soil.values]))["water_table"] == 3


@pytest.mark.parametrize(
    ("depth", "error", "success"), [(8.0, 2.5, True), (2.0, 10, False), (12.0, 55 / 3, False)]
)
def test_the_error_is_that_of_vs_down_to_the_resolved_depth(depth, error, success):
    values = made_up.SOIL_VALUES * np.r_[1.1, 1, 1.5, np.ones(6)]
    result = made_up.soil(values=values, resolved_depth=depth)
    answer = answer_of(result)
    assert (answer["error"], answer["error_unit"]) == (pytest.approx(error), "%")
    assert answer["success"] is success


def test_a_soil_of_which_nothing_is_resolved_is_no_success():
    result = made_up.soil(resolved_depth=0.0)
    assert not scores.scoring_of(made_up.soil_run(result)).succeeded(result)

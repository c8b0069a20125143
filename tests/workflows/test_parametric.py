"""What an acoustic run explains and predicts, and how soon a hopeless one stops."""

from dataclasses import replace

import numpy as np
import pytest
from small import FOUR_BLOCKS, four_blocks

import fwi
from fwi.io.seismic import write_survey


def test_noise_is_neither_explained_nor_predicted():
    result = fwi.invert(four_blocks("truth.noise=0.3"), workers=1)
    explained = result.explained
    assert result.fitted
    assert explained.overall == pytest.approx(1 - result.misfit / 2, abs=1e-4)
    assert explained.overall - 0.01 < explained.held_out < explained.overall < 0.98
    for parts in (explained.by_shot, explained.by_band, explained.by_offset):
        assert np.nanmin(parts) < explained.overall < np.nanmax(parts)


def test_one_bad_shot_is_named(tmp_path):
    survey = fwi.simulate(four_blocks(), workers=1)
    traces = survey.traces * np.where(survey.shot == 2, 0.3, 1).astype(np.float32)[:, None]
    write_survey(tmp_path / "shots.h5", replace(survey, traces=traces))
    result = fwi.invert(fwi.load_scenario(FOUR_BLOCKS, data=tmp_path / "shots.h5"), workers=1)
    assert not result.fitted
    assert f"The shot at x = {survey.sources[2, 0]:g} m is explained far" in result.verdict.summary
    assert result.explained.half_space < result.explained.overall


def test_a_search_that_cannot_fit_stops_once_its_walkers_agree():
    result = fwi.invert(fwi.load_scenario("ten-blocks", overrides=["source.delays=0.08"]))
    rounds = {stage.name.split(":")[0] for stage in result.stages if ":" in stage.name}
    assert result.verdict.grade == "not fitted"
    assert len(rounds) <= 4

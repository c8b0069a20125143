from dataclasses import replace

import numpy as np
import pytest
from survey.lines import Ground, published_picks, random_ground

from fwi.io.seismic import read_survey
from fwi.survey.arrivals import find_arrivals, first_arrivals
from fwi.survey.gathers import Survey, TimeAxis


def fraction_found(survey, truth, period=0.025, within=0.003):
    return np.mean(np.abs(first_arrivals(survey, period, np.inf) - truth) <= within)


@pytest.mark.parametrize(
    "trouble",
    [
        {"noise": 0},
        {"roll": 300},
        {"noise": 0.6},
        {"hum": 3},
        {"rumble": 1},
        {"top": 250, "air": 0.7},
        {"trigger": 20},
        {"trigger": 20, "start": -0.01},
        {"start": -0.5},
        {"cut_short": True},
        {"statics": 0.002, "noise": 0.03},
        {"step": 0.002},
        {"step": 0.0000625},
        {"spacing": 1, "channels": 60, "depth": 4},
    ],
    ids=str,
)
def test_head_waves_are_found_under_ground_roll(trouble):
    assert fraction_found(*Ground(**trouble).shoot()) >= 0.9


@pytest.mark.parametrize("period", [0.005, 0.014, 0.04])
def test_the_period_need_only_be_roughly_right(period):
    survey, truth = Ground().shoot()
    assert fraction_found(survey, truth, period) >= 0.95
    assert find_arrivals(survey, period).period == pytest.approx(1 / 70, rel=0.3)


def test_lines_of_all_sorts():
    grounds = [random_ground(seed) for seed in range(8)]
    fractions = [fraction_found(*g.shoot(), 2 / g.frequency, 0.25 / g.frequency) for g in grounds]
    assert np.mean(fractions) >= 0.9


def test_bad_channels_do_not_mislead_their_neighbours():
    survey, truth = Ground().shoot()
    traces, channel = survey.traces.copy(), np.arange(120) % 24
    traces[channel == 3] = 0
    traces[channel == 9] *= -1
    traces[channel == 15] = np.random.default_rng(0).normal(size=(5, survey.time.count))
    traces[channel == 20, 30] = 50
    late = first_arrivals(replace(survey, traces=np.clip(traces, -20, 20)), 0.025, np.inf) - truth
    assert np.mean(np.abs(late[~np.isin(channel, (3, 15, 20))]) <= 0.003) >= 0.95


def test_zeros_that_pad_a_record_are_no_quiet_before_an_arrival():
    survey, truth = Ground().shoot()
    traces = np.pad(survey.traces, ((0, 0), (200, 2000)))
    time = TimeAxis(-200 * survey.time.step, survey.time.step, traces.shape[1])
    assert fraction_found(replace(survey, traces=traces, time=time), truth) >= 0.95


def test_any_survey_gets_times_within_its_record():
    random = np.random.default_rng(0)
    for _ in range(150):
        count, samples = random.choice([1, 2, 5, 30]), random.choice([1, 3, 17, 200])
        time = TimeAxis(random.choice([-9, -0.01, 0, 5]), random.choice([1e-4, 0.004]), samples)
        scale = random.choice([0, 1e-30, 1, 1e30])
        traces = (scale * random.normal(size=(count, samples)) ** 5 / 1e3).astype("f4")
        receivers = random.choice([0, 1, 1e4]) * random.integers(-9, 9, (count, 2))
        survey = Survey(np.zeros((1, 2)), receivers, np.zeros(count, int), traces, time)
        with np.errstate(divide="raise", invalid="raise"):
            times = first_arrivals(survey, random.choice([1e-5, 0.02, 9]), 3000)
        assert np.all((times >= time.start) & (times <= time.end))


@pytest.mark.parametrize("period", [0.009, 0.021])
def test_the_published_picks_of_a_real_line(shared, period):
    folder = shared / "field/refraction-line"
    survey = read_survey([folder])
    assert fraction_found(survey, published_picks(folder, survey), period) >= 0.9


@pytest.mark.parametrize("name", ["ten-blocks", "blocks-noisy", "marine-layers"])
def test_pressure_records_are_picked_at_their_direct_wave(shared, name):
    survey = read_survey([shared / f"surveys/{name}.sgy"])
    near = survey.offsets < 500
    times = first_arrivals(survey, 1 / 15, 6000)[near]
    line = np.polyfit(survey.offsets[near], times, 1)
    assert np.quantile(np.abs(times - np.polyval(line, survey.offsets[near])), 0.95) < 0.5 / 15

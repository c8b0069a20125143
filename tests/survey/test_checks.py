import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from survey.lines import Ground, random_ground, streamer

from fwi.io.seismic import ReadOptions, read_survey, write_survey
from fwi.scenario.overrides import apply_overrides
from fwi.survey.checks import Findings, check_survey
from fwi.survey.gathers import Survey, TimeAxis

CASES = Path(__file__).parents[1] / "cases"
PRE_TRIGGER = -0.2


def fixes(*warnings):
    """The options that the warnings tell the user to set, read as `--set` reads them."""
    settings = re.findall(r"data\.\w+=(?:\[.*?]|\{.*?}|-?[\d.]*\d)", " ".join(warnings))
    return apply_overrides({}, settings)["data"]


def channel(survey):
    return np.concatenate([np.arange(rows.stop - rows.start) + 1 for rows in survey.gathers])


def changed(survey, rows, change):
    traces = survey.traces.copy()
    traces[rows] = change(traces[rows])
    return replace(survey, traces=traces)


def noise(traces):
    return np.random.default_rng(0).normal(0, traces.std(), traces.shape)


def clipped(traces):
    limit = 0.3 * np.abs(traces).max(axis=1, keepdims=True)
    return np.clip(traces, -limit, limit)


def starting_at(survey, start):
    return replace(survey, time=replace(survey.time, start=start))


def reversed_spread(survey):
    return replace(survey, traces=np.vstack([survey.traces[rows][::-1] for rows in survey.gathers]))


@pytest.fixture(scope="module", params=["land", "sea"])
def clean(request):
    """Five shots, recorded from before each."""
    if request.param == "land":
        return Ground(start=PRE_TRIGGER, step=0.001, frequency=60).shoot()[0]
    survey = streamer()
    lead = np.random.default_rng(1).normal(0, 0.01, (len(survey.traces), 100)).astype("f4")
    time = TimeAxis(-0.4, 0.004, survey.time.count + 100)
    return replace(survey, traces=np.hstack([lead, survey.traces]), time=time)


@pytest.fixture
def fixed(tmp_path):
    """The one warning on a survey's file, and its fix, which must leave nothing to warn of."""

    def fix(survey):
        write_survey(tmp_path / "line.sgy", survey)
        (warning,) = check_survey(read_survey([tmp_path / "line.sgy"])).warnings
        options = fixes(warning)
        again = read_survey([tmp_path / "line.sgy"], ReadOptions(**options))
        assert check_survey(again) == Findings()
        return warning, options

    return fix


def test_a_clean_survey_and_its_parts_raise_nothing(clean):
    gaps = np.random.default_rng(0).random(len(clean.traces)) > 0.25
    for part in (clean, clean.select(gaps), *(clean.select(clean.shot == n) for n in range(5))):
        assert check_survey(part) == Findings()


@pytest.mark.parametrize("seed", range(6, 12))
def test_hum_noise_and_statics_are_no_faults(seed):
    assert check_survey(random_ground(seed).shoot()[0]) == Findings()


def test_deep_water_is_no_delay():
    assert check_survey(streamer(water=1500)) == Findings()


@pytest.mark.parametrize(
    ("change", "words", "key"),
    [(np.negative, "opposite", "flip"), (clipped, "clipped", "drop"), (noise, "noise", "drop")],
)
@pytest.mark.parametrize("channels", [[1], [7, 8, 20]], ids=str)
def test_faulty_channels(clean, fixed, change, words, key, channels):
    warning, options = fixed(changed(clean, np.isin(channel(clean), channels), change))
    assert words in warning
    assert options == {f"{key}_channels": channels}


@pytest.mark.parametrize("change", [np.negative, clipped, noise])
def test_a_fault_in_one_shot_is_fixed_there_alone(clean, fixed, change):
    _, options = fixed(changed(clean, (channel(clean) == 17) & (clean.shot == 1), change))
    assert list(options.values()) == [["2:17"]]


def test_a_cable_plugged_in_the_wrong_way_round(clean, fixed):
    _, options = fixed(changed(clean, channel(clean) <= 8, np.negative))
    assert options == {"flip_channels": list(range(1, 9))}


def test_a_shot_that_never_fired(clean, fixed):
    assert fixed(changed(clean, clean.shot == 3, noise))[1] == {"drop_shots": ["4"]}


@pytest.mark.parametrize(("shot", "samples"), [(0, -30), (2, 30), (4, 100)])
def test_a_shot_triggered_late_or_early(clean, fixed, shot, samples):
    _, options = fixed(changed(clean, clean.shot == shot, lambda t: np.roll(t, samples, axis=1)))
    right = pytest.approx(clean.time.start - samples * clean.time.step, abs=4 * clean.time.step)
    assert options == {"delays": {str(shot + 1): right}}


def test_a_delay_of_the_wrong_sign(clean, fixed):
    warning, options = fixed(starting_at(clean, -clean.time.start))
    assert "wrong sign" in warning
    assert options == {"delay": clean.time.start}


@pytest.mark.parametrize("factor", [0, 2])
def test_a_delay_that_is_left_out_or_too_long(clean, fixed, factor):
    _, options = fixed(starting_at(clean, factor * clean.time.start))
    assert options == {"delay": pytest.approx(clean.time.start, rel=0.15)}


def test_a_source_away_from_its_apex(fixed):
    survey, _ = Ground().shoot()
    sources = survey.sources.copy()
    sources[2, 0] += 12
    assert fixed(replace(survey, sources=sources))[1] == {"shots": {"3": 46}}


def test_a_reversed_spread(fixed):
    warning, options = fixed(reversed_spread(Ground().shoot()[0]))
    assert "reversed" in warning
    assert options == {"spread": [92, -4]}


def test_a_reversed_streamer_needs_a_table():
    (warning,) = check_survey(reversed_spread(streamer())).warnings
    assert "reversed" in warning and "data.geometry" in warning


@pytest.mark.parametrize("scale", [0.001, 1000])
def test_offsets_in_the_wrong_unit(clean, scale):
    wrong = replace(clean, sources=scale * clean.sources, receivers=scale * clean.receivers)
    (problem,) = check_survey(wrong).problems
    assert "data.length_unit" in problem


@pytest.mark.parametrize(("make", "scale"), [(streamer, 10), (lambda: Ground().shoot()[0], 100)])
def test_a_speed_just_past_the_possible_is_only_a_warning(make, scale):
    survey = make()
    scaled = replace(survey, sources=scale * survey.sources, receivers=scale * survey.receivers)
    (warning,) = (findings := check_survey(scaled)).warnings
    assert "data.length_unit" in warning and not findings.problems


def test_the_readers_warnings_come_first(clean):
    survey = replace(starting_at(clean, 0), warnings=("Mind the units.",))
    first, _ = check_survey(survey).warnings
    assert first == "Mind the units."


def test_a_pre_trigger_record_with_station_numbers():
    folder = CASES / "pretrigger-and-station-numbers/shots"
    options = fixes(*check_survey(read_survey([folder])).warnings)
    survey = read_survey([folder], ReadOptions(**options))
    assert (survey.time.start, survey.sources[:, 0].tolist()) == (-0.2, [0, 24, 46])
    assert check_survey(survey) == Findings()


def test_the_shot_whose_delay_is_in_a_table():
    folder = CASES / "per-shot-delay"
    (warning,) = check_survey(read_survey([folder / "shots"])).warnings
    assert fixes(warning) == {"delays": {"2.sgy": -0.06}}
    survey = read_survey([folder / "shots"], ReadOptions(geometry=folder / "delays.csv"))
    assert check_survey(survey) == Findings()


def test_any_survey_can_be_checked():
    random = np.random.default_rng(0)
    for _ in range(150):
        shots, count = random.choice([1, 3]), random.choice([1, 2, 5, 12])
        samples = random.choice([1, 31, 32, 300])
        time = TimeAxis(random.choice([-9, -0.01, 0, 5]), random.choice([1e-4, 0.004]), samples)
        spikes = random.normal(size=(shots * count, samples)) ** random.choice([1, 9])
        traces = (random.choice([0, 1e-20, 1, 1e20]) * spikes).astype("f4")
        places = random.choice([0, 1, 30]) * random.integers(0, 9, (shots + len(traces), 2))
        places = np.sort(places * [1.0, random.integers(2)], axis=0)
        shot = np.repeat(np.arange(shots), count)
        with np.errstate(divide="raise", invalid="raise", over="raise"):
            found = check_survey(Survey(places[:shots], places[shots:], shot, traces, time))
        assert all("data." in text for text in found.warnings + found.problems)


def test_the_reference_surveys_raise_nothing(shared):
    paths = [*shared.glob("surveys/*.sgy"), *shared.glob("reference/layered-benchmarks/model_*")]
    paths += [shared / "field/refraction-line", shared / "field/wghs"]
    assert len(paths) >= 14
    assert {path.name: check_survey(read_survey([path])) for path in paths} == {
        path.name: Findings() for path in paths
    }


def test_a_recorder_triggered_by_its_first_geophone(shared):
    options = ReadOptions(spread=(0, 2), shots=[-10, -15, -20, -30])
    findings = check_survey(read_survey([shared / "field/oysand"], options))
    assert fixes(*findings.warnings).keys() == {"delay", "delays"}
    assert not findings.problems

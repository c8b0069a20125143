"""OpenFWI's files, from the readers to the built-in scenario."""

import json
import tracemalloc

import made_up_runs as made_up
import numpy as np
import pytest

import fwi
from fwi.cli.inspect import inspect
from fwi.errors import InputError
from fwi.io.models import ModelFile, read_model
from fwi.io.seismic import ReadOptions, read_survey
from fwi.run.arrays import stored_scenario
from fwi.run.folder import fingerprints
from fwi.scenario.arrays import given_image, observed_survey
from fwi.scenario.geometry import placed_survey

GATHERS = np.random.default_rng(0).normal(size=(3, 5, 1000, 70)).astype(np.float32)
MODELS = np.fromfunction(lambda n, _, z, x: 1500 + 500 * n + 20 * z + x, (3, 1, 70, 70))


@pytest.fixture
def saved(tmp_path):
    def save(name, array):
        np.save(tmp_path / name, array)
        return tmp_path / name

    return save


def truth_of(data, model, **overrides):
    overrides = {"truth.model.path": model, **overrides}
    scenario = fwi.load_scenario("openfwi", data=data, overrides=overrides)
    return given_image(scenario, scenario.truth.model, "truth.model")


@pytest.mark.parametrize("stored", [GATHERS, np.asfortranarray(GATHERS), GATHERS.astype(">f8")])
def test_a_sample_is_read_with_the_geometry_of_the_scenario(stored, saved):
    survey = read_survey([saved("data.npy", stored)], ReadOptions(sample=2))
    np.testing.assert_array_equal(survey.traces[3 * 70 + 11], GATHERS[2, 3, :, 11])
    assert (survey.sources[3].tolist(), survey.receivers[11].tolist()) == ([520, 10], [110, 10])
    planned = placed_survey(fwi.load_scenario("openfwi"))
    assert survey.time == planned.time
    for name in ("sources", "receivers", "shot"):
        np.testing.assert_array_equal(getattr(survey, name), getattr(planned, name))


def test_the_first_sample_is_taken_with_a_note(saved):
    survey = read_survey([saved("data.npy", GATHERS)])
    np.testing.assert_array_equal(survey.traces[0], GATHERS[0, 0, :, 0])
    assert "Sample 0 of data.npy" in survey.notes[0] and "Set data.sample" in survey.notes[0]


def test_a_sample_that_was_saved_alone_is_read(saved):
    survey = read_survey([saved("data.npy", GATHERS[1])])
    np.testing.assert_array_equal(survey.traces[71], GATHERS[1, 1, :, 1])


def test_only_one_sample_is_loaded(tmp_path):
    path = tmp_path / "data.npy"
    stored = np.lib.format.open_memmap(path, "w+", np.float32, (100, 5, 1000, 70))
    stored[99] = GATHERS[0]
    stored.flush()
    tracemalloc.start()
    try:
        read_survey([path], ReadOptions(sample=99))
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert peak < stored.nbytes / 10


@pytest.mark.parametrize(
    ("array", "options", "message"),
    [
        (GATHERS, {"sample": 3}, "no sample 3. It holds 3.*data.sample to one of 0 to 2"),
        (GATHERS, {"time_axis": -1}, "Drop data.time_axis"),
        (GATHERS.swapaxes(2, 3), {}, r"\(3, 5, 70, 1000\).*\(models, 5, 1000, 70\)"),
        (GATHERS[0, :, :250], {}, r"no sample interval.*\(models, 5, 1000, 70\)"),
        (GATHERS[0], {"sample": 1}, "no samples for data.sample"),
        (MODELS, {}, "OpenFWI's velocities.*truth.model.path"),
    ],
)
def test_other_data_are_refused(array, options, message, saved):
    with pytest.raises(InputError, match=message):
        read_survey([saved("data.npy", array)], ReadOptions(**options))


def test_files_of_different_models_are_not_joined(saved, tmp_path):
    saved("data1.npy", GATHERS)
    saved("data2.npy", GATHERS)
    with pytest.raises(InputError, match="Name one file"):
        read_survey([tmp_path])


def test_a_file_that_was_cut_short_is_refused(saved):
    path = saved("data.npy", GATHERS)
    path.write_bytes(path.read_bytes()[:-100])
    with pytest.raises(InputError, match="truncated"):
        read_survey([path])


@pytest.mark.parametrize("sample", [-1, 1.5, True])
def test_a_sample_is_a_whole_number_from_zero(sample):
    with pytest.raises(InputError, match=r"data\.sample"):
        fwi.load_scenario("openfwi", data="data.npy", overrides={"data.sample": sample})


def test_a_survey_in_memory_has_no_samples(saved):
    survey = read_survey([saved("data.npy", GATHERS)])
    with pytest.raises(InputError, match="no samples"):
        observed_survey(fwi.load_scenario("openfwi", data=survey, overrides={"data.sample": 1}))


@pytest.mark.parametrize(
    ("overrides", "sample"),
    [({}, 0), ({"data.sample": 2}, 2), ({"data.sample": 2, "truth.model.sample": 1}, 1)],
)
def test_the_truth_follows_the_data(overrides, sample, saved):
    truth = truth_of(saved("data.npy", GATHERS), saved("model.npy", MODELS), **overrides)
    np.testing.assert_array_equal(truth.velocity, MODELS[sample, 0])
    assert (truth.dx, truth.dz, truth.x0, truth.z0) == (10, 10, 0, 0)


def test_a_truth_that_is_not_the_pair_of_the_data_needs_its_own_sample(saved):
    with pytest.raises(InputError, match=r"3 and 1.*truth\.model\.sample"):
        truth_of(saved("data.npy", GATHERS[2:]), saved("model.npy", MODELS))


@pytest.mark.parametrize(
    ("array", "sample", "message"),
    [
        (MODELS, None, "holds 3 of OpenFWI's models. Set model.sample"),
        (MODELS, 3, "no sample 3"),
        (MODELS[0, 0], 1, "no samples for model.sample"),
        (MODELS[:, :, :60], None, r"\(3, 1, 60, 70\).*\(models, 1, 70, 70\)"),
        (GATHERS, None, r"data of \(models, 5, 1000, 70\)"),
        (MODELS / 4500, 0, "not velocities"),
    ],
)
def test_other_models_are_refused(array, sample, message, saved):
    with pytest.raises(InputError, match=message):
        read_model(ModelFile(path=saved("model.npy", array), sample=sample), "model")


def test_a_run_resumes_with_its_own_sample_or_not_at_all(saved, tmp_path):
    data = saved("data.npy", GATHERS)
    scenario = fwi.load_scenario("openfwi", data=data, overrides=["data.sample=1"])
    table = scenario.model_dump(mode="json")
    run = made_up.run(scenario=table, fingerprints=fingerprints(scenario))
    survey = observed_survey(stored_scenario(run, tmp_path / "run.h5"))
    np.testing.assert_array_equal(survey.traces[0], GATHERS[1, 0, :, 0])
    saved("data.npy", GATHERS[[0, 2, 2]])
    with pytest.raises(InputError, match="has changed"):
        stored_scenario(run, tmp_path / "run.h5")


@pytest.mark.parametrize(("settings", "slowest"), [([], 1500), (["model.sample=2"], 2500)])
def test_inspect_describes_one_model(settings, slowest, saved, tmp_path, capsys):
    inspect([saved("model.npy", MODELS)], settings, tmp_path / "a.png", as_json=True)
    facts = json.loads(capsys.readouterr().out)
    assert (facts["velocity"][0], facts["axes"], facts["x"]) == (slowest, "depth,x", [0, 690])
    assert "it holds 3" in facts["notes"][0]


def test_the_truth_fits_a_published_sample(shared):
    folder = shared / "reference" / "openfwi"
    start = {"model.start.path": folder / "model.npy"}
    f = fwi.objective(fwi.load_scenario("openfwi", data=folder / "data.npy", overrides=start))
    assert f(np.load(folder / "model.npy")[0, 0]) < 0.002

import shutil
import tomllib

import numpy as np
import pytest
from small import FOUR_BLOCKS, four_blocks

import fwi
from fwi.api.running import recorded_call
from fwi.inversion.execution.session import Session
from fwi.io.seismic import ReadOptions, read_survey, write_survey
from fwi.scenario.building import build
from fwi.survey.wavelets import ricker

BRIEF = {"search": {"method": "gradient-descent", "iterations": 6}}
PULSE = ricker(10, [0.12])
WAVELET = {"source": {"frequency": None, "wavelet": PULSE.samples, "sample_interval": 1 / 400}}
NOISE = np.random.default_rng(0).standard_normal((2, 3, 20))
SPREAD = [(0, 0), (2, 0), (4, 0)]


@pytest.fixture(scope="module")
def survey():
    return fwi.simulate(FOUR_BLOCKS, workers=1)


@pytest.fixture(autouse=True)
def no_report(monkeypatch):
    monkeypatch.setattr("fwi.api.running.write_report", lambda run, folder: None)


def assert_same(first, second):
    for part in ("traces", "sources", "receivers", "shot"):
        np.testing.assert_array_equal(getattr(first, part), getattr(second, part))
    assert first.time == second.time


def test_rows_in_any_order_or_a_cube_make_the_same_survey(survey):
    order = np.random.default_rng(0).permutation(len(survey.traces))
    rows = (survey.traces, survey.sources[survey.shot], survey.receivers)
    assert_same(fwi.Survey.from_arrays(*(part[order] for part in rows), 0.004), survey)
    cube = survey.traces.reshape(4, 25, -1)
    made = fwi.Survey.from_arrays(cube, survey.sources, survey.receivers[:25], np.float32(0.004))
    assert_same(made, survey)
    assert isinstance(survey, fwi.Survey)
    assert not np.shares_memory(made.traces, cube)


def test_repeated_blows_at_zero_and_a_dead_channel_survive_a_file(tmp_path):
    traces = NOISE.copy()
    traces[:, 1, 3] = np.nan
    made = fwi.Survey.from_arrays(traces, (0, 0), SPREAD, 0.001, delay=-0.005)
    assert made.shot.tolist() == [0, 0, 1, 1]
    assert made.time.start == -0.005
    assert "Dropped 2 of 6 traces" in repr(made)
    write_survey(tmp_path / "s.h5", made)
    assert_same(read_survey([tmp_path / "s.h5"]), made)
    rest = read_survey([tmp_path / "s.h5"], ReadOptions(drop_channels=[3]))
    assert rest.receivers[:, 0].tolist() == [0, 0]


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"traces": NOISE[0, 0]}, r"traces has the shape \(20,\)"),
        ({"traces": NOISE[0].T}, r"receivers has the shape \(3, 2\)"),
        ({"traces": NOISE * 1j}, "real numbers, not an array of complex"),
        ({"traces": [[1, 2], [3]]}, "not an array of numbers"),
        ({"traces": NOISE * 0}, "no usable trace"),
        ({"sources": (0, -3)}, "depth positive downward"),
        ({"sources": (np.nan, 0)}, "NaN"),
        ({"receivers": [0, 2, 4]}, r"Give \(x, depth\)"),
        ({"sample_interval": 0}, "positive"),
        ({"sample_interval": "1 ms"}, "one finite number"),
    ],
)
def test_bad_arrays_are_named(change, words):
    good = {"traces": NOISE, "sources": (-5, 0), "receivers": SPREAD, "sample_interval": 0.001}
    with pytest.raises(fwi.InputError, match=words):
        fwi.Survey.from_arrays(**good | change)


def test_a_dict_and_its_overrides_mean_what_the_file_and_strings_do():
    table = tomllib.loads(FOUR_BLOCKS.read_text()) | {"title": "four-blocks"}
    wanted = four_blocks("model.bounds=[1000, 6000]", "truth=none", "search.seed=2").model_dump()
    bounds, seed = np.array([1000, 6000]), np.int64(2)
    for overrides in (
        {"model.bounds": bounds, "truth": None, "search.seed": seed},
        {"model": {"bounds": (1000, 6000)}, "truth": None, "search": {"seed": 2}},
    ):
        for form in (table, FOUR_BLOCKS, four_blocks()):
            assert fwi.load_scenario(form, overrides=overrides).model_dump() == wanted
    assert table["model"]["bounds"] == [2000, 4500]
    assert "truth" in table


def test_arrays_stand_for_the_wavelet_the_truth_and_the_geometry(survey):
    truth = {"truth.velocity": np.array([[2600, 3100], [3700, 2900]])}
    assert_same(fwi.simulate(four_blocks(WAVELET, truth), workers=1), survey)
    near = survey.select(survey.offsets < 300)
    again = fwi.simulate(FOUR_BLOCKS, data=near, workers=1)
    assert np.linalg.norm(again.traces - near.traces) < 0.01 * np.linalg.norm(near.traces)


def test_an_image_may_be_bare_or_described(survey):
    rows = np.linspace(2500, 3500, 4)[:, None] + np.arange(11)
    table = {"kind": "pixels", "below": None}
    described = {"velocity": rows.T / 1000, "axes": "x,depth", "spacing": 100, "units": "km/s"}
    for _ in range(2):  # A result's image serves as well.
        images = [
            build(four_blocks({"model": table | {"start": s}, "data": survey, "truth": None}))
            for s in (rows, described)
        ]
        for image in (setup.workflow.start for setup in images):
            np.testing.assert_allclose(image.velocity, rows)
            assert (image.dx, image.dz, image.x0, image.z0) == (100, 100, 0, 0)
        described = image
    with pytest.raises(fwi.InputError, match=r"model\.start: 44 of 44 nodes are not velocities"):
        build(four_blocks({"model": table | {"start": rows / 1000}, "truth.velocity": [3000] * 4}))


IMAGING = {
    "model": {"kind": "pixels", "below": None, "iterations": 1, "start": np.full((2, 2), 3000)},
    "truth": {"velocity": None, "model": np.linspace(2800, 3200, 12).reshape(3, 4)},
    "misfit.high_cut": 5,
}


@pytest.mark.parametrize("imaging", [False, True])
def test_a_moved_run_resumes_and_its_call_reproduces_it(imaging, survey, tmp_path, monkeypatch):
    if imaging:
        scenario = four_blocks(WAVELET, IMAGING)
    else:
        mends = {"data.drop_channels": [7]}
        scenario = fwi.load_scenario(FOUR_BLOCKS, data=survey, overrides=[BRIEF, WAVELET, mends])
    whole = fwi.invert(scenario, workers=1)

    def interrupt(*_):
        raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(Session, "record", interrupt)
        fwi.invert(scenario, out=tmp_path / "first", workers=1)
    moved = shutil.move(tmp_path / "first", tmp_path / "it's moved")
    wavelet = (moved / "arrays" / "wavelet.npy").rename(tmp_path / "aside")
    with pytest.raises(fwi.InputError, match=r"wavelet\.npy is missing"):
        fwi.resume(moved)
    wavelet.rename(moved / "arrays" / "wavelet.npy")
    run = fwi.resume(moved, workers=1)
    for result in (run.results[0], eval(run.command)):
        assert result.misfit == whole.misfit
        np.testing.assert_array_equal(result.image.velocity, whole.image.velocity)


def test_the_call_has_the_data_and_overrides_and_works_from_anywhere(survey, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_survey(tmp_path / "near.h5", survey.select(survey.offsets < 500))
    scenario = fwi.load_scenario(FOUR_BLOCKS, data="near.h5", overrides="search.iterations=3")
    run = fwi.compare(scenario, methods="adavar", workers=1)
    monkeypatch.chdir(tmp_path.parent)
    again = eval(run.command)
    assert again.scenario == run.scenario
    assert again.results[0].misfit == run.results[0].misfit


def test_an_unchanged_scenario_is_recorded_by_name():
    call = recorded_call("invert", fwi.load_scenario("ten-blocks"), seed=1)
    assert call == "fwi.invert('ten-blocks', seed=1)"


@pytest.mark.parametrize(
    "function", [fwi.load_scenario, fwi.objective, fwi.invert, fwi.compare, fwi.simulate]
)
def test_every_function_names_a_wrong_type(function, survey):
    for scenario, data, words in [
        (3, None, "cannot be of type int"),
        (survey, None, "A survey goes in data="),
        ("ten-blocks", survey.traces, "from_arrays"),
        ({"source": {"frequency": 5}}, None, "model is missing"),
    ]:
        with pytest.raises(fwi.InputError, match=words):
            function(scenario, data=data)


def test_other_wrong_types_are_named():
    for call, words in [
        (lambda: fwi.load_scenario("ten-blocks", overrides=3), "Give a dict"),
        (lambda: four_blocks({"source.wavelet": "w.txt"}), "Name a file in source.file"),
        (lambda: fwi.invert("ten-blocks", workers="two"), "workers"),
        (lambda: fwi.invert("ten-blocks", out=True), "path of a folder"),
        (lambda: fwi.compare("ten-blocks", seeds=[1, 2]), "whole number"),
        (lambda: fwi.compare("ten-blocks", methods=3), "list of names"),
        (lambda: fwi.resume(None), "named by its path"),
        (lambda: fwi.plot("runs/one"), "read_run"),
    ]:
        with pytest.raises(fwi.InputError, match=words):
            call()

import dataclasses
import errno
import resource
import shutil
from pathlib import Path

import h5py
import made_up_runs as made_up
import numpy as np
import pytest

from fwi.errors import InputError
from fwi.inversion.outcome import Verdict
from fwi.run.file import read_run, write_run

FORMAT_1 = Path(__file__).with_name("format-1.h5")


def assert_same(read, written):
    if dataclasses.is_dataclass(written):
        assert type(read) is type(written)
        for field in dataclasses.fields(written):
            assert_same(getattr(read, field.name), getattr(written, field.name))
    elif isinstance(written, tuple):
        assert isinstance(read, tuple)
        for pair in zip(read, written, strict=True):
            assert_same(*pair)
    elif isinstance(written, np.ndarray):
        np.testing.assert_array_equal(read, written, strict=True)
    else:
        assert type(read) is type(written)
        np.testing.assert_equal(read, written)


RUNS = {
    "single": lambda: made_up.run(made_up.result(fit=made_up.data_fit(wavelets=12))),
    "not begun": lambda: made_up.run(truth=None, true_image=None),
    "no stage yet": lambda: made_up.run(made_up.begun(stages=(), image=None, misfit=np.nan)),
    "long texts": lambda: made_up.run(
        made_up.brief(verdict=Verdict(True, "", notes=("ö" * 70_000, ""))),
        made_up.begun(seed=1),
        scenario={"x": list(range(30_000))},
    ),
    "imaging": made_up.imaging,
    "image with a band": made_up.square_run,
    "soil": lambda: made_up.soil_run(warnings=("Channel 3 is reversed.",)),
    "soils compared": lambda: made_up.soil_run(
        made_up.soil(explained=made_up.explained(held_out=None, repeatable=0.9)),
        made_up.soil(seed=1, finished=False, ensemble=None),
    ),
    "several terms": lambda: made_up.run(
        made_up.brief(explained=made_up.explained(terms=made_up.JOINT_TERMS * 4))
    ),
    "long comparison": lambda: made_up.run(
        *(made_up.brief(seed=seed) for seed in range(11)), made_up.begun(seed=2**100)
    ),
    "every optional part": lambda: read_run(FORMAT_1),
}


@pytest.mark.parametrize("kind", RUNS)
def test_everything_survives_writing_and_reading(kind, tmp_path):
    run = RUNS[kind]()
    for _ in range(2):  # the second write reuses what the first has encoded
        write_run(tmp_path / "run.h5", run)
        assert_same(read_run(tmp_path), run)


def test_the_workflow_is_stored_at_the_root_and_in_each_result(tmp_path):
    write_run(tmp_path / "run.h5", made_up.soil_run())
    with h5py.File(tmp_path / "run.h5") as file:
        assert file.attrs["format_version"] == 3
        assert file.attrs["workflow"] == file["results/0"].attrs["workflow"] == b"soil"


@pytest.mark.parametrize("kind", ["blocks", "layers", "smooth"])
def test_an_older_file_of_few_unknowns_is_parametric(kind, tmp_path):
    with h5py.File(shutil.copy(FORMAT_1, tmp_path / "run.h5"), "r+") as file:
        file.attrs["scenario"] = f'{{"model": {{"kind": "{kind}"}}}}'
    run = read_run(tmp_path)
    assert [each.workflow for each in (run, *run.results)] == ["parametric"] * 3


def test_a_stage_without_steps_keeps_its_place(tmp_path):
    first, second, _ = made_up.stages(made_up.TRUTH)
    nothing = {name: np.array([]) for name in ("iterates", "misfit", "noise", "solves", "seconds")}
    history = (first, dataclasses.replace(second, **nothing), second)
    write_run(tmp_path / "run.h5", made_up.run(made_up.begun(stages=history)))
    stages = read_run(tmp_path).results[0].stages
    assert [len(stage.misfit) for stage in stages] == [30, 0, 30]
    assert_same(stages[2], second)


def test_format_1_always_opens():
    """Never change this test or its file: users have files like it."""
    run = read_run(FORMAT_1)
    assert (run.title, run.command) == ("Två lager", "fwi compare two.toml")
    assert run.scenario == {"model": {"kind": "layers"}}
    assert run.planned == (("staged", 7), ("adavar", 8), ("adavar", 9))
    assert (run.versions, run.fingerprints) == ({"adavar-fwi": "0.1.0"}, {"line.sgy": "ab" * 32})
    assert run.notes == ("Trace 4 is dead.",)
    assert run.truth.tolist() == [2000, 3000, 5]
    assert run.true_image.velocity.tolist() == [[2000, 2010, 2020], [3000, 3010, 3020]]
    assert (run.true_image.x.tolist(), run.true_image.z.tolist()) == ([-10, 0, 10], [2.5, 7.5])

    result, begun = run.results
    assert (begun.method, begun.finished, begun.stages, begun.fit) == ("adavar", False, (), None)
    assert (result.method, result.seed, result.finished) == ("staged", 7, True)
    assert (result.names, result.units) == (("v1", "v2", "z1"), ("m/s", "m/s", "m"))
    assert (result.misfit, result.evaluations, result.solves, result.seconds) == (0.004, 5, 12, 1.5)
    assert result.values.tolist() == [2001, 2998, 5.5]
    assert result.bounds.tolist() == [[1500, 5500], [1500, 5500], [1, 9]]
    assert result.interval.tolist() == [[1999, 2003], [2990, 3006], [-np.inf, np.inf]]
    assert result.image.velocity[1, 2] == 3022
    verdict = result.verdict
    assert (verdict.fitted, verdict.summary) == (True, "Fitted to the noise.")
    assert (verdict.unconstrained, verdict.on_bound) == (("z1",), ("v2",))
    assert verdict.notes == ("One shot is weak.",)

    explore, pixels = result.stages
    assert (explore.name, explore.frequency, explore.image) == ("explore", 8, None)
    assert explore.iterates.tolist() == [[2500, 2500, 4], [2100, 2900, 5]]
    assert (explore.misfit.tolist(), explore.noise.tolist()) == ([1.5, 0.25], [0.5, 0.125])
    assert (pixels.solves.tolist(), pixels.seconds.tolist()) == ([6, 8, 12], [0.75, 1, 1.5])
    assert (pixels.iterates.shape, pixels.image.velocity[0, 0]) == ((3, 0), 2001)

    survey = result.fit.observed
    assert survey.sources.tolist() == [[0, 1], [20, 1]]
    assert survey.receivers.tolist() == [[5, 2], [10, 2], [15, 2]]
    assert (survey.shot.tolist(), survey.recorded[2].tolist()) == ([0, 0, 1], [0, 0.002])
    assert (survey.floating, survey.notes) == (True, ("x starts at the first station",))
    assert dataclasses.astuple(survey.time) == (-0.002, 0.002, 4)
    assert (survey.traces[2, 1], result.fit.fitted[2, 1]) == (9, 9.5)
    (wavelet,) = result.fit.wavelets
    assert wavelet.samples.tolist() == [0, 1, -0.5]
    assert dataclasses.astuple(wavelet.time) == (0.001, 0.004, 3)

    slices, wavefield = result.slices, result.wavefield
    assert (slices.values[1, 0], slices.misfit[1, 0], slices.frequency) == (2900, 0.3, 8)
    assert (wavefield.frames[1, 0, 2], wavefield.times.tolist()) == (8, [0.1, 0.2])
    assert (wavefield.z.tolist(), wavefield.x.tolist()) == ([0, 5], [0, 10, 20])


def test_datasets_describe_themselves_and_bulky_ones_are_compressed(tmp_path):
    write_run(tmp_path / "run.h5", read_run(FORMAT_1))
    with h5py.File(tmp_path / "run.h5") as file:
        names = []
        file.visit(names.append)
        datasets = {name: file[name] for name in names if isinstance(file[name], h5py.Dataset)}
        for dataset in datasets.values():
            assert dataset.attrs["units"]
            assert len(dataset.attrs["axes"].split(b", ")) == dataset.ndim
        compressed = {Path(name).name for name, each in datasets.items() if each.compression}
    assert compressed == {"observed", "fitted", "frames"}


def test_text_that_hdf5_cannot_hold_does_not_stop_a_run(tmp_path):
    undecodable = "line\udce5.sgy"
    run = made_up.run(notes=("a\0b",), command=undecodable, fingerprints={undecodable: "ab"})
    write_run(tmp_path / "run.h5", run)
    read = read_run(tmp_path)
    assert (read.notes, read.command) == ((r"a\x00b",), r"line\udce5.sgy")
    assert read.fingerprints == {undecodable: "ab"}


def test_a_write_that_runs_out_of_room_leaves_the_previous_file(tmp_path):
    path, larger = tmp_path / "run.h5", made_up.run(made_up.result())
    write_run(path, made_up.run(title="before"))
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (50_000, limits[1]))
    try:
        with pytest.raises(OSError) as failure:
            write_run(path, larger)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert failure.value.errno == errno.EFBIG
    assert read_run(path).title == "before"
    assert list(tmp_path.iterdir()) == [path]


def test_a_reader_does_not_hold_up_the_writer(tmp_path):
    path = tmp_path / "run.h5"
    write_run(path, made_up.run(title="before"))
    with h5py.File(path) as reader:
        write_run(path, made_up.run(title="after"))
        assert (reader.attrs["title"], read_run(path).title) == (b"before", "after")


def truncate(path):
    path.write_bytes(path.read_bytes()[:10_000])


def change_a_velocity(path):
    path.write_bytes(path.read_bytes().replace(np.float64(2998).tobytes(), b"12345678"))


def change_a_word(path):
    path.write_bytes(path.read_bytes().replace(b"fwi compare", b"fwi compile"))


def raise_the_version(path):
    with h5py.File(path, "r+") as file:
        file.attrs["format_version"] = 4


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (Path.unlink, "no such file"),
        (lambda path: path.write_text("[model]"), "not HDF5"),
        (lambda path: h5py.File(path, "w").close(), "not a run file"),
        (truncate, "damaged"),
        (change_a_velocity, "damaged"),
        (change_a_word, "damaged"),
        (raise_the_version, "format version 4.*Upgrade"),
    ],
)
def test_a_bad_file_is_refused_by_name(spoil, message, tmp_path):
    spoil(Path(shutil.copy(FORMAT_1, tmp_path / "run.h5")))
    with pytest.raises(InputError, match=rf"run\.h5.*{message}"):
        read_run(tmp_path)

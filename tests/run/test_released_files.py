"""Run files as release 0.1 wrote them, for 2400 over 3300 m/s at 150 m. Never write them anew."""

import gzip
from pathlib import Path

import h5py
import numpy as np
from small import fwi_json

import fwi

RELEASED = Path(__file__).with_name("release-0.1")


def unpack(name, target):
    target.write_bytes(gzip.decompress((RELEASED / f"{name}.gz").read_bytes()))


def format_version(folder):
    with h5py.File(folder / "run.h5") as file:
        return file.attrs["format_version"]


def test_a_finished_run_opens_whole_and_keeps_its_depths_apart(tmp_path):
    unpack("finished.h5", tmp_path / "run.h5")
    (result,) = fwi.read_run(tmp_path).results
    assert result.quantities == ("vp", "vp", "depth")
    assert (len(result.fit.fitted), len(result.wavefield.times)) == (7, 40)
    assert result.slices.misfit.shape == (3, 21)
    answer = fwi_json("report", tmp_path)
    np.testing.assert_allclose(answer["velocity"], [2399.92054248, 3300.78762636])
    np.testing.assert_allclose(answer["depth"], [150.08217104])
    assert (answer["grade"], answer["success"], answer["warnings"]) == ("fitted", True, [])
    assert (answer["explained"], answer["layers"]) == (None, None)
    assert format_version(tmp_path) == 1


def test_a_stopped_run_is_finished_in_the_new_format(tmp_path):
    unpack("stopped.h5", tmp_path / "run.h5")
    unpack("checkpoints.sqlite", tmp_path / "checkpoints.sqlite")
    assert (format_version(tmp_path), fwi.read_run(tmp_path).finished) == (1, False)
    answer = fwi_json("resume", tmp_path, "--workers", 1)
    assert (format_version(tmp_path), answer["finished"], answer["fitted"]) == (3, True, True)
    np.testing.assert_allclose(answer["velocity"], [2400, 3300], atol=3)
    np.testing.assert_allclose([layer["top"] for layer in answer["layers"]], [0, 150], atol=0.5)
    assert [(layer["vs"], layer["q"]) for layer in answer["layers"]] == [(0, None)] * 2
    assert 0.999 < answer["explained_held_out"] <= answer["explained"] <= 1

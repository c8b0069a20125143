"""Run files as the releases wrote them. Never write them anew.

release-0.1 is of format 1, from commit effb682, for 2400 over 3300 m/s at 150 m. release-ba48813 is
of format 2, from that commit: a run of each workflow, and the soil's stopped in its fourth stage.
Each file holds its scenario, which simulates its own data.
"""

import gzip
from pathlib import Path

import h5py
import numpy as np
import pytest
from reported import names_in, page_of, strict_json
from small import fwi_json

import fwi

FIRST = Path(__file__).with_name("release-0.1")
SECOND = Path(__file__).with_name("release-ba48813")


def unpack(release, name, target):
    target.write_bytes(gzip.decompress((release / f"{name}.gz").read_bytes()))


def format_version(folder):
    with h5py.File(folder / "run.h5") as file:
        return file.attrs["format_version"]


def test_a_finished_run_opens_whole_and_keeps_its_depths_apart(tmp_path):
    unpack(FIRST, "finished.h5", tmp_path / "run.h5")
    (result,) = fwi.read_run(tmp_path).results
    assert result.quantities == ("vp", "vp", "depth")
    assert (len(result.fit.fitted), len(result.wavefield.times)) == (7, 40)
    assert result.slices.misfit.shape == (3, 21)
    answer = fwi_json("report", tmp_path)
    np.testing.assert_allclose(answer["velocity"], [2399.92054248, 3300.78762636])
    np.testing.assert_allclose(answer["depth"], [150.08217104])
    assert (answer["grade"], answer["success"], answer["warnings"]) == ("fitted", True, [])
    assert (answer["explained"], answer["layers"]) == (None, None)
    assert (answer["workflow"], answer["terms"]) == ("parametric", [])
    assert format_version(tmp_path) == 1


def test_a_stopped_run_is_finished_in_the_new_format(tmp_path):
    unpack(FIRST, "stopped.h5", tmp_path / "run.h5")
    unpack(FIRST, "checkpoints.sqlite", tmp_path / "checkpoints.sqlite")
    assert (format_version(tmp_path), fwi.read_run(tmp_path).finished) == (1, False)
    answer = fwi_json("resume", tmp_path, "--workers", 1)
    assert (format_version(tmp_path), answer["finished"], answer["fitted"]) == (3, True, True)
    np.testing.assert_allclose(answer["velocity"], [2400, 3300], atol=3)
    np.testing.assert_allclose([layer["top"] for layer in answer["layers"]], [0, 150], atol=0.5)
    assert [(layer["vs"], layer["q"]) for layer in answer["layers"]] == [(0, None)] * 2
    assert 0.999 < answer["explained_held_out"] <= answer["explained"] <= 1


def second_release(workflow, folder, absent, figures):
    """Check that a run opens with all but the `absent` parts, and return its JSON and its page."""
    unpack(SECOND, f"{workflow}.h5", folder / "run.h5")
    run = fwi.read_run(folder)
    (result,) = run.results
    assert (format_version(folder), run.finished) == (2, True)
    lacking = {*absent.split(), "velocity_low", "velocity_high"}
    assert {name for name, part in vars(result).items() if part is None} == lacking
    answer = strict_json(run)
    assert (run.workflow, result.workflow, answer["workflow"]) == (workflow,) * 3
    assert answer["terms"] == []
    page = page_of(run, folder)
    drawn = {Path(name).stem for name in names_in(folder / "figures")}
    assert drawn == {"overview", "convergence", "explained", *figures.split()}
    return answer, page


def assert_numbers(answer, expected):
    for key, value in expected.items():
        assert answer[key] == pytest.approx(value, rel=1e-6), key


def test_layers_of_the_second_release_are_reported(tmp_path):
    figures = "gathers model residuals slices velocities wavefield"
    answer, page = second_release("parametric", tmp_path, "ensemble modes mask vp_image", figures)
    assert_numbers(
        answer,
        {
            "velocity": [2400.077, 3302.408],
            "depth": [150.0742],
            "error": 2.409626,
            "largest_error": 2.408383,
        },
    )
    assert (answer["grade"], answer["success"], answer["error_unit"]) == ("fitted", True, "m/s")
    assert "<dt>Largest error</dt><dd>2.41 m/s</dd>" in page


def test_an_image_of_the_second_release_is_reported(tmp_path):
    absent = "interval slices layers ensemble modes vp_image"
    answer, page = second_release(
        "image", tmp_path, absent, "gathers model residuals stages wavefield"
    )
    assert_numbers(answer, {"error": 14.22051, "explained": 0.9986228})
    assert answer["grid"] == {"dx": 50, "dz": 50, "x0": -25, "z0": -25}
    assert answer["velocity"][0][:3] == [1636.4, 1565.3, 1503.0]
    assert "<dt>l2 error</dt><dd>14.2 %</dd>" in page
    assert "clipped at its 98th percentile" in page


def test_a_soil_of_the_second_release_is_reported(tmp_path):
    absent = "slices wavefield mask vp_image"
    answer, page = second_release("soil", tmp_path, absent, "dispersion wavelets wiggles")
    assert_numbers(
        answer,
        {
            "velocity": [150.7058, 295.3088],
            "resolved_depth": 13.0,
            "error": 1.339143,
            "explained_held_out": 0.9858961,
        },
    )
    assert (answer["grade"], answer["success"], answer["vs30"]) == ("largely explained", True, None)
    assert "<dt>Resolved depth</dt><dd>13 m</dd>" in page
    assert "quote that" in page
    assert {"profile.csv", "ensemble.model"} < names_in(tmp_path)


def test_a_section_of_the_second_release_is_reported(tmp_path):
    figures = "model stages wavefield wavelets wiggles"
    answer, page = second_release("section", tmp_path, "interval slices ensemble", figures)
    assert_numbers(answer, {"resolved_depth": 6.588235, "explained_held_out": 0.9963457})
    assert (answer["shear_velocity"][0][0], answer["velocity"][0][0]) == (149.3, 302.1)
    assert answer["left_out"] == [1]
    assert "<dt>Resolved depth</dt><dd>6.6 m" in page
    assert "<dt>Held-out shots</dt>" in page


def test_a_stopped_run_of_the_second_release_is_finished_in_the_new_format(tmp_path):
    unpack(SECOND, "stopped.h5", tmp_path / "run.h5")
    unpack(SECOND, "checkpoints.sqlite", tmp_path / "checkpoints.sqlite")
    stopped = fwi.read_run(tmp_path)
    assert (format_version(tmp_path), stopped.finished, stopped.workflow) == (2, False, "soil")
    answer = fwi_json("resume", tmp_path, "--workers", 1)
    assert (format_version(tmp_path), answer["finished"], answer["success"]) == (3, True, True)
    # These are the velocities of the unbroken run in soil.h5.
    np.testing.assert_allclose(answer["velocity"], [150.7058, 295.3088], rtol=1e-3)
    run = fwi.read_run(tmp_path)
    assert (run.workflow, run.results[0].workflow, answer["workflow"]) == ("soil",) * 3
    assert not (tmp_path / "checkpoints.sqlite").exists()

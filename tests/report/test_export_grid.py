from dataclasses import replace

import made_up_runs as made_up
import made_up_sections
import numpy as np
import pytest

from fwi.errors import InputError
from fwi.io.models import ModelFile, read_model
from fwi.model.image import VelocityImage

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def ramp(x, z):
    """Its squared slowness is linear, so interpolation is exact."""
    return 1000 / np.sqrt(0.4 - 3e-4 * z[:, None] - 1e-4 * x)


NODES = np.arange(-15, 720, 30.0)
IMAGE = VelocityImage(ramp(NODES, NODES), 30, 30, -15, -15)
RUN = made_up.square_run(
    made_up.square_image(
        image=IMAGE,
        velocity_low=0.9 * IMAGE.velocity,
        velocity_high=1.2 * IMAGE.velocity,
        mask=np.tile(1 - (NODES[:, None] + 15) / 720, len(NODES)),
        wavefield=None,
    )
)


@pytest.fixture
def gridded(export):
    def read_back(run, options, name="a.npy"):
        return read_model(ModelFile(path=export(run, name, *options.split())[0]), "model")

    return read_back


@pytest.mark.parametrize(("what", "factor"), [("model", 1), ("low", 0.9), ("high", 1.2)])
def test_a_grid_spans_the_scenario_from_its_corner(what, factor, gridded):
    image = gridded(RUN, f"--what {what} --spacing 10")
    assert (image.velocity.shape, image.x0, image.z0, image.dx) == ((70, 70), 0, 0, 10)
    np.testing.assert_allclose(image.velocity, factor * ramp(image.x, image.z), rtol=1e-6)


@pytest.mark.parametrize("name", ["a.npy", "a.sgy"])
def test_pairs_are_depth_and_x_in_every_format(name, gridded):
    image = gridded(RUN, "--spacing 5,20 --origin 100,40 --shape 7,3", name)
    assert (image.z[[0, -1]].tolist(), image.x.tolist()) == ([100, 130], [40, 60, 80])
    np.testing.assert_allclose(image.velocity, ramp(image.x, image.z), rtol=1e-6)


def test_rounding_does_not_lose_the_last_node(gridded):
    assert gridded(RUN, "--spacing 4.6,100").velocity.shape == (151, 7)


def test_the_mask_is_resampled_and_is_zero_beyond_the_model(export):
    options = ("--what", "mask", "--spacing", "10", "--origin", "0,-100")
    path, said = export(RUN, "mask.npy", *options)
    mask = np.load(path)
    np.testing.assert_allclose(mask[:, 10], 1 - np.arange(15, 706, 10) / 720, atol=1e-6)
    assert not mask[:, :7].any() and "70 x 80 nodes" in said and "beyond the model" in said


def test_every_workflow_is_resampled(gridded):
    section = made_up_sections.run()
    vs = gridded(section, "--spacing 0.25,2")
    vp = gridded(section, "--spacing 0.25,2 --what vp", "vp.npy")
    assert vs.velocity.shape == (81, 25)
    np.testing.assert_allclose(vp.velocity, 2 * vs.velocity, rtol=1e-6)
    assert gridded(made_up.soil_run(), "--spacing 0.5", "soil.npy").dz == 0.5
    blocks = replace(made_up.run(made_up.brief()), scenario={"model": {"x": [0, 2400]}})
    assert gridded(blocks, "--spacing 40", "blocks.npy").velocity.shape == (13, 61)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        *((f"--spacing {bad}", "positive number") for bad in ("0", "-5", "5,0", "nan", "1,2,3")),
        ("--spacing 10m", "positive number"),
        ("--spacing 0.01", "69001 x 69001 nodes is too large.*in km"),
        ("--spacing 1e-320", "too large"),
        ("--spacing 10 --shape 20000,20000", "--shape smaller"),
        ("--spacing 10000", "single row or column"),
        ("--spacing 10 --shape 70", "whole numbers"),
        ("--spacing 10 --shape 0,70", "whole numbers"),
        ("--spacing 10 --shape 7.5,70", "whole numbers"),
        ("--spacing 10 --origin 0,inf", "depth and x"),
        ("--spacing 10 --origin 0,5000", "misses the model"),
        ("--spacing 10 --origin 0,-5000 --shape 9,9", "misses the model"),
        ("--shape 70,70", "needs --spacing"),
    ],
)
def test_nonsense_is_refused(options, message, export, tmp_path):
    with pytest.raises(InputError, match=message):
        export(RUN, "a.npy", *options.split())
    assert not (tmp_path / "a.npy").exists()


def test_a_profile_has_no_grid(export):
    with pytest.raises(InputError, match="profile lies on no grid"):
        export(made_up.soil_run(), "a.csv", "--spacing", "1")

from dataclasses import replace

import made_up_runs as made_up
import numpy as np
import pytest
from reported import printed, strict_json

from fwi.model.image import VelocityImage
from fwi.report import plot
from fwi.report.image.figures import model_figure
from fwi.report.image_scoring import image_error

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning", "error::UserWarning")


def test_json_of_an_image_has_its_grid():
    run = made_up.imaging(shape=(3, 5))
    answer = strict_json(run)
    np.testing.assert_allclose(answer["velocity"], run.results[0].image.velocity, atol=0.05)
    assert answer["grid"] == {"dx": 2500, "dz": 1730, "x0": 0, "z0": 0}
    assert "Image of 3 x 5 nodes" in printed(run)


def test_an_image_is_scored_where_a_truth_on_another_grid_covers_it():
    def ramp(rows, columns, **grid):
        nodes = VelocityImage(np.empty((rows, columns)), **grid)
        return replace(nodes, velocity=1500 + 2 * nodes.z[:, None] + nodes.x)

    truth, image = ramp(40, 30, dx=3, dz=3, x0=-1), ramp(8, 20, dx=10, dz=7, z0=5)
    image.velocity[:] *= 1.02
    assert image_error(image, truth) == pytest.approx(2, abs=0.05)


def test_an_image_fades_where_its_mask_does():
    run = made_up.imaging()
    for figure in (plot(run), model_figure(run, run.results[0])):
        opacity = figure.axes[0].images[1].get_array()[..., -1]
        assert (opacity[0].max(), opacity[-1].min()) == (0, pytest.approx(0.7))


def test_a_mask_lies_on_the_nodes_of_its_model(export):
    run = made_up.imaging(shape=(3, 5))
    mask = np.load(export(run, "mask.npy", "--what", "mask")[0])
    assert mask.shape == np.load(export(run, "model.npy")[0]).shape
    assert mask[:, 0].tolist() == [1, 0.5, 0]
    lines = export(run, "mask.csv", "--what", "mask")[0].read_text().splitlines()
    assert (lines[0], lines[7]) == ("x_m,depth_m,mask", "2500,1730,0.50")

from dataclasses import replace

import made_up_runs as made_up
import numpy as np
import pytest
from reported import names_in, page_of, printed, strict_json

from fwi.errors import InputError
from fwi.io.models import ModelFile, read_model
from fwi.model.image import VelocityImage
from fwi.report import plot
from fwi.report.figures.model import stage_models_figure
from fwi.report.image.band_figure import band_figure
from fwi.report.image.figures import model_figure
from fwi.workflows.result import resolved_depth

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning", "error::UserWarning")

RUN = made_up.square_run(made_up.square_image(wavefield=None))
RESULT = RUN.results[0]


@pytest.mark.parametrize(
    ("column", "depth"),
    [
        ("1111111111", 85),
        ("1111011100", 65),
        ("1111000010", 25),
        ("0111100000", 35),
        ("0010010011", 0),
        ("0000000000", 0),
    ],
)
def test_an_image_holds_while_four_nodes_in_five_are_resolved(column, depth):
    mask = np.column_stack([np.zeros(10), [0.5 * int(node) for node in column], np.ones(10)])
    assert resolved_depth(VelocityImage(mask, 10, 10, z0=-5), mask) == depth


def test_the_band_is_in_the_json():
    answer = strict_json(RUN)
    for key in ("velocity_low", "velocity_high"):
        np.testing.assert_allclose(answer[key], getattr(RESULT, key), atol=0.051)
    assert answer["resolved_depth"] == 520


def test_the_page_shows_the_band_the_prior_and_the_held_out_shots(tmp_path):
    page = page_of(RUN, tmp_path)
    assert "band.png" in names_in(tmp_path / "figures")
    assert "half-width is 10% of the velocity" in page and "barely reach" not in page
    assert "<dd>total variation <small>weight 0.00300</small>" in page
    text = printed(RUN)
    assert "Largely explained" in text and "Resolved depth 520 m" in text
    assert "Held out 94% (1 of 3 shots) Prior total variation (weight 0.00300)" in text
    assert (tmp_path / "velocities.csv").read_text().splitlines()[:2] == [
        "x_m,depth_m,velocity_m_s,velocity_low_m_s,velocity_high_m_s",
        "0,0,1700.00,1683.00,1717.00",
    ]


def test_a_run_without_a_band_is_shown_as_it_was(export, tmp_path):
    old = replace(RESULT, velocity_low=None, velocity_high=None, fit=None, stages=())
    run = made_up.square_run(old)
    page = page_of(run, tmp_path)
    assert "barely reach" in page and "90% band" not in page
    assert (tmp_path / "velocities.csv").read_text().startswith("x_m,depth_m,velocity_m_s\n")
    answer = strict_json(run)
    assert (answer["velocity_low"], answer["velocity_high"], answer["band_coverage"]) == (None,) * 3
    with pytest.raises(InputError, match="no 90% band"):
        export(run, "low.npy", "--what", "low", "--spacing", "10")


@pytest.mark.parametrize(("end", "name"), [("low", "a.npy"), ("high", "a.sgy")])
def test_each_end_of_the_band_is_exported(end, name, export):
    written = read_model(ModelFile(path=export(RUN, name, "--what", end)[0]), "model")
    np.testing.assert_allclose(written.velocity, getattr(RESULT, f"velocity_{end}"), rtol=1e-6)
    lines = export(RUN, "a.csv", "--what", end)[0].read_text().splitlines()
    assert lines[0] == f"x_m,depth_m,velocity_{end}_m_s"


@pytest.mark.parametrize("run", [RUN, made_up.imaging()])
def test_the_figure_has_the_half_width_and_profiles_with_the_truth(run):
    result = made_up.with_band(run.results[0])
    section, _, *profiles = band_figure(run, result).axes
    half_width = result.velocity_high - result.image.velocity
    np.testing.assert_allclose(section.images[0].get_array(), half_width)
    assert len(profiles) >= 3
    for axes in profiles:
        assert axes.get_legend_handles_labels()[1] == ["90% band", "found", "true"]


@pytest.mark.parametrize(
    "draw", [model_figure, band_figure, stage_models_figure, lambda run, _: plot(run)]
)
def test_a_square_model_is_drawn_square(draw):
    axes = draw(RUN, RESULT).axes[0]
    axes.apply_aspect()
    assert axes.bbox.width == pytest.approx(axes.bbox.height, rel=0.01)

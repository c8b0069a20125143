from dataclasses import replace

import made_up_runs as made_up
import made_up_sections
import numpy as np
import pytest
from reported import printed, strict_json

from fwi.model.image import VelocityImage
from fwi.report import summary
from fwi.report.image_scoring import band_coverage, mean_absolute_error, ssim

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning", "error::UserWarning")

Z, X = np.indices((24, 30))
TRUTH = VelocityImage(1500 + 100.0 * Z + 400 * (X > 12), 10, 10)
IMAGE = replace(TRUTH, velocity=TRUTH.velocity + 300 * np.sin(Z / 2) * np.cos(X / 3) + 50)
KEYS = ("mean_absolute_error", "ssim", "band_coverage")


@pytest.mark.parametrize(
    ("bounds", "expected"), [((1500, 4500), 0.85929988), ((1000, 6000), 0.90635818)]
)
def test_ssim_is_that_of_scikit_image_with_zeros_beyond_the_edges(bounds, expected):
    # The values are from structural_similarity of scikit-image 0.26, with gaussian_weights=True,
    # sigma=1.5, use_sample_covariance=False and data_range=1. The scaled arrays were padded with
    # the five rows of zeros that it crops.
    assert ssim(IMAGE, TRUTH, bounds) == pytest.approx(expected, abs=1e-8)
    assert ssim(TRUTH, TRUTH, bounds) == pytest.approx(1)


def test_the_error_is_taken_on_the_true_nodes_that_the_image_covers():
    truth = VelocityImage(np.array([[2010.0, 1970, 2050, 4000], [4000] * 4]), dx=10, dz=100)
    image = VelocityImage(np.full((2, 2), 2000.0), dx=15, dz=15)
    assert mean_absolute_error(image, truth) == pytest.approx(30)


def test_an_image_that_misses_the_truth_has_no_scores():
    result = made_up.square_image()
    far = replace(TRUTH, x0=5000)
    assert np.isnan(mean_absolute_error(result.image, far))
    assert np.isnan(ssim(result.image, far, (1500, 4500)))
    assert np.isnan(band_coverage(result, far))


def test_a_band_holds_a_truth_that_rests_on_its_end():
    truth = VelocityImage(np.full((8, 40), 1500.0), dx=7, dz=7)
    truth.velocity[:2] = 1601
    low = np.full((70, 70), 1500.0)
    result = made_up.square_image(velocity_low=low, velocity_high=low + 100)
    assert band_coverage(result, truth) == 0.75


def test_the_scores_are_printed_and_in_the_json():
    run = made_up.square_run()
    image, truth = run.results[0].image, run.true_image
    answer = strict_json(run)
    error = np.abs(image.velocity - truth.velocity).mean()
    assert answer["mean_absolute_error"] == pytest.approx(error)
    assert answer["ssim"] == ssim(image, truth, (1500, 4500))
    assert "Mean abs. error 35.2 m/s SSIM 0.914 Truth in band 98%" in printed(run)


@pytest.mark.parametrize(
    "run", [made_up.square_run(true_image=None), made_up.soil_run(), made_up_sections.run()]
)
def test_unknown_scores_are_null(run):
    assert [strict_json(run)[key] for key in KEYS] == [None] * 3
    assert "SSIM" not in printed(run)


def test_a_comparison_tabulates_the_scores():
    plain = made_up.square_image("gradient-descent", blur=9, velocity_low=None, velocity_high=None)
    run = made_up.square_run(made_up.square_image(), plain)
    assert "gradient-descent 0 of 1 8.41 200 m/s 0.657 \N{EN DASH}" in printed(run)
    assert summary.results_table(run).columns["SSIM"] == ["0.914", "0.657"]
    answer = strict_json(run)
    for method, result in zip(answer["methods"], answer["results"], strict=True):
        assert [method[f"median_{key}"] for key in KEYS] == [result[key] for key in KEYS]

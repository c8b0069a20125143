"""An image's prior, preconditioner and band, without any waves."""

import numpy as np
import pytest
from scipy import sparse

from fwi.misfit.balance import balancing_gain
from fwi.workflows.image.band import mask_of, velocity_band
from fwi.workflows.image.hessian import Preconditioned
from fwi.workflows.image.prior import POWERS, PixelPrior, find_dips
from fwi.workflows.image.verdict import Scattered

SHAPE = (9, 7)


def slope_along(function, point, direction, step=1e-6):
    return (function(point + step * direction) - function(point - step * direction)) / (2 * step)


@pytest.mark.parametrize("kind", POWERS)
def test_the_gradient_of_a_prior_is_the_slope_of_its_value(kind):
    rng = np.random.default_rng(0)
    prior = PixelPrior(0.3, kind, rng.uniform(-1, 1, np.subtract(SHAPE, 1)))
    values, direction = rng.uniform(2000, 3000, 63), 1000 * rng.normal(size=63)
    slope = slope_along(lambda at: prior.value(None, at), values, direction)
    assert prior.gradient(None, values) @ direction == pytest.approx(slope, rel=1e-5)


def test_only_the_blocky_prior_prefers_one_step_to_a_ramp():
    def cost(kind, logs):
        velocity = np.repeat(2000 * np.exp(logs)[:, None], SHAPE[1], axis=1)
        return PixelPrior(1.0, kind, np.zeros(np.subtract(SHAPE, 1))).value(None, velocity.ravel())

    step, ramp = 0.8 * (np.arange(9) > 4), np.linspace(0, 0.8, 9)
    ratios = {kind: cost(kind, step) / cost(kind, ramp) for kind in POWERS}
    assert ratios["blocky"] < 0.5
    assert ratios["total-variation"] == pytest.approx(1, abs=0.05)
    assert ratios["smooth"] == pytest.approx(8)


def test_a_prior_that_follows_the_dips_charges_less_for_dipping_beds():
    z, x = np.mgrid[:40, :40]
    velocity = 2500 + 300 * np.sin((z - 0.5 * x) / 3)
    dips = find_dips(velocity, np.ones((40, 1)))
    assert np.abs(np.median(dips)) == pytest.approx(np.arctan(0.5), abs=0.03)
    along, level = (
        PixelPrior(1.0, "total-variation", each).value(None, velocity.ravel())
        for each in (dips, 0 * dips)
    )
    assert along < 0.75 * level


def test_preconditioned_pixels_start_where_they_are_keep_their_bounds_and_pull_back():
    rng = np.random.default_rng(1)
    velocity, root = rng.uniform(2000, 3000, SHAPE), rng.normal(size=(9, 9))
    pixels = Preconditioned(
        velocity, np.array([1500, 3100]), root @ root.T, sparse.eye_array(63, format="csr")
    )
    np.testing.assert_allclose(pixels.values(np.zeros(63)), velocity.ravel())
    far = pixels.values(100 * rng.normal(size=63))
    assert (far.min(), far.max()) == pytest.approx((1500, 3100))
    point, direction, gradient = 0.1 * rng.normal(size=(3, 63))
    slope = slope_along(lambda at: gradient @ pixels.values(at), point, direction)
    assert pixels.pull_back(point, gradient) @ direction == pytest.approx(slope, rel=1e-5)


def test_the_band_is_wide_where_the_data_are_blind_even_if_all_images_agree():
    velocity = np.full((40, 10), 2000.0)
    of_rows = np.diag(np.where(np.arange(40) < 20, 1.0, 0.0))
    mask = mask_of(velocity, *velocity_band(velocity, [velocity], of_rows, 1e-3))
    assert mask[:15].min() > 0.95
    assert mask[30:].max() < 0.1


def test_the_band_holds_a_rival_image():
    velocity = np.full((40, 40), 2000.0)
    rival = np.where(np.arange(40) < 20, 2000.0, 2400.0) * np.ones((40, 1))
    low, high = velocity_band(velocity, [rival], np.eye(40), 1e-3)
    assert np.all((low <= rival) & (rival <= high))
    assert (high - low)[:, 0].max() < 150


def test_explaining_only_the_direct_wave_counts_for_nothing():
    assert Scattered(energy=0.1, left=0.1).explained == 0
    assert Scattered(energy=0.5, left=0.05).explained == pytest.approx(0.9)
    # Uniform ground has nothing else to explain.
    assert Scattered(energy=1e-5, left=1e-5).explained > 0.99


def test_balancing_raises_a_weak_echo_but_not_one_that_is_lost_in_noise():
    time = np.arange(400)
    direct, echo = (np.exp(-(((time - at) / 10) ** 2)) * np.cos(time / 2) for at in (50, 300))
    clean = np.tile(direct + 0.05 * echo, (8, 1))
    noisy = clean + 0.05 * np.random.default_rng(0).normal(size=clean.shape)
    gains = [balancing_gain(each, np.ones_like(each), [slice(0, 8)], 12) for each in (clean, noisy)]
    raised = [gain[4, 300] / gain[4, 50] for gain in gains]
    assert raised[0] > 10
    assert raised[1] < 2

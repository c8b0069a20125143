"""What a free wavelet and unit norms can hide, and what they cannot."""

import numpy as np
import pytest

from fwi.misfit.spectral import SpectralComparison

FREQUENCY, OFFSET = np.linspace(8, 50, 30), np.tile(5 + 2.0 * np.arange(12), 2)[:, None]
GROUPS = [slice(0, 12), slice(12, 24)]


def waves(speed):
    return np.exp(-2j * np.pi * FREQUENCY * OFFSET / (speed * (1 + 0.02j))) / np.sqrt(OFFSET)


def misfit(observed, simulated):
    comparison = SpectralComparison(observed, GROUPS, "float64")
    return np.sum(comparison.residuals(simulated[None], np.arange(24)) ** 2)


def test_wavelets_triggers_and_gains_cost_nothing_but_a_wrong_velocity_does():
    rng = np.random.default_rng(0)
    wavelets = rng.normal(size=(2, 30)) * np.exp(-2j * np.pi * FREQUENCY * [[-0.3], [0.11]])
    observed = waves(150) * wavelets.repeat(12, axis=0) * rng.uniform(0.1, 10, (24, 1))
    assert misfit(observed, 1e-12 * waves(150)) < 1e-6
    assert misfit(observed, waves(160)) > 0.3


def test_a_flipped_trace_is_not_excused():
    observed = waves(150) * np.where(np.arange(24) == 3, -1, 1)[:, None]
    assert misfit(observed, waves(150)) > 0.25


def test_a_wavelet_fits_some_noise_but_cross_validation_explains_none():
    rng = np.random.default_rng(1)
    comparison = SpectralComparison(rng.normal(size=(24, 30, 2)) @ [1, 1j], GROUPS, "float64")
    fitted, held_out = (
        1 - np.sum(np.abs(fit - comparison.observed) ** 2) / 24
        for fit in (comparison.match(waves(150)).fit, comparison.cross_validated(waves(150)))
    )
    assert fitted == pytest.approx(1 / 12, abs=0.03)
    assert held_out < 0

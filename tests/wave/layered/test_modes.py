import numpy as np
import pytest

from fwi.model.layered import LayeredModel
from fwi.wave.layered.modes import rayleigh_modes

SOILS = {
    "wet": ([0, 1.5, 2.8, 4, 9], [198, 270, 1500, 1500, 1500], [110, 150, 150, 210, 330]),
    "buried slow layer": ([0, 3, 7, 12], [450, 260, 600, 900], [240, 130, 300, 450]),
    "soft on rock": ([0, 6], [300, 2600], [140, 1400]),
}


def ground(top, vp, vs, q=np.inf):
    density = np.linspace(1750, 2100, len(top))
    return LayeredModel(*np.array([top, vp, vs], dtype=float), density, np.full(len(top), q), 25.0)


@pytest.mark.parametrize("q", [np.inf, 10])
@pytest.mark.parametrize("name", SOILS)
def test_the_first_two_modes_are_those_of_disba(name, q):
    disba = pytest.importorskip("disba")
    soil, frequencies = ground(*SOILS[name], q), np.linspace(6, 70, 17)
    theirs = np.full((2, len(frequencies)), np.nan)
    for column, frequency in enumerate(frequencies):
        gain = (frequency / 25) ** (1 / (np.pi * q))
        table = np.array(
            [np.r_[np.diff(soil.top), 1], soil.vp * gain, soil.vs * gain, soil.density]
        )
        solver = disba.PhaseDispersion(*table / 1000, dc=2e-4)
        for mode in range(2):
            for velocity in solver(np.array([1 / frequency]), mode).velocity:
                theirs[mode, column] = 1000 * velocity
    assert np.isfinite(theirs).sum() > 28
    np.testing.assert_allclose(rayleigh_modes(soil, frequencies, 2), theirs, rtol=1e-3)


def test_a_half_space_has_one_mode_at_rayleighs_velocity():
    found = rayleigh_modes(ground([0], [200 * np.sqrt(3)], [200]), np.array([5.0, 80.0]), 2)
    np.testing.assert_allclose(found[0], 200 * np.sqrt(2 - 2 / np.sqrt(3)), rtol=1e-5)
    assert np.isnan(found[1]).all()

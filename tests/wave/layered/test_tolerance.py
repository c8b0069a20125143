"""The error follows the tolerance, on soils that the sampling was not tuned to."""

import numpy as np
import pytest
from analytic import relative_error
from layers import layered_traces, stack

from fwi.survey.gathers import TimeAxis
from fwi.survey.wavelets import ricker
from fwi.wave.interface import Physics
from fwi.wave.layered import response

TIME, WAVELET = TimeAxis(0.0, 0.004, 250), ricker(20, [0.08])
HAMMER = Physics(free_surface=True, force_source=True, geophones=True, point_source=True)
RECEIVERS = [(x, 0) for x in (5, 11, 19, 33, 51)]
TOLERANCES = np.array([0.01, 0.001])
FREQUENCIES = np.arange(8, 50, 1.5)


def ordinary_soil(rng):
    """Two to six layers, some slower than those above, and wet from one of them down."""
    count = rng.integers(2, 7)
    top = np.r_[0, np.cumsum(rng.uniform(0.5, 5, count - 1))]
    vs = rng.uniform(80, 220) * np.cumprod(np.r_[1, rng.uniform(0.75, 1.7, count - 1)])
    wet = np.arange(count) >= rng.integers(count + 1)
    vp = np.maximum(vs * rng.uniform(1.6, 2.5, count), 1500 * wet)
    return stack(*np.c_[top, vp, vs, rng.uniform(1600, 2100, count), rng.uniform(8, 60, count)])


def soil_on_rock(rng, q):
    """Such a layer rings like a plate, and has modes whose energy travels backward."""
    vs, rock = rng.uniform(80, 200), rng.uniform(1000, 2500)
    poisson = 0.5 - 10 ** rng.uniform(-3, -0.6)
    vp = vs * np.sqrt((1 - poisson) / (0.5 - poisson))
    return stack((0, vp, vs, 1800, q), (rng.uniform(2, 12), 1.8 * rock, rock, 2500, q))


def errors(soil, frequencies, farther):
    """Of the worst trace. The reference has a far receiver too, which lowers its path."""

    def traces(receivers, tolerance):
        return layered_traces(
            soil, HAMMER, WAVELET, TIME, (0, 0), receivers, tolerance, frequencies
        )

    exact = traces([*RECEIVERS, (farther * RECEIVERS[-1][0], 0)], 3e-5)[:-1]
    return np.array(
        [np.max(list(map(relative_error, traces(RECEIVERS, t), exact))) for t in TOLERANCES]
    )


def assert_the_errors_follow(soils, frequencies, farther=4):
    """The tolerance is an aim: the usual soil meets it, and none is far beyond."""
    fractions = np.array([errors(soil, frequencies, farther) for soil in soils]) / TOLERANCES
    assert np.median(fractions, axis=0).max() < 1
    assert fractions.max() < 2.5


@pytest.mark.parametrize("frequencies", [None, FREQUENCIES], ids=["traces", "spectra"])
def test_on_ordinary_soils(frequencies):
    soils = [ordinary_soil(np.random.default_rng(seed)) for seed in range(12)]
    assert_the_errors_follow(soils, frequencies)


@pytest.mark.parametrize("q", [20, 300])
def test_on_traces_of_soft_soil_on_rock(q):
    soils = [soil_on_rock(np.random.default_rng(seed), q) for seed in range(12)]
    assert_the_errors_follow(soils, None)


@pytest.mark.parametrize("q", [20, 50, 300])
def test_on_spectra_of_soft_soil_on_rock(q):
    soils = [soil_on_rock(np.random.default_rng(seed), q) for seed in range(12)]
    assert_the_errors_follow(soils, FREQUENCIES, farther=12)


@pytest.mark.parametrize("point", [True, False])
@pytest.mark.parametrize(("gun", "cable", "seabed"), [(8, 10, 150), (20, 6, 150), (8, 8, 12)])
def test_on_a_streamer_at_nearly_the_depth_of_its_source(gun, cable, seabed, point, monkeypatch):
    sea = stack((0, 1500, 0, 1000, np.inf), (seabed, 1750, 0, 2000, 60), (300, 2700, 0, 2200, 60))
    physics, wavelet = Physics(free_surface=True, point_source=point), ricker(12, [0.1])
    receivers = [(x, cable) for x in (100, 150, 400, 900)]

    def traces(tolerance):
        return layered_traces(sea, physics, wavelet, TIME, (0, gun), receivers, tolerance)

    found = [traces(tolerance) for tolerance in TOLERANCES]
    monkeypatch.setattr(response, "_LEVEL_SLOPE", -1)  # The reference takes no tail out.
    exact = traces(3e-5)
    worst = [max(map(relative_error, one, exact)) for one in found]
    assert np.all(worst < 2.5 * TOLERANCES)

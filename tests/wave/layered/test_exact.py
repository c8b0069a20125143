"""The layered solver against closed forms, with no fitted gain."""

import numpy as np
import pytest
from analytic import relative_error
from layers import layered_traces, stack
from scipy.special import hankel2

from fwi.survey.gathers import TimeAxis
from fwi.survey.wavelets import Wavelet, ricker
from fwi.wave.interface import Physics

TIME, WAVELET = TimeAxis(0.0, 0.002, 300), ricker(15, [0.1])
SOURCE = np.array([20.0, 100.0])
RECEIVERS = np.array([[50.0, 60], [-150, 135], [330, 135], [90, 290]])
WITH_LEVEL_ONES = np.vstack([RECEIVERS, [[45, 100], [-280, 100]]])
VP, VS, REFERENCE = 2000.0, 1100.0, 30.0
PADDED = 16 * TIME.count
OMEGA = 2 * np.pi * np.fft.rfftfreq(PADDED, TIME.step)[1 : PADDED // 6]
LIMIT = 0.002

line_and_point = pytest.mark.parametrize("point", [False, True], ids=["line", "point"])
both_components = pytest.mark.parametrize("inline", [False, True], ids=["vertical", "inline"])


def wavenumber(velocity, q=np.inf):
    """Kjartansson (1979): the phase velocity is a power of the frequency."""
    power = np.arctan(1 / q) / np.pi
    phase_velocity = velocity * (OMEGA / (2 * np.pi * REFERENCE)) ** power
    return OMEGA / phase_velocity * (1 - 1j * np.tan(np.pi * power / 2))


def rays(receivers, source=SOURCE):
    """Columns of the distances, and of the directions' x and z."""
    r = np.linalg.norm(receivers - source, axis=1)[:, None]
    return r, *((receivers - source) / r).T[..., None]


def green(k, r, point):
    """The solution of -(lap + k^2) g = delta, and its first two derivatives by distance."""
    if point:
        g = np.exp(-1j * k * r) / (4 * np.pi * r)
        slope = -(1j * k + 1 / r) * g
    else:
        g, slope = -0.25j * hankel2(0, k * r), 0.25j * k * hankel2(1, k * r)
    return g, slope, -(k**2) * g - (1 + point) * slope / r


def worst_error(medium, physics, receivers, response):
    spectrum = np.pad(response * WAVELET.spectrum(OMEGA / (2 * np.pi)), ((0, 0), (1, 0)))
    exact = np.fft.irfft(spectrum, PADDED)[:, : TIME.count] / TIME.step
    traces = layered_traces(medium, physics, WAVELET, TIME, SOURCE, receivers)
    return np.max(list(map(relative_error, traces, exact)))


@line_and_point
@pytest.mark.parametrize("q", [np.inf, 50, 8])
def test_pressure_in_a_fluid_with_constant_q(point, q):
    fluid = stack((0, VP, 0, 1300, q), reference=REFERENCE)
    g, _, _ = green(wavenumber(VP, q), rays(WITH_LEVEL_ONES)[0], point)
    assert worst_error(fluid, Physics(point_source=point), WITH_LEVEL_ONES, g) < LIMIT


@line_and_point
@both_components
@pytest.mark.parametrize("q", [np.inf, 20])
def test_a_force_in_an_elastic_whole_space(point, inline, q):
    receivers = RECEIVERS if inline else WITH_LEVEL_ONES  # Level ones feel nothing in line.
    r, along, down = rays(receivers)
    k_s = wavenumber(VS, q)
    shear = green(k_s, r, point)
    _, slope, curvature = np.subtract(shear, green(wavenumber(VP, q), r, point))
    motion = (along if inline else down) * down * (curvature - slope / r)
    if not inline:
        motion += k_s**2 * shear[0] + slope / r
    solid = stack((0, VP, VS, 2200, q), reference=REFERENCE)
    physics = Physics(force_source=True, geophones=True, inline=inline, point_source=point)
    assert worst_error(solid, physics, receivers, 1j * motion / OMEGA) < LIMIT


@line_and_point
@both_components
@pytest.mark.parametrize("vs", [0, VS], ids=["fluid", "solid"])
def test_an_explosion_in_a_whole_space(point, inline, vs):
    receivers = WITH_LEVEL_ONES if inline else RECEIVERS  # Level ones feel nothing vertically.
    r, along, down = rays(receivers)
    _, slope, _ = green(wavenumber(VP), r, point)
    # The source injects volume, so its moment goes with the bulk modulus.
    bulk_fraction = 1 - 4 / 3 * (vs / VP) ** 2
    velocity = 1j / OMEGA * bulk_fraction * slope * (along if inline else down)
    physics = Physics(geophones=True, inline=inline, point_source=point)
    assert worst_error(stack((0, VP, vs, 2200, np.inf)), physics, receivers, velocity) < LIMIT


@line_and_point
@pytest.mark.parametrize("density", [600, 2500])
def test_a_density_contrast_is_an_image_source(point, density):
    depth, k = 170.0, wavenumber(VP)
    reflection = (density - 1000) / (density + 1000)
    direct = green(k, rays(WITH_LEVEL_ONES)[0], point)[0]
    image = green(k, rays(WITH_LEVEL_ONES, [SOURCE[0], 2 * depth - SOURCE[1]])[0], point)[0]
    exact = direct + reflection * np.where(WITH_LEVEL_ONES[:, 1:] < depth, image, direct)
    medium = stack((0, VP, 0, 1000, np.inf), (depth, VP, 0, density, np.inf))
    assert worst_error(medium, Physics(point_source=point), WITH_LEVEL_ONES, exact) < LIMIT


@both_components
def test_lambs_problem_is_within_half_a_percent(shared, inline):
    name = "Ux_file_ascii" if inline else "Uz_file_ascii"
    exact = np.loadtxt(shared / "reference" / "lamb" / name).reshape(2, -1)
    # Geophones record velocity times density, so the Ricker's integral gives displacement.
    density, axis = 2000, TimeAxis(0.0, 0.002, 200)
    since = axis.times - 0.15
    integral = Wavelet(since * np.exp(-((np.pi * 10 * since) ** 2)) / density, axis)
    traces = layered_traces(
        stack((0, 3200, 1847.5, density, np.inf)),
        Physics(free_surface=True, force_source=True, geophones=True, inline=inline),
        integral,
        TimeAxis(0.0005, 0.0005, 3000),
        (0, 50),
        [(700, 0), (1200, 0)],
    )
    # Its force points down, as ours does, but its z points up.
    assert np.max(list(map(relative_error, traces if inline else -traces, exact))) < 0.005

"""Elastic ground on the grid: its accuracy, stability and gradient."""

from dataclasses import replace

import numpy as np
import pytest
from analytic import relative_error
from layers import layered_traces, stack
from sections import INLINE, VERTICAL, section_solver

from fwi.errors import InputError
from fwi.model.section import Section
from fwi.survey.gathers import TimeAxis
from fwi.survey.wavelets import Wavelet, ricker
from fwi.wave.grid.solid.solver import solid_taps

WET = stack(
    (0, 250, 110, 1700, 12),
    (1.45, 1500, 130, 1900, 18),
    (4.65, 1550, 200, 1950, 25),
    (10.25, 1800, 400, 2100, 50),
)
WAVELET, TIME = ricker(20, [0.07]), TimeAxis(0.0, 0.002, 350)
LINE = np.c_[np.linspace(4, 45, 12), np.zeros(12)]

both_components = pytest.mark.parametrize("physics", [VERTICAL, INLINE], ids=["vertical", "inline"])


def holding(layers, rows=141, **bounds):
    return Section.holding(layers, left=0, right=45, depth=14, rows=rows, columns=10, **bounds)


def worst_error(traces, exact):
    return np.max(list(map(relative_error, traces, exact)))


@both_components
def test_lambs_problem_is_within_one_percent(shared, physics):
    name = "Ux_file_ascii" if physics.inline else "Uz_file_ascii"
    exact = np.loadtxt(shared / "reference" / "lamb" / name).reshape(2, -1)
    # Geophones record velocity times density, so the Ricker's integral gives displacement.
    density, axis, time = 2000, TimeAxis(0.0, 0.002, 200), TimeAxis(0.0005, 0.0005, 3000)
    since = axis.times - 0.15
    integral = Wavelet(since * np.exp(-((np.pi * 10 * since) ** 2)) / density, axis)
    rock = stack((0, 3200, 1847.5, density, np.inf))
    section, values = Section.holding(rock, left=0, right=1200, depth=100, rows=2, columns=2)
    stations = (0, 50), [(700, 0), (1200, 0)]
    solver, _ = section_solver(section, physics, integral, time, *stations, 0.003, exact)
    # Its force points down, as ours does, but its z points up.
    assert worst_error(solver.simulate(values, 0), exact if physics.inline else -exact) < 0.01


@both_components
@pytest.mark.parametrize(("source", "depth"), [(0, 0), (0.8, 0), (0, 7.3), (2.9, 0.4)])
def test_wet_lossy_layers_are_within_two_percent_of_the_layered_solver(physics, source, depth):
    stations = (0, source), LINE + np.array([0, depth])
    exact = layered_traces(WET, physics, WAVELET, TIME, *stations)
    section, values = holding(WET)
    section = section.around(values, 1.05)
    solver, _ = section_solver(section, physics, WAVELET, TIME, *stations, 0.005, exact)
    assert worst_error(solver.simulate(values, 0), exact) < 0.02


@pytest.mark.parametrize("tolerance", [0.1, 0.05, 0.02])
def test_the_tolerance_is_about_met_and_no_more(tolerance):
    exact = layered_traces(WET, VERTICAL, WAVELET, TIME, (0, 0), LINE)
    section, values = holding(WET)
    solver, _ = section_solver(section, VERTICAL, WAVELET, TIME, (0, 0), LINE, tolerance, exact)
    errors = list(map(relative_error, solver.simulate(values, 0), exact))
    assert tolerance / 3 < np.sqrt(np.mean(np.square(errors))) < 1.5 * tolerance


def rough(layers, seed=0, rows=15):
    """Uneven ground, some of which lies on its upper bound of Vp."""
    section, values = holding(layers, rows, vs_bounds=(70, 1200), vp_bounds=(150, layers.vp.max()))
    values = values * np.random.default_rng(seed).uniform(0.88, 1.12, values.shape)
    values = values.clip(*section.bounds.T)
    return section.around(values, 1.0), values


@pytest.mark.parametrize("q", [np.inf, 4])
@pytest.mark.parametrize("vp", [200, 1500])
def test_soft_ground_on_rock_is_stable_for_ten_records(vp, q):
    section, values = rough(stack((0, vp, 100, 1700, q), (4, 2500, 1000, 2400, q)))
    time = replace(TIME, count=10 * TIME.count)
    solver, _ = section_solver(section, VERTICAL, WAVELET, time, (0, 0), LINE, 0.1)
    records = solver.simulate(values, 0).reshape(len(LINE), 10, -1)
    first, middle, last = np.linalg.norm(records, axis=(0, 2))[[0, 4, 9]]
    assert last < 0.1 * first
    assert last < max(middle, 1e-4 * first)


def exact_solver(physics=VERTICAL, **settings):
    section, values = rough(stack((0, 250, 110, 1700, 12), (3.2, 900, 330, 2000, 30)))
    receivers, time = [(11.3, 0), (27, 2.2), (44, 0)], TimeAxis(0.0, 0.004, 100)
    solver, mesh = section_solver(
        section, physics, WAVELET, time, (2, 0.3), receivers, 0.2, dtype="float64", **settings
    )
    return solver, mesh, values


@pytest.mark.parametrize("inline", [False, True])
def test_dot_product(inline):
    solver, mesh, values = exact_solver()
    solver.simulate(values, 0)
    field, rng, steps = solver._waves._forward, np.random.default_rng(1), 1500
    here = solid_taps(mesh, np.array([[0.5, 0]]))
    there = solid_taps(mesh, np.array([[44, 0], [20.2, 12]]), inline)

    def propagate(start, signals, end):
        recorded = field.start(start, signals, end)
        field.advance("forward", range(steps))
        return recorded

    signal, weights = rng.normal(size=(steps, 1)), rng.normal(size=(steps, 2))
    forward = np.vdot(propagate(here, signal, there), weights)
    backward = np.vdot(signal, propagate(there, weights[::-1], here)[::-1])
    assert forward == pytest.approx(backward, rel=1e-11, abs=0)


def half_energy(traces):
    return 0.5 * np.sum(traces**2), traces


@both_components
@pytest.mark.parametrize("quantity", [0, 1], ids=["vs", "vp"])
def test_the_taylor_remainder_falls_as_the_square(physics, quantity):
    solver, _, values = exact_solver(physics)
    energy, by_medium = solver.gradient(values, 0, half_energy, rate=1e9)
    direction = values.reshape(2, -1) * np.random.default_rng(2).normal(size=(2, len(values) // 2))
    direction[1 - quantity] = 0
    slope, sizes = solver.pull_back(values, by_medium) @ direction.ravel(), [1e-3, 1e-4, 1e-5, 1e-6]
    moved = [half_energy(solver.simulate(values + h * direction.ravel(), 0))[0] for h in sizes]
    remainders = np.abs(np.array(moved) - energy - slope * np.array(sizes))
    np.testing.assert_allclose(-np.diff(np.log10(remainders)), 2, atol=0.1)


def test_subsampling_and_checkpoints_keep_the_gradient():
    solver, _, values = exact_solver()
    _, exact = solver.gradient(values, 0, half_energy, rate=1e9)
    budget = 0.3 * solver._waves._frames.nbytes
    frugal, _, _ = exact_solver(memory=budget)
    np.testing.assert_array_equal(frugal.gradient(values, 0, half_energy, rate=1e9)[1], exact)
    assert frugal._waves._frames.nbytes < budget
    _, sparse = solver.gradient(values, 0, half_energy, rate=2.4 * solver.experiment.band.high)
    assert len(solver._waves._frames) < solver._waves.clock.steps / 4
    assert relative_error(*(solver.pull_back(values, g) for g in (sparse, exact))) < 0.01


def test_the_wavefield_holds_the_traces_and_the_light_is_on_the_pixels():
    section, values = holding(WET, rows=29)
    solver, mesh = section_solver(section, VERTICAL, WAVELET, TIME, (10, 0), LINE, 0.05)
    field = solver.wavefield(values, 0, TIME.count)
    column = np.searchsorted(field.x, 25)
    exact = layered_traces(WET, VERTICAL, WAVELET, TIME, (10, 0), [(field.x[column], 0)])[0]
    assert field.frames.shape == (len(field.times), len(field.z), len(field.x))
    assert np.diff(field.z) == pytest.approx(mesh.spacing)
    on_surface = np.interp(TIME.times, field.times, field.frames[:, 0, column])
    assert np.corrcoef(on_surface, exact)[0, 1] > 0.9
    illumination = solver.illumination(values, 0)
    assert illumination.shape == (section.rows, section.columns)
    row, column = np.unravel_index(illumination.argmax(), illumination.shape)
    assert section.z[row] <= 1
    assert section.x[column] == 10


@pytest.mark.parametrize(
    ("change", "complaint"),
    [
        ({"free_surface": False}, "a free surface"),
        ({"force_source": False}, "a force"),
        ({"geophones": False}, "geophones"),
        ({"point_source": True}, "a line source"),
    ],
)
def test_other_physics_is_refused(change, complaint):
    with pytest.raises(InputError, match=complaint):
        exact_solver(replace(VERTICAL, **change))


def test_ground_that_the_step_cannot_hold_is_refused():
    solver, _, values = exact_solver()
    with pytest.raises(ValueError, match="above the section's bounds"):
        solver.simulate(1.1 * values, 0)
    with pytest.raises(ValueError, match="times Vs"):
        solver.simulate(np.tile(values[: len(values) // 2], 2), 0)

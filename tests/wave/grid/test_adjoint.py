"""Reciprocity, the dot test and the gradient, in double precision."""

import numpy as np
import pytest
from analytic import relative_error

from fwi.errors import InputError
from fwi.survey.band import Band
from fwi.survey.gathers import TimeAxis
from fwi.survey.wavelets import ricker
from fwi.wave.grid.acoustic import Acoustic
from fwi.wave.grid.clock import Clock
from fwi.wave.grid.mesh import Mesh
from fwi.wave.grid.points import make_taps
from fwi.wave.grid.propagator import Propagator
from fwi.wave.interface import Physics

TIME = TimeAxis(0.0, 0.008, 90)
POINTS = np.array([[37.0, 83.0], [411.0, 127.0], [250.0, 95.5]])


def rough_medium(free_surface):
    z0 = 0.0 if free_surface else -200.0
    mesh = Mesh(20.0, -250.0, z0, 48, 36, 0.003, 8, 6, free_surface, 3300.0, 10.0)
    return mesh, np.random.default_rng(0).uniform(2000, 3200, (mesh.nz, mesh.nx)) ** -2.0


def make_solver(physics):
    mesh, model = rough_medium(physics.free_surface)
    solver = Acoustic(mesh, physics, ricker(10, [0.12]), Band(20), TIME, "float64")
    solver.set_model(model)
    return solver, model


@pytest.mark.parametrize("physics", [Physics(), Physics(True), Physics(True, True, True)])
def test_source_and_receiver_can_swap(physics):
    solver, _ = make_solver(physics)
    there, back = (
        solver.simulate(solver.place(POINTS[[a]], POINTS[[b]], np.ones(1)))
        for a, b in ((0, 1), (1, 0))
    )
    assert np.abs(there).max() > 0
    assert relative_error(there, back) < 1e-11


@pytest.mark.parametrize("free_surface", [False, True])
@pytest.mark.parametrize("samples", [90, 900])  # Either side of the clock's dense shortcut.
def test_dot_product(free_surface, samples):
    mesh, model = rough_medium(free_surface)
    clock = Clock(
        ricker(10, [0.12]), Band(20), mesh.step, TimeAxis(0.02, 0.008, samples), "float64"
    )
    field, rng = Propagator(mesh, "float64"), np.random.default_rng(1)
    field.set_model(model)
    sources, receivers = make_taps(mesh, POINTS[:1]), make_taps(mesh, POINTS[1:], vertical=True)

    def propagate(start, signals, end):
        recorded = field.start(start, signals, end)
        field.advance("forward", range(clock.steps))
        return recorded

    signal, traces = rng.normal(size=(clock.steps, 1)), rng.normal(size=(2, samples))
    forward = np.vdot(clock.to_traces(propagate(sources, signal, receivers)), traces)
    backward = np.vdot(signal, propagate(receivers, clock.pull_back(traces)[::-1], sources)[::-1])
    assert forward == pytest.approx(backward, rel=1e-11)


def half_energy(traces):
    return 0.5 * np.sum(traces**2), traces


@pytest.mark.parametrize("physics", [Physics(), Physics(True, True, True)])
def test_the_gradient_is_exact_at_every_node_pml_included(physics):
    solver, model = make_solver(physics)
    shot = solver.place(POINTS[:1], POINTS[1:], np.ones(1))
    _, gradient = solver.gradient(shot, half_energy, rate=1e9, memory=1e9)
    nudge = 1e-5 * model * np.random.default_rng(2).normal(size=model.shape)
    values = []
    for sign in (1, -1):
        solver.set_model(model + sign * nudge)
        values.append(half_energy(solver.simulate(shot))[0])
    assert np.vdot(gradient, nudge) == pytest.approx((values[0] - values[1]) / 2, rel=1e-6)


def test_subsampling_and_checkpoints_keep_the_gradient_within_the_budget():
    solver, model = make_solver(Physics())
    shot = solver.place(POINTS[:1], POINTS[1:], np.ones(1))
    _, exact = solver.gradient(shot, half_energy, rate=1e9, memory=1e9)
    budget = 0.7 * solver._frames.nbytes
    _, checkpointed = solver.gradient(shot, half_energy, rate=1e9, memory=budget)
    assert solver._frames.nbytes < budget
    np.testing.assert_array_equal(checkpointed, exact)
    _, subsampled = solver.gradient(shot, half_energy, rate=2.8 * 20, memory=1e9)
    assert len(solver._frames) < solver.clock.steps / 4
    assert relative_error(subsampled, exact) < 0.01
    with pytest.raises(InputError, match=r"solver\.memory"):
        solver.gradient(shot, half_energy, rate=1e9, memory=model.nbytes)

"""The grid solver with density and Q: against the layered solver, its adjoint, and its limits."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from analytic import relative_error
from terms import shots_evaluator, with_solver

import fwi
from fwi.errors import InputError
from fwi.model.pixels import Pixels
from fwi.scenario.building import build
from fwi.scenario.loading import scenario_from_table
from fwi.wave.grid.fluid import FluidPropagator
from fwi.wave.grid.points import make_taps

LAYERS = {"kind": "layers", "interfaces": [161, 275], "depth": 350, "bounds": [1500, 3000]}
VELOCITY = [1800, 2300, 2900]
SEA = {"water": {"depth": 93}}


def scenario(keys, kind="grid", physics=None, truth=None):
    table = {
        "acquisition": {
            "sources": {"x": [0], "depth": 8},
            "receivers": {"x": [30, 200, 210, 330, 500, 900], "depth": [10, 10, 47, 220, 10, 10]},
            "duration": 1.0,
            "sample_interval": 0.004,
        },
        "physics": {"free_surface": True} | (physics or {}),
        "source": {"frequency": 12, "delays": 0.12},
        "model": LAYERS | keys,
        "solver": {"kind": kind},
        "truth": truth or {"velocity": VELOCITY},
    }
    return scenario_from_table(table, "test")


def simulated(*arguments, **options):
    return fwi.simulate(scenario(*arguments, **options), workers=1).traces


def worst_error(traces, reference):
    return np.max(list(map(relative_error, traces, reference)))


@pytest.mark.parametrize(
    ("keys", "physics"),
    [
        (SEA, {}),
        ({"water": {"depth": 96.5}, "density": [2100, 1700, 2600]}, {"free_surface": False}),
        ({"q": 25}, {}),
        ({"q": 25}, {"source": "force", "receivers": "geophone"}),
        (SEA | {"q": [15, 60, 200], "reference_frequency": 100}, {}),
        ({"density": "gardner", "q": 50}, {}),
    ],
    ids=["seabed", "own densities", "Q", "Q and geophones", "both", "source in rock"],
)
def test_every_trace_is_within_one_percent_of_the_layered_solver(keys, physics):
    grid, layered = (simulated(keys, kind, physics) for kind in ("grid", "layered"))
    assert worst_error(grid, layered) < 0.01


@pytest.mark.parametrize("rock", [1800, 2600])
def test_density_costs_a_coarse_grid_no_accuracy_at_the_seabed(rock):
    def error(keys, velocities):
        exact = build(scenario(keys, "layered", truth={"velocity": velocities}), 1).problem
        coarse = with_solver(exact, kind="grid")
        reference, traces = (
            shots_evaluator(posed, 1500, tolerance).predict(np.array(velocities, float))
            for posed, tolerance in ((exact, 0.001), (coarse, 0.05))
        )
        return np.mean(list(map(relative_error, traces, reference)))

    depths = np.linspace(90, 108, 8).tolist()  # The error depends on where in a cell it lies.
    ideal = np.mean([error({"interfaces": [d]}, [1500, rock]) for d in depths])
    real = np.mean([error({"interfaces": [], "water": {"depth": d}}, [rock]) for d in depths])
    assert real < 1.1 * ideal


def test_infinite_q_gives_the_lossless_traces_and_one_density_the_ideal_ones():
    assert worst_error(simulated(SEA | {"q": 1e12}), simulated(SEA)) < 1e-4
    assert worst_error(simulated({"q": 1e12}), simulated({}, "layered")) < 0.003
    np.testing.assert_array_equal(simulated({"density": 2000}), simulated({}))


@cache
def problem():
    return build(scenario({}, "layered"), workers=1).problem


def solver_for(model, free_surface=True, **settings):
    """On a coarse mesh, in double precision."""
    data = with_solver(problem(), kind="grid", dtype="float64", **settings).shots
    physics = replace(data.physics, free_surface=free_surface)
    posed = replace(problem(), model=model).with_data(replace(data, physics=physics))
    evaluator = shots_evaluator(posed, 1500, tolerance=0.1)
    return evaluator.solver, evaluator.term.discretisation


def model_of(keys):
    table = {"source": {"frequency": 12}, "model": {"bounds": [1500, 3000]} | keys}
    return scenario_from_table(table, "test").model.build((0, 900))


SOUGHT = {"density": [1500, 2600], "q": [10, 100]}
EACH = {name: [bounds] * 4 for name, bounds in SOUGHT.items()}
NODES = {"rows": 2, "columns": 2, "depth": 300}
MODELS = {
    "blocks, source in rock": NODES | EACH | {"kind": "blocks", "below": 2950},
    "smooth": NODES | EACH | {"kind": "smooth", "water": {"depth": [60, 120]}},
    "dipping": SEA | SOUGHT | {"kind": "layers", "interfaces": [[120, 250]], "dipping": True},
    "lossless": NODES | {"kind": "blocks", "water": {"depth": [60, 120]}},
}


def half_energy(traces):
    return 0.5 * np.sum(traces**2), traces


def taylor_slope(solver, values, direction):
    value, by_medium = solver.gradient(values, 0, half_energy, rate=1e9)
    slope, sizes = solver.pull_back(values, by_medium) @ direction, np.array([1, 1 / 8])
    moved = np.array([half_energy(solver.simulate(values + s * direction, 0))[0] for s in sizes])
    return np.polyfit(np.log(sizes), np.log(np.abs(moved - value - sizes * slope)), 1)[0]


@pytest.mark.parametrize("free_surface", [False, True])
@pytest.mark.parametrize("name", MODELS)
def test_the_taylor_remainder_is_of_second_order_in_each_quantity(name, free_surface):
    model, rng = model_of(MODELS[name]), np.random.default_rng(0)
    solver, _ = solver_for(model, free_surface)
    values = rng.uniform(*model.bounds.T)
    quantities = np.array([unknown.quantity for unknown in model.unknowns])
    for quantity in np.unique(quantities):
        direction = 2e-4 * values * rng.uniform(0.3, 1, len(values)) * (quantities == quantity)
        assert taylor_slope(solver, values, direction) == pytest.approx(2, abs=0.1), quantity


def pixels(keys):
    material = model_of(NODES | {"kind": "pixels"} | keys).material
    shape = {"left": 0, "right": 900, "depth": 300, "rows": 9, "columns": 20}
    return Pixels(velocity_bounds=((1500, 3000),), material=material, **shape)


@pytest.mark.parametrize("keys", [SEA | {"q": 30}, SEA | {"density": 2200}, {"density": "gardner"}])
def test_the_taylor_remainder_is_of_second_order_for_pixels(keys):
    rng, (solver, _) = np.random.default_rng(0), solver_for(pixels(keys))
    values = rng.uniform(2500, 3000, 180)  # So fast that the seabed's overshoot is limited.
    assert taylor_slope(solver, values, rng.normal(size=180)) == pytest.approx(2, abs=0.1)


def test_checkpoints_leave_the_gradient_as_it_is():
    model = pixels(SEA | {"q": 30})
    values, results = np.linspace(1700, 2900, 180), []
    for memory in (1e9, 2.5e6):
        solver, _ = solver_for(model, memory=memory)
        results.append(solver.gradient(values, 0, half_energy, rate=1e9)[1])
    assert len(solver._waves._frames) < solver._waves.clock.steps
    np.testing.assert_array_equal(*results)


def propagate(field, start, signals, end):
    recorded = field.start(start, signals, end)
    field.advance("forward", range(len(signals)))
    return recorded


def field_of(model, values, free_surface):
    _, mesh = solver_for(model, free_surface)
    field = FluidPropagator(mesh, "float64")
    field.set_model(model.medium(values, mesh.x, mesh.z))
    points = [[37.0, 13.0]], [[411.0, 127.0], [250.0, 95.5]]
    return field, *(make_taps(mesh, np.array(part)) for part in points)


@pytest.mark.parametrize("free_surface", [False, True])
@pytest.mark.parametrize("keys", [SEA, {"q": 20}, SEA | {"q": 20}])
def test_dot_product(keys, free_surface):
    rng = np.random.default_rng(1)
    field, sources, receivers = field_of(pixels(keys), rng.uniform(1500, 3000, 180), free_surface)
    signal, traces = rng.normal(size=(400, 1)), rng.normal(size=(400, 2))
    forward = np.vdot(propagate(field, sources, signal, receivers), traces)
    backward = np.vdot(signal, propagate(field, receivers, traces[::-1], sources)[::-1])
    assert forward == pytest.approx(backward, rel=1e-11)


@pytest.mark.parametrize("keys", [{}, {"density": 8000}, {"q": 5}, {"q": [5, 1000, 5]}])
@pytest.mark.parametrize("depth", [90, 95, 100, 105])
def test_the_hardest_seabed_and_the_lowest_q_are_stable(keys, depth):
    model = model_of(LAYERS | keys | {"water": {"depth": depth}, "reference_frequency": 5})
    field, sources, receivers = field_of(model, np.full(3, 3000.0), True)
    signal = np.zeros((4000, 1))
    signal[:2, 0] = 1, -1
    recorded = np.abs(propagate(field, sources, signal, receivers))
    assert recorded[-500:].max() < recorded[:2000].max()


def test_geophones_in_varying_density_are_sent_to_the_layered_solver():
    with pytest.raises(InputError, match="only pressure sources and hydrophones"):
        simulated(SEA, physics={"receivers": "geophone"})

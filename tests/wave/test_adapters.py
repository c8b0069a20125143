"""A grid's traces as those of a point source, and as spectra: against the layered solver."""

import numpy as np
import pytest
from analytic import relative_error
from terms import shots_evaluator, with_solver

import fwi
from fwi.inversion.objective.fidelity import ShotChoice
from fwi.misfit.spectral import SpectralComparison
from fwi.scenario.building import build

VELOCITIES = [1800.0, 2400.0]


def at_sea(model, truth, **physics):
    return {
        "acquisition": {
            "sources": {"x": [0, 100], "depth": 8},
            "receivers": {"first": 160, "spacing": 120, "count": 7, "depth": 10},
            "duration": 1.0,
            "sample_interval": 0.004,
        },
        "physics": {"free_surface": True, "spreading": "point"} | physics,
        "source": {"frequency": 10},
        "model": model | {"water": {"depth": 100}, "bounds": [1500, 3000]},
        "truth": {"velocity": truth},
    }


LAYERS = {"kind": "layers", "interfaces": [200], "depth": 400}
BLOCKS = {"kind": "blocks", "rows": 2, "columns": 2, "depth": 400}


@pytest.fixture(scope="module")
def problem():
    """Blocks, and the layered solver's data of flat ground that they can hold."""
    data = fwi.simulate(at_sea(LAYERS, VELOCITIES), workers=1)
    return build(fwi.load_scenario(at_sea(BLOCKS, VELOCITIES * 2), data=data), 1).problem


def test_a_corrected_line_source_gives_a_point_sources_traces(problem):
    values = np.repeat(VELOCITIES, 2)

    def mean_error(near):
        evaluator = shots_evaluator(problem, 1500, spacing_factor=0.6, near=near)
        compared = evaluator.compared(evaluator.predict(values))
        return np.mean(list(map(relative_error, compared.fitted, compared.observed)))

    assert mean_error(values) < 0.05
    assert mean_error(1.1 * values) < 0.08


def test_simulated_records_have_a_point_sources_amplitudes():
    exact, corrected = (
        fwi.simulate(at_sea(model, truth), workers=1).traces
        for model, truth in ((LAYERS, VELOCITIES), (BLOCKS, np.repeat(VELOCITIES, 2).tolist()))
    )
    assert relative_error(corrected, exact) < 0.05


def test_its_gradient_is_exact(problem):
    evaluator = shots_evaluator(with_solver(problem, dtype="float64"), 1500, tolerance=0.2)
    values, nudge = np.array([1900.0, 1750, 2300, 2600]), np.array([0.1, -0.2, 0.3, 0.1])
    by_medium = sum(evaluator.adjoint.gradient(values, shot, True, None)[1] for shot in range(2))
    slope = evaluator.adjoint.pull_back(values, by_medium) @ nudge
    rise = evaluator.misfit(values + nudge) - evaluator.misfit(values - nudge)
    assert slope == pytest.approx(rise / 2, rel=1e-4)


def test_point_sources_are_never_encoded_as_supershots(problem):
    assert shots_evaluator(problem, shots=ShotChoice(encoding=0)).solves == 2


def test_the_derivative_of_the_misfit_of_spectra_is_exact():
    observed, spectra, nudge = np.random.default_rng(0).normal(size=(3, 6, 18)).view(complex)
    comparison = SpectralComparison(observed, [slice(0, 6)], "float64")

    def misfit(at):
        return np.sum(comparison.residuals(at[None], np.arange(6)) ** 2)

    value, derivative = comparison.with_derivative(spectra, slice(0, 6))
    rise = (misfit(spectra + 1e-6 * nudge) - misfit(spectra - 1e-6 * nudge)) / 2e-6
    assert value == pytest.approx(misfit(spectra))
    assert np.vdot(derivative, nudge).real == pytest.approx(rise, rel=1e-6)

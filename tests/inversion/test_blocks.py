"""Working in blocks, and keeping a Jacobian in a file, change no result."""

import errno
import tempfile
from dataclasses import replace

import numpy as np
import pytest
from small import four_blocks

from fwi.inversion.execution.executors import local_executor
from fwi.inversion.execution.session import Session
from fwi.inversion.objective import jacobian
from fwi.inversion.optimise.gauss_newton import gauss_newton
from fwi.misfit.comparison import Comparison
from fwi.scenario.building import build
from fwi.survey import blocks
from fwi.survey.mutes import Windows
from fwi.survey.spectrum import survey_spectrum
from fwi.workflows.parametric.appraisal import polish


@pytest.fixture(scope="module")
def noisy():
    return build(four_blocks("truth.noise=0.1"), workers=1)


def polished(setup):
    with local_executor(setup.problem, 1) as execute:
        return polish(Session(setup.problem, execute), 1.01 * setup.truth)


def test_an_answer_and_its_appraisal_are_the_same_from_a_file_and_in_small_blocks(
    noisy, monkeypatch
):
    whole = polished(noisy)
    monkeypatch.setattr(jacobian, "_MOST_IN_MEMORY", 0)
    stored = polished(noisy)
    assert np.array_equal(stored.parts["interval"], whole.parts["interval"])
    monkeypatch.setattr(blocks, "_BLOCK_SAMPLES", 1000)
    pieced = polished(noisy)
    assert pieced.values == pytest.approx(whole.values, abs=0.05)
    assert np.ptp(pieced.parts["interval"], axis=1) == pytest.approx(
        np.ptp(whole.parts["interval"], axis=1), 0.01
    )
    assert pieced.explained.terms[0].noise == pytest.approx(whole.explained.terms[0].noise, 1e-3)
    assert pieced.explained.held_out == pytest.approx(whole.explained.held_out, abs=1e-6)


@pytest.mark.parametrize("groups", [None, [slice(0, 12)], [slice(0, 5), slice(5, 12)]])
@pytest.mark.parametrize("kind", ["least-squares", "trace-normalised", "envelope"])
def test_a_comparison_is_the_same_in_small_blocks(kind, groups, monkeypatch):
    observed, traces = np.random.default_rng(0).normal(size=(2, 12, 50))
    window = Windows(np.arange(12.0), 30 + np.arange(12.0), 5).weights(np.arange(50))
    misfit, derivative = Comparison(observed, window, kind, groups, 6).with_derivative(traces)
    monkeypatch.setattr(blocks, "_BLOCK_SAMPLES", 100)
    comparison = Comparison(observed, window, kind, groups, 6)
    assert comparison.misfit(traces) == pytest.approx(misfit)
    assert np.sum(comparison.residual(traces) ** 2) == pytest.approx(misfit)
    assert comparison.with_derivative(traces)[1] == pytest.approx(derivative)
    if comparison.separable([slice(0, 5), slice(5, 12)]):
        _, own = comparison.with_derivative(traces[5:], slice(5, 12))
        assert own == pytest.approx(derivative[5:])


@pytest.mark.parametrize("unit", [1e-25, 1e25])
def test_single_precision_holds_traces_in_any_unit(noisy, unit):
    survey, mutes = noisy.problem.shots.survey, noisy.problem.shots.mutes
    traces = survey.traces / np.abs(survey.traces).max()
    window, misfits, spectra = np.ones(traces.shape), [], []
    for scaled in (traces, traces * np.float32(unit)):
        misfits.append(Comparison(scaled, window, "least-squares").misfit(scaled / 2))
        spectra.append(survey_spectrum(replace(survey, traces=scaled), mutes, False))
    assert misfits == pytest.approx([0.5, 0.5])
    usual, found = spectra[0].signal, spectra[1].signal / unit**2
    assert found == pytest.approx(usual, abs=1e-4 * usual.max())


def test_a_descent_leaves_the_jacobian_that_it_was_given_alone():
    def residuals(points):
        return [np.array([x**2 - 0.36, 10 * (y - x), x + y - 1.2]) for x, y in points]

    given = np.array([[0.8, -10, 1], [0, 10, 1]])
    kept, start = given.copy(), np.array([0.4, 0.3])
    end = gauss_newton(
        residuals, start, lambda *_: None, jacobians=0, tolerance=1e-9, jacobian=given
    )
    assert end.point == pytest.approx([0.6, 0.6], abs=1e-3)
    assert np.array_equal(given, kept)


def test_a_full_disk_is_named_with_its_fix(monkeypatch):
    class Full(tempfile.SpooledTemporaryFile):
        def write(self, data):
            raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(tempfile, "TemporaryFile", Full)
    with pytest.raises(OSError, match=r"No space.*TMPDIR"):
        jacobian.Stored((2, 3), "float32")[:, :] = np.ones((2, 3))

"""Every filter, mute and misfit is near 0 at the truth, and has an exact gradient."""

from contextlib import contextmanager
from dataclasses import replace

import numpy as np
import pytest
from analytic import analytic_traces, relative_error
from small import four_blocks
from terms import shots_evaluator

from fwi.inversion.execution.executors import local_executor
from fwi.inversion.execution.parallel import ParallelEvaluator
from fwi.inversion.execution.session import Session
from fwi.inversion.objective.fidelity import Fidelity, ShotChoice
from fwi.inversion.objective.waveforms.selection import Selection
from fwi.model.pixels import Pixels
from fwi.scenario.building import build
from fwi.survey.gathers import Survey, TimeAxis
from fwi.survey.spreading import to_line_source
from fwi.survey.wavelets import ricker

LAYERS = 'model={kind="layers", interfaces=[[60, 200], 300], bounds=[2000, 4500], below=4000, '
OPTIONS = {
    "plain": [],
    "band-pass": ["misfit.low_cut=5", "misfit.high_cut=12"],
    "offsets": ["misfit.min_offset=200", "misfit.max_offset=600"],
    "window": ["misfit.start=0.15", "misfit.end=0.45"],
    "early arrivals": ["misfit.early_arrivals=0.15"],
    "normalised": ["misfit.kind=trace-normalised"],
    "envelope": ["misfit.kind=envelope"],
    "shared source": ["source.estimate=shared"],
    "source per shot": ["source.estimate=per-shot"],
    "geophones": ["physics={free_surface=true, source='force', receivers='geophone'}"],
    "moving spread": ["acquisition.moving=true", "acquisition.receivers={x=[-90, 60, 130]}"],
    "flat layers": [LAYERS + "dipping=false}", "truth={velocity=[2600, 3300], depth=[133]}"],
    "dipping layers": [LAYERS + "dipping=true}", "truth={velocity=[2600, 3300], depth=[90, 170]}"],
    "smooth nodes under water": [
        'model={kind="smooth", depth=300, rows=2, columns=2, bounds=[2000, 4500], '
        "fixed=[{depth=[0, 50], velocity=2100}]}"
    ],
    "all at once": [
        "misfit={kind='envelope', low_cut=4, high_cut=16, min_offset=100, early_arrivals=0.25}",
        "source={frequency=10, estimate='shared', length=0.25}",
    ],
}


@contextmanager
def objective_for(setup, model=None):
    with local_executor(setup.problem, 1) as execute:
        objective = setup.problem.objective(Fidelity(2100), model)
        yield ParallelEvaluator(Session(setup.problem, execute), objective)


def taylor_slope(objective, values, direction):
    misfit, gradient = objective.gradient(values)
    assert misfit == pytest.approx(objective.misfit(values), rel=1e-10)
    sizes = np.geomspace(1, 1 / 16, 5)
    remainders = [
        abs(objective.misfit(values + size * direction) - misfit - size * gradient @ direction)
        for size in sizes
    ]
    return np.polyfit(np.log(sizes), np.log(remainders), 1)[0]


@pytest.mark.parametrize("name", OPTIONS)
def test_zero_at_the_truth_and_second_order_taylor_remainder(name):
    setup = build(four_blocks("solver.precision=double", *OPTIONS[name]), workers=1)
    rng = np.random.default_rng(3)
    with objective_for(setup) as objective:
        wrong = setup.truth * rng.uniform(0.85, 0.95, len(setup.truth))
        assert objective.misfit(setup.truth) < 1e-3
        assert objective.misfit(wrong) > 10 * objective.misfit(setup.truth)
        direction = 1e-3 * wrong * rng.normal(size=len(wrong))
        assert taylor_slope(objective, wrong, direction) == pytest.approx(2, abs=0.1)


def test_the_gradient_by_pixels_passes_the_taylor_test():
    setup = build(four_blocks("solver.precision=double"), workers=1)
    water = four_blocks("model.fixed=[{depth=[0, 40], velocity=2100}]").model.fixed[0].build()
    extent = {"left": 0.0, "right": 1000.0, "depth": 300.0, "rows": 9, "columns": 21}
    pixels = Pixels(velocity_bounds=((2000, 4500),), fixed=(water,), **extent)
    rng = np.random.default_rng(4)
    with objective_for(setup, model=pixels) as objective:
        slope = taylor_slope(objective, rng.uniform(2200, 4490, 189), rng.normal(0, 5, 189))
    assert slope == pytest.approx(2, abs=0.1)


def test_first_arrivals_leave_out_the_noise_before_them():
    setup = build(four_blocks("source.delays=[0.6]", "acquisition.duration=1.6"), workers=1)
    survey = setup.problem.shots.survey
    noise = np.random.default_rng(0).normal(0, 0.02 * survey.traces.std(), survey.traces.shape)
    data = replace(setup.problem.shots, survey=replace(survey, traces=survey.traces + noise))
    early, times = data.selected(Selection(first_arrivals=True)), survey.time.times
    assert np.sum(early.survey.traces[:, times < 0.3] ** 2) < 0.02 * np.sum(
        noise[:, times < 0.3] ** 2
    )
    assert relative_error(early.survey.traces, survey.traces) < 0.03
    # What a model sends too soon must still count against it.
    np.testing.assert_array_equal(early.mutes.start, data.mutes.start)


def test_a_supershot_is_the_sum_of_its_shots():
    setup = build(four_blocks(), workers=1)
    plain, encoded = (
        shots_evaluator(setup.problem, 2100, shots=ShotChoice(encoding)) for encoding in (None, 7)
    )
    assert len(encoded.layout.shots) == 1
    summed = encoded.layout.mix @ plain.predict(setup.truth)
    assert relative_error(encoded.predict(setup.truth), summed) < 1e-3
    assert encoded.misfit(setup.truth) < 1e-3


@pytest.mark.parametrize("name", ["moving spread", "early arrivals", "envelope", "source per shot"])
def test_no_supershots_where_they_would_be_wrong(name):
    problem = build(four_blocks(*OPTIONS[name]), workers=1).problem
    layout = shots_evaluator(problem, 2100, shots=ShotChoice(encoding=7)).layout
    assert [len(shot.sources) for shot in layout.shots] == [1, 1, 1, 1]


def test_one_solve_serves_every_shot_of_a_flat_model():
    setup = build(four_blocks(*OPTIONS["flat layers"]), workers=1)
    one, each = (
        shots_evaluator(setup.problem, 2100, shots=ShotChoice(by_offset=by_offset))
        for by_offset in (True, False)
    )
    assert (len(one.layout.shots), len(each.layout.shots)) == (1, 4)
    assert relative_error(one.predict(setup.truth), each.predict(setup.truth)) < 0.005


def test_a_point_source_becomes_a_line_source():
    time, wavelet = TimeAxis(0.0, 0.002, 600), ricker(20, [0.06])
    receivers = np.array([[600.0, 0], [1100, 0], [1700, 0]])
    offsets = receivers[:, :1]
    delayed = np.interp(time.times - offsets / 2000, wavelet.time.times, wavelet.samples, 0, 0)
    spherical = Survey(
        np.zeros((1, 2)), receivers, np.zeros(3, int), delayed / (4 * np.pi * offsets), time
    )
    exact = analytic_traces(wavelet, time, 2000, np.zeros(2), receivers)
    assert relative_error(to_line_source(spherical, 2000).traces, exact) < 0.03

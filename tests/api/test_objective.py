import pickle
from concurrent.futures import ThreadPoolExecutor

import cma
import numpy as np
import pytest
from scipy import optimize
from small import FOUR_BLOCKS, four_blocks

import adavar
import fwi

TRUE_BLOCKS = np.array([2600.0, 3100, 3700, 2900])
SMOOTH = {"kind": "smooth", "rows": 2, "columns": 2, "below": None}
PIXELS = {"kind": "pixels", "below": None}
LAYERS = {"kind": "layers", "interfaces": [[100, 200], 300], "rows": None, "columns": None}


@pytest.fixture(scope="module")
def survey():
    return fwi.simulate(FOUR_BLOCKS, workers=1)


@pytest.fixture(scope="module")
def f(survey):
    return fwi.objective(FOUR_BLOCKS, data=survey)


def test_it_is_the_misfit_that_a_run_records(f, survey):
    brief = four_blocks("search.iterations=3")
    (stage,) = fwi.invert(brief, data=survey, method="adavar", workers=1).stages
    assert [f(values) for values in stage.iterates] == stage.misfit.tolist()
    assert f(TRUE_BLOCKS) < 1e-3 < 0.1 < f(f.start)
    assert f.names == ("v1", "v2", "v3", "v4")
    assert f.bounds.tolist() == [[2000, 4500]] * 4


@pytest.mark.parametrize("model", [{}, LAYERS, SMOOTH, PIXELS, "land-layers", "marine-layers"])
def test_gradient_residual_and_traces_agree_with_the_misfit(model, survey):
    if isinstance(model, str):
        f = fwi.objective(model, band=25 if model == "land-layers" else 6)
    else:
        scenario = fwi.load_scenario(FOUR_BLOCKS, data=survey, overrides={"model": model})
        f = fwi.objective(scenario, band=10, tolerance=0.05)
    low, high = f.bounds.T
    rng = np.random.default_rng(0)
    values = f.start + 0.2 * (high - f.start) * rng.uniform(0.5, 1, len(low))
    misfit, gradient = f.value_and_gradient(values)
    step = 1e-3 * values * np.sign(gradient) * rng.uniform(0, 1, len(low))
    assert (f(values + step) - f(values - step)) / 2 == pytest.approx(gradient @ step, rel=0.02)
    assert misfit == pytest.approx(f(values), rel=1e-5)
    assert np.sum(f.residual(values).astype(float) ** 2) == pytest.approx(misfit, rel=1e-5)
    observed = f.observed.traces
    assert observed.shape == (len(f.observed.receivers), f.observed.time.count)
    share = np.sum((f.traces(values) - observed) ** 2) / np.sum(observed**2)
    assert 2 * share == pytest.approx(misfit, rel=0.01)
    assert len(f.names) == len(values)
    assert len(repr(f).splitlines()) < 16


def test_pixels_are_those_of_the_starting_image(survey):
    start = np.linspace(2500, 3500, 7)[:, None] + np.arange(21)
    scenario = four_blocks({"model": PIXELS | {"start": start}})
    f = fwi.objective(scenario, data=survey, band=10, tolerance=0.05)
    assert f.shape == f.gradient(start).shape == start.shape
    np.testing.assert_allclose(f.start, start.ravel())
    assert f(start) == f(start.ravel())
    image = f.image(start)
    assert (image.dx, image.dz, f.names[22]) == (50, 50, "v[1, 1]")
    with pytest.raises(fwi.InputError, match=r"shape \(21, 7\)"):
        f(start.T)


def test_band_and_tolerance_are_the_users(survey):
    coarse, fine = (
        fwi.objective(FOUR_BLOCKS, data=survey, tolerance=tolerance) for tolerance in (0.3, 0.01)
    )
    assert fine(TRUE_BLOCKS) < 0.1 * coarse(TRUE_BLOCKS)
    for band, low, high in [(5, 2, 6), ((15, 20), 12, 20)]:  # The source peaks at 10 Hz.
        observed = fwi.objective(FOUR_BLOCKS, data=survey, band=band).observed
        power = np.sum(np.abs(np.fft.rfft(observed.traces)) ** 2, axis=0)
        assert low < np.fft.rfftfreq(observed.time.count, observed.time.step)[power.argmax()] < high


def test_optimisers_take_it_as_it_is(f):
    near, options = TRUE_BLOCKS + 40, {"maxiter": 12}
    found = optimize.minimize(f, near, jac=f.gradient, bounds=f.bounds, options=options)
    assert found.fun < 0.2 * f(near)
    fitted = optimize.least_squares(f.residual, near, bounds=f.bounds.T, max_nfev=4)
    np.testing.assert_allclose(fitted.x, TRUE_BLOCKS, atol=15)
    assert adavar.minimize(f, f.bounds, x0=f.start, maxiter=10, polish=False, rng=0).fun < f(
        f.start
    )
    search = cma.CMAEvolutionStrategy(near, 20, {"bounds": [*f.bounds.T], "seed": 1, "verbose": -9})
    assert search.optimize(f, iterations=3).result.fbest < f(near)


def test_a_pickle_holds_the_data_and_no_solver(f, survey):
    f.gradient(f.start)
    pickled = pickle.dumps(f)
    assert len(pickled) < survey.traces.nbytes + 30_000
    assert pickle.loads(pickled)(TRUE_BLOCKS) == f(TRUE_BLOCKS)
    assert pickle.loads(pickled) is pickle.loads(pickled)  # So a pool's worker builds one solver.


def test_threads_do_not_share_a_solver(f):
    points = np.random.default_rng(0).uniform(*f.bounds.T, (12, 4))
    with ThreadPoolExecutor(3) as pool:
        assert list(pool.map(f, points)) == [f(point) for point in points]


def test_mistakes_are_named(f, survey):
    for values, words in [
        (TRUE_BLOCKS / 1000, "v1 = 2.6 is outside its bounds"),
        ([2600, np.nan, 3000, 3000], "v2 = nan"),
        (TRUE_BLOCKS[:3], r"shape \(3,\). Give \(4,\)"),
        ("fast", "real numbers, not str"),
    ]:
        with pytest.raises(fwi.InputError, match=words):
            f(values)
    for options, words in [
        ({"band": 500}, "raise misfit.high_cut"),
        ({"band": (9, 3)}, "is empty"),
        ({"band": (1, 2, 3)}, "highest frequency"),
        ({"tolerance": 5}, "give a fraction"),
    ]:
        with pytest.raises(fwi.InputError, match=words):
            fwi.objective(FOUR_BLOCKS, data=survey, **options)

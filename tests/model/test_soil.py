"""From a soil's unknowns to its layers, and the moves between soils."""

import numpy as np
import pytest

from fwi.model.soil import Profile
from fwi.scenario.soil import SoilTable
from fwi.workflows.soil import moves
from fwi.workflows.soil.prior import SoilPrior

PRIOR = SoilPrior(1.0)
PROFILE = Profile(
    top=np.array([0, 2.0, 6]),
    vs=np.array([200.0, 100, 400]),
    q=np.array([10.0, 20, 40]),
    poisson=np.array([0.25, 0.25, 0.499]),
    water_table=3.0,
    wet_density=150.0,
)


def soil(**keys):
    return SoilTable(kind="soil", bounds=(50, 2000), depth=30, **keys).build((0.0, 60.0))


def test_a_water_table_splits_its_layer_and_changes_vp_and_density_but_not_vs():
    model, values = soil().holding(PROFILE, alike=False)
    layers = model.layers(values)
    np.testing.assert_allclose(layers.top, [0, 2, 3, 6])
    np.testing.assert_allclose(layers.vs, [200, 100, 100, 400])
    np.testing.assert_allclose(layers.q, [10, 20, 20, 40])
    np.testing.assert_allclose(layers.density, [1800, 1800, 1950, 1950])
    np.testing.assert_allclose(layers.vp, [346.41, 173.21, 1460.3, 9069.9], rtol=1e-4)
    assert layers.mean_vs(10) == pytest.approx(10 / (2 / 200 + 4 / 100 + 4 / 400))
    assert (model.slowest(values), model.fastest > layers.vp.max()) == (100, True)


@pytest.mark.parametrize(("table", "dry"), [(0, 0), (2, 1), (False, 3)])
def test_a_known_water_table_may_lie_at_the_surface_on_an_interface_or_nowhere(table, dry):
    model, values = soil(water_table=table).holding(PROFILE, alike=True)
    layers = model.layers(values)
    assert np.sum(layers.vp[layers.layer_at(np.array([1.0, 4, 8]))] < 1450) == dry
    assert np.isfinite(PRIOR.residuals(model, values)).all()


def test_tied_density_rises_with_vs():
    model, values = soil(density="tied", water_table=False).holding(PROFILE, alike=True)
    np.testing.assert_allclose(model.layers(values).density, [1800, 1700, 1900])


def test_many_rows_give_what_each_gives_alone():
    model, rng = soil(), np.random.default_rng(0)
    many = rng.uniform(*model.bounds.T, size=(5, len(model.bounds)))
    for row, values in enumerate(many):
        np.testing.assert_array_equal(model.layers(many).vp[row], model.layers(values).vp)
        np.testing.assert_array_equal(
            PRIOR.residuals(model, many)[row], PRIOR.residuals(model, values)
        )


@pytest.mark.parametrize("layers", [1, 3, (2, 5)])
def test_moves_keep_within_the_counts_and_the_bounds(layers):
    model, rng = soil(layers=layers), np.random.default_rng(1)
    profile, counts = moves.draw(model, model.count, 150, rng), set()
    for _ in range(300):
        options = moves.moves_for(len(profile.top), model)
        moved, values = model.holding(rng.choice(options)(profile, model, rng), alike=False)
        assert np.all((moved.bounds[:, 0] <= values) & (values <= moved.bounds[:, 1]))
        profile = moved.profile(values)
        counts.add(moved.count)
    assert counts == set(range(model.counts[0], model.counts[1] + 1))

"""Water, density and Q in a scenario: what they mean, and what is refused."""

import numpy as np
import pytest
from terms import shots_evaluator

import fwi
from fwi.errors import InputError
from fwi.scenario.building import build
from fwi.scenario.loading import scenario_from_table

BOUNDS = {"bounds": [1500, 4000]}
LAYERS = BOUNDS | {"kind": "layers", "interfaces": [[200, 400], 500], "water": {"depth": 100}}


def model_of(table):
    scenario = {"source": {"frequency": 10}, "solver": {"kind": "layered"}, "model": table}
    loaded = scenario_from_table(scenario, "test")
    stored = scenario_from_table(loaded.model_dump(mode="json"), "stored")
    assert stored.model == loaded.model
    return loaded.model.build((0, 1000))


def test_water_is_light_and_lossless_and_rock_follows_gardner():
    model = model_of(LAYERS | {"water": {"depth": [80, 160]}, "q": [20, 200], "below": 3000})
    assert model.names == ("v1", "v2", "z1", "seabed", "q")
    layers = model.layers(np.array([1600.0, 2401, 310, 120, 45]))
    np.testing.assert_allclose(layers.top, [0, 120, 310, 500])
    np.testing.assert_allclose(layers.vp, [1500, 1600, 2401, 3000])
    np.testing.assert_allclose(layers.density, [1000, 1960.6, 2170, 2294.3], atol=0.1)
    np.testing.assert_allclose(layers.q, [np.inf, 45, 45, 45])


def test_each_layer_may_have_its_own_density_and_q_known_or_not():
    model = model_of(LAYERS | {"density": [1700, [1800, 2400], 2500], "q": [[10, 90], 80, 200]})
    assert model.names[-2:] == ("density2", "q1")
    layers = model.layers(np.array([[1600.0, 2000, 3000, 310, 2222, 33]] * 2))
    np.testing.assert_allclose(layers.density, [[1000, 1700, 2222, 2500]] * 2)
    np.testing.assert_allclose(layers.q, [[np.inf, 33, 80, 200]] * 2)


@pytest.mark.parametrize(
    "table",
    [
        {"kind": "blocks", "rows": 2, "columns": 2, "q": [[20, 90], 50, [30, 60], [10, 40]]},
        {"kind": "smooth", "rows": 2, "columns": 3, "q": [20, 90]},
        {"kind": "layers", "interfaces": [[200, 400]], "dipping": True, "q": [20, 90]},
    ],
)
def test_a_flat_relative_lends_each_unknown_one_of_its_own_kind(table):
    others = {"depth": 500, "water": {"depth": [50, 90]}, "density": [1500, 2500]}
    model = model_of(BOUNDS | table | others)
    flat, copies = model.simplified()
    assert flat.flat
    for ours, index in zip(model.unknowns, copies, strict=True):
        theirs = flat.unknowns[index]
        assert theirs.quantity == ours.quantity
        assert theirs.low <= ours.low and ours.high <= theirs.high


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"density": 2.1}, r"model\.density: 2\.1 is no density in kg/m3"),
        ({"density": "gardener"}, r'may also be "gardner"'),
        ({"density": [2400, 1800]}, "runs backward"),
        ({"q": [30, 40, 50, 60]}, "q has 4 entries for 3 velocities"),
        ({"q": 0.02}, "greater than or equal to 5"),
        ({"water": {"depth": 450}}, "not under the seabed"),
        ({"fixed": [{"depth": [600, 700], "velocity": 4500}]}, "needs its own"),
    ],
)
def test_mistakes_are_named(keys, message):
    with pytest.raises(InputError, match=message):
        model_of(LAYERS | keys)


@pytest.mark.parametrize(
    ("setting", "message"),
    [("truth.q=[]", r"truth\.q has 0 values"), ("truth.water_depth=20", "outside the model's")],
)
def test_a_truth_must_match_the_unknowns(setting, message):
    with pytest.raises(InputError, match=message):
        build(fwi.load_scenario("marine-layers", overrides=[setting]))


@pytest.mark.parametrize(
    ("settings", "fits"),
    [([], True), (["model.density=1000"], False), (["truth.q=150"], False)],
    ids=["whole", "without density", "with too little loss"],
)
def test_the_sample_survey_is_fitted_only_by_the_whole_physics(settings, fits):
    setup = build(fwi.load_scenario("marine-layers", overrides=settings))
    evaluator = shots_evaluator(setup.problem, 1500)
    energy = evaluator.residual_energy(evaluator.compared(evaluator.predict(setup.truth)))
    assert energy.within_errors(0) == fits


def under(tmp_path, text):
    (tmp_path / "seabed.csv").write_text(text)
    water = {"bathymetry": str(tmp_path / "seabed.csv")}
    return model_of(BOUNDS | {"kind": "smooth", "depth": 500, "water": water})


@pytest.mark.parametrize(
    "text",
    [
        "x,depth\n-1000,50\n0,100\n1000,200\n",
        "0 100\n1000 200\n",
        "Water depth (m);Distance (km)\n200;1,0\n100;0,0\n",
        "station,x,elevation\n1,0,-100\n2,1000,-200\n",
    ],
)
def test_the_seabed_follows_a_table(tmp_path, text):
    model = under(tmp_path, text)
    x, z = np.array([-500.0, 500, 1500]), np.arange(0.5, 300)
    velocity = model.velocity(np.full(30, 2000.0), x, z)
    assert (velocity < 1501).sum(axis=0).tolist() == [100, 150, 200]
    assert not model.simplified()[0].flat


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x,depth\n0,-100\n1000,-200\n", "line 3: the seabed is not under water"),
        ("x,depth\n0,100\n0,120\n1000,200\n", "x = 0 m has two depths"),
        ("x,depth\n0,100\n1.0,200\n", "Give x in m along the line"),
        ("1 0 100\n2 1000 200\n", "Head them x and depth"),
        ("x,depth\n0,100\n1000,700\n", "The water reaches 700 m"),
    ],
)
def test_a_table_that_is_no_seabed_is_refused(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        under(tmp_path, text)


def test_an_image_under_a_sloping_seabed_keeps_its_water_and_nears_the_data(tmp_path):
    (tmp_path / "seabed.csv").write_text("x,depth\n0,150\n4000,250\n")
    (tmp_path / "line.toml").write_text(
        """
        physics.free_surface = true
        source.frequency = 2
        truth.model = "folded"
        [acquisition]
        sources = { x = [500, 3500], depth = 40 }
        receivers = { first = 100, spacing = 200, count = 20, depth = 40 }
        duration = 3.5
        sample_interval = 0.02
        [model]
        kind = "pixels"
        depth = 1200
        bounds = [1500, 3600]
        start = 2300
        iterations = 8
        water.bathymetry = "seabed.csv"
        q = 50
        """
    )
    result = fwi.invert(tmp_path / "line.toml", workers=1)
    image = result.image
    in_water = image.z[:, None] < np.interp(image.x, [0, 4000], [150, 250]) - 5
    np.testing.assert_allclose(image.velocity[in_water], 1500)
    first = result.stages[0]
    lowest_band = [stage for stage in result.stages if stage.frequency == first.frequency]
    assert min(stage.misfit.min() for stage in lowest_band) < first.misfit[0] / 2

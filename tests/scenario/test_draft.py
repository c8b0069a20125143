import tomllib
from pathlib import Path

import numpy as np
import pytest
from survey.lines import Ground, streamer

import fwi
from fwi.cli.init import init
from fwi.errors import InputError
from fwi.io.seismic import write_survey
from fwi.scenario.building import build
from fwi.scenario.draft import draft_scenario
from fwi.scenario.guesses import first_guesses

CASES = Path(__file__).parents[1] / "cases"


def test_bounds_hold_a_refractor_whose_head_wave_is_weak(tmp_path):
    draft = draft_scenario([CASES / "init-bounds/line.sgy"], ["model.kind=layers"], tmp_path)
    model = tomllib.loads(draft.text)["model"]
    assert model["bounds"][0] < 400 and model["bounds"][1] > 1900
    assert model["interfaces"][0][0] < 8 < model["interfaces"][0][1]
    assert draft.warnings == ()


@pytest.mark.parametrize(
    "ground",
    [
        Ground(top=800, bottom=5500),
        Ground(top=200, bottom=1500, frequency=40),
        Ground(noise=4, roll=100, bottom=3000),
        Ground(depth=3, shots=(-0.3, 1.3)),
    ],
    ids=["fast", "slow", "head wave drowned", "no direct wave"],
)
def test_first_guesses_on_land_hold_both_layers(ground):
    guesses = first_guesses(ground.shoot()[0], "layers")
    slowest, fastest = guesses["model"]["bounds"]
    assert slowest < ground.top and ground.bottom < fastest <= 7000
    assert guesses["physics"]["receivers"] == "geophone"


@pytest.mark.parametrize(("kind", "written"), [(None, "layers"), ("pixels", "pixels")])
def test_a_streamer_is_taken_to_be_at_sea(tmp_path, kind, written):
    write_survey(tmp_path / "sea.sgy", streamer())
    draft = draft_scenario([tmp_path / "sea.sgy"], [f"model.kind={kind}"] * bool(kind), tmp_path)
    table = tomllib.loads(draft.text)
    assert (table["model"]["kind"], table["physics"]["receivers"]) == (written, "hydrophone")
    assert table["model"]["bounds"][0] < 1500 and table["model"]["bounds"][1] > 1700
    assert table["model"]["density"] == "gardner" and "water" in table["model"]


@pytest.mark.parametrize("water", [30, 80, 150, 600, 1500])
def test_the_bounds_on_the_water_hold_its_depth(water):
    shallowest, deepest = first_guesses(streamer(water))["model"]["water"]["depth"]
    assert shallowest < water < deepest < 2 * water + 200


def test_the_sample_streamer_gets_a_draft_that_holds_its_truth(tmp_path):
    sample = fwi.load_scenario("marine-layers")
    (tmp_path / "s.toml").write_text(draft_scenario(sample.data.files, [], tmp_path).text)
    problem, truth = build(fwi.load_scenario(tmp_path / "s.toml")).problem, build(sample).truth
    low, high = problem.model.bounds.T
    assert np.all((low < truth) & (truth < high))
    assert problem.shots.physics.point_source and problem.shots.estimation.length > 0.6


def test_receivers_on_the_seabed_give_its_depth():
    spread = "{first=-500, spacing=50, count=21, depth=150}"
    settings = ["acquisition.moving=false", f"acquisition.receivers={spread}"]
    survey = fwi.simulate(fwi.load_scenario("marine-layers", overrides=settings), workers=1)
    assert first_guesses(survey)["model"]["water"]["depth"] == 150


@pytest.mark.parametrize("setting", ["model.rows=5", "solver.order=4", "misfit.point_source=true"])
def test_settings_for_a_grid_still_get_one_at_sea(tmp_path, setting):
    write_survey(tmp_path / "sea.sgy", streamer())
    draft = draft_scenario([tmp_path / "sea.sgy"], [setting], tmp_path)
    assert tomllib.loads(draft.text)["model"]["kind"] == "smooth"


def test_every_path_in_a_draft_holds_from_the_draft_s_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_survey(tmp_path / "sea.sgy", streamer())
    settings = ["model.kind=smooth", "model.water={bathymetry='bed.csv'}"]
    init([Path("sea.sgy")], Path("plans/s.toml"), settings)
    assert fwi.load_scenario("plans/s.toml").model.water.bathymetry == tmp_path / "bed.csv"


def test_no_scenario_is_written_for_offsets_that_no_wave_could_cross(tmp_path):
    with pytest.raises(InputError, match=r"Cannot invert\. No wave could cross"):
        init([CASES / "impossible-offsets/shot.sgy"], tmp_path / "s.toml")
    assert not list(tmp_path.iterdir())


def test_warnings_are_printed_until_they_are_mended(tmp_path, capsys):
    init([CASES / "per-shot-delay/shots"], tmp_path / "a.toml")
    mend = 'data.delays={"2.sgy"=-0.06}'
    assert mend in capsys.readouterr().out
    init([CASES / "per-shot-delay/shots"], tmp_path / "b.toml", [mend])
    assert "Warning" not in capsys.readouterr().out
    assert tomllib.loads((tmp_path / "b.toml").read_text())["data"]["delays"] == {"2.sgy": -0.06}


@pytest.mark.parametrize(
    ("name", "settings", "kind"),
    [
        ("land-layers", [], "soil"),
        ("land-layers", ["model.kind=layers"], "layers"),
        ("land-layers", ["misfit.early_arrivals=0.03"], "layers"),
        ("ten-blocks", [], "smooth"),
    ],
)
def test_surface_waves_get_a_soil_unless_first_arrivals_are_asked_for(
    name, settings, kind, tmp_path
):
    files = fwi.load_scenario(name).data.files
    model = tomllib.loads(draft_scenario(files, settings, tmp_path).text)["model"]
    assert model["kind"] == kind and "water" not in model
    assert kind != "soil" or model["bounds"][0] < 110 < 330 < model["bounds"][1]

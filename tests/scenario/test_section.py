"""A section's scenario: what it builds, and what it refuses."""

import numpy as np
import pytest

import fwi
from fwi.model.soil import Soil
from fwi.scenario.building import build
from fwi.scenario.draft import draft_scenario

HAMMER_LINE = fwi.load_scenario("land-layers").data.files
TWO_SHOTS = "data.drop_shots=[1, 2]"


def section(*overrides):
    return fwi.load_scenario("land-section", data=HAMMER_LINE, overrides=overrides)


def test_a_section_starts_from_a_soil(tmp_path):
    np.save(tmp_path / "vs.npy", np.full((3, 4), 150.0))
    truth = f"truth.model={{path='{tmp_path / 'vs.npy'}', spacing=30, axes='depth,x', units='m/s'}}"
    setup = build(section("model.iterations=7", "solver.spacing=0.5", truth))
    assert isinstance(setup.problem.model, Soil) and setup.problem.shots.spectral
    assert (
        setup.problem.shots.solver.kind == "layered" and setup.problem.shots.solver.spacing == 0.5
    )
    assert setup.workflow.name == "section"
    assert vars(setup.workflow) == {"iterations": 7, "smoothing": 1}
    assert setup.truth.velocity.shape == (3, 4)


@pytest.mark.parametrize(
    ("mistake", "words"),
    [
        ("physics.free_surface=false", "made from surface waves"),
        ("physics.source=pressure", "made from surface waves"),
        ("physics.receivers=hydrophone", "made from surface waves"),
        ("solver.kind=grid", 'model.kind = "section" needs solver.kind = "layered"'),
        ("solver.order=8", "Drop solver.order"),
        (TWO_SHOTS, "3 or more positions, and these data have 2"),
    ],
)
def test_what_cannot_make_a_section_is_refused(mistake, words):
    with pytest.raises(fwi.InputError, match=words):
        build(section(mistake))


def test_init_drafts_a_section_if_there_are_shots_enough(tmp_path):
    settings = ["model.kind=section", "model.smoothing=2"]
    (tmp_path / "s.toml").write_text(draft_scenario(HAMMER_LINE, settings, tmp_path).text)
    assert build(fwi.load_scenario(tmp_path / "s.toml")).workflow.smoothing == 2
    with pytest.raises(fwi.InputError, match="3 or more positions"):
        draft_scenario(HAMMER_LINE, [*settings, TWO_SHOTS], tmp_path)


@pytest.mark.parametrize(("mound", "warned"), [(0.2, False), (2.0, True)])
def test_a_slope_is_kept_for_drawing_and_only_a_mound_is_warned_of(mound, warned, tmp_path):
    x = np.arange(-16.0, 63, 2)
    elevation = 300 + 0.15 * x + mound * np.exp(-(((x - 20) / 3) ** 2))
    ground = tmp_path / "ground.csv"
    np.savetxt(ground, np.c_[x, elevation], delimiter=",", header="x,elevation", comments="")
    settings = [f"data.geometry='{ground}'", "model.kind=section"]
    survey = build(section(*settings)).problem.shots.survey
    assert not survey.receivers[:, 1].any()
    np.testing.assert_allclose(survey.surface[:, 1], np.interp(survey.surface[:, 0], x, elevation))
    assert ["Near x = 20 m" in warning for warning in survey.warnings] == [True] * warned
    assert draft_scenario(HAMMER_LINE, settings, tmp_path).warnings == survey.warnings


def test_the_objective_of_a_section_has_vs_and_vp_and_their_gradient():
    small = ["model.bounds=[120, 300]", "model.water_table=false", "model.depth=8"]
    small += ["misfit.high_cut=20", "misfit.max_offset=25"]
    f = fwi.objective(section(*small), tolerance=0.2)
    vs, vp = start = f.start.reshape(f.shape)
    assert np.all((f.bounds[:, 0] < f.start) & (f.start < f.bounds[:, 1]))
    np.testing.assert_equal(f.image(start).velocity, vs)
    gradient = f.gradient(start)
    for part in np.eye(2)[:, :, None, None]:
        step = 0.005 * part * start * np.linspace(1, 0, f.shape[1])[:, None]
        change = (f(start + step) - f(start - step)) / 2
        assert change == pytest.approx(np.sum(gradient * step), rel=0.05)
    with pytest.raises(fwi.InputError, match="No solid has a Vp as low as 1 times"):
        f([vs, 0 * vp + vs])

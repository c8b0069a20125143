"""A shear-wave section in the run file, the report, the terminal, JSON and exports."""

import io

import made_up_runs
import made_up_sections as made_up
import numpy as np
import pytest
from rich.console import Console
from typer.testing import CliRunner

import fwi
from fwi.cli import app
from fwi.cli.tables import print_run
from fwi.report import write_report
from fwi.report.figures.wiggles import wiggles_figure
from fwi.report.run_json import as_json
from fwi.report.section.tables import layers_table
from fwi.run.file import write_run

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning", "error::UserWarning")


@pytest.fixture
def stored(tmp_path):
    write_run(tmp_path / "run.h5", made_up.run())
    return fwi.read_run(tmp_path)


def test_the_run_file_keeps_what_only_a_section_has(stored):
    (result,) = stored.results
    np.testing.assert_equal(result.vp_image.velocity, 2 * result.image.velocity)
    np.testing.assert_equal(result.fit.observed.surface, made_up.HILL)
    assert (result.explained.left_out, result.explained.held_out_flat) == ((1, 3), 0.61)
    assert "Section of Vs on 41 x 49 nodes" in repr(result)


def test_the_page_opens_with_the_section_and_its_test(stored, tmp_path):
    page = write_report(stored, tmp_path).read_text(encoding="utf-8")
    order = ["61% by flat layers", "hung from the stations", "traces, overlaid", "best flat layers"]
    places = [page.index(words) for words in order]
    assert places == sorted(places)
    table = (tmp_path / "velocities.csv").read_text().splitlines()
    assert table[:2] == ["x_m,depth_m,vs_m_s,vp_m_s", "0,0,120.00,240.00"]
    wiggles = wiggles_figure(stored, stored.results[0])
    assert wiggles.axes[0].get_title().startswith("Held-out shot, at 13.5 m")


@pytest.mark.parametrize(("surface", "label"), [(made_up.HILL, "Elevation"), (None, "Depth")])
def test_stations_and_section_follow_the_ground(surface, label):
    axes = fwi.plot(made_up.result(surface)).axes[0]
    x, height = next(line for line in axes.lines if "held-out" in line.get_label()).get_data()
    assert x.tolist() == [13.5, 34.5] and axes.get_ylabel().startswith(label)
    ground = [0, 0] if surface is None else np.interp(x, *surface.T)
    np.testing.assert_allclose(height, ground)
    corners = axes.collections[-1].get_coordinates()
    np.testing.assert_allclose(np.interp(x, *corners[0].T), ground, atol=0.01)
    np.testing.assert_allclose(np.abs(corners[-1, :, 1] - corners[0, :, 1]), 20)


def test_what_lies_far_below_the_resolved_ground_is_not_shown():
    mask = (made_up.Z < 4) * np.ones(len(made_up.X))
    dry = made_up_runs.SOIL.layers(
        np.where(made_up_runs.SOIL_VALUES == 3, 400, made_up_runs.SOIL_VALUES)
    )
    result = made_up.result(None, mask=mask, layers=dry)
    assert fwi.plot(result).axes[0].get_ylim()[0] == 7.5
    assert layers_table(result).rows[-1][0] == "below 8.00"


def test_the_terminal_sets_the_section_against_flat_layers():
    screen = io.StringIO()
    print_run(made_up.run(), Console(file=screen, color_system=None))
    text = " ".join(screen.getvalue().split())
    assert "Resolved depth 12 m" in text and "Held-out shots 89% (61% by flat layers)" in text


def test_json_never_gives_vs_as_the_velocity(tmp_path):
    whole, begun = as_json(made_up.run()), as_json(made_up.run(made_up.begun()))
    assert (whole["shear_velocity"][0][0], whole["velocity"][0][0]) == (120, 240)
    assert (whole["explained_held_out_flat"], whole["left_out"]) == (0.61, [1, 3])
    assert (whole["resolved_depth"], begun["resolved_depth"]) == (11.5, None)
    assert (begun["shear_velocity"], begun["velocity"]) == (whole["shear_velocity"], None)
    assert (
        "shear velocity along" in write_report(made_up.run(made_up.begun()), tmp_path).read_text()
    )


@pytest.mark.parametrize(("what", "corner"), [("model", 120), ("vp", 240), ("mask", 1)])
def test_each_grid_is_exported(stored, tmp_path, what, corner):
    arguments = ["export", str(tmp_path), "--out", str(tmp_path / "a.npy"), "--what", what]
    said = CliRunner().invoke(app, arguments, catch_exceptions=False).stdout
    assert np.load(tmp_path / "a.npy")[0, 0] == pytest.approx(corner)
    assert ("Vs" in said) == (what == "model")
    arguments[3] = str(tmp_path / "a.csv")
    CliRunner().invoke(app, arguments, catch_exceptions=False)
    assert np.loadtxt(arguments[3], delimiter=",", skiprows=1)[0].tolist() == [0, 0, corner]

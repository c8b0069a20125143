"""What we ask of each dependency, in short. `make lowest` runs it on their oldest versions."""

from dataclasses import replace

import numpy as np
import pytest
from small import FOUR_BLOCKS, METHODS, four_blocks, run_fwi
from terms import shots_evaluator
from typer.testing import CliRunner

import fwi
from fwi.cli import app
from fwi.model.one_dimensional import KnownLayers
from fwi.scenario.building import build

COMMANDS = [command.callback.__name__ for command in app.registered_commands]


def test_help_and_mistakes_are_printed():
    for arguments in (["--help"], *([name, "--help"] for name in COMMANDS)):
        done = CliRunner().invoke(app, arguments)
        assert done.exit_code == 0, done.exception
        assert "Usage" in done.output
    for arguments, words in [
        (["invert"], "Missing argument"),
        (["simulate", "ten-blocks"], "Missing option"),
        (["invert", "ten-blocks", "--workers", "many"], "--workers"),
    ]:
        done = CliRunner().invoke(app, arguments)
        assert done.exit_code == 2, done.exception
        assert words in done.output


def test_from_segy_to_a_report(tmp_path):
    for arguments in (
        ["simulate", FOUR_BLOCKS, "--out", "shots.sgy"],
        ["inspect", "shots.sgy"],
        ["invert", FOUR_BLOCKS, "--data", "shots.sgy", "--out", "run"],
    ):
        done = run_fwi(*arguments, cwd=tmp_path)
        assert done.returncode == 0, done.stderr
        assert "Warning:" not in done.stderr
    (result,) = fwi.read_run(tmp_path / "run").results
    assert result.fitted
    np.testing.assert_allclose(result.velocity, np.ravel(four_blocks().truth.velocity), atol=10)
    assert "data:image/png" in (tmp_path / "run" / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("method", sorted(set(METHODS) - {"staged"}))
def test_each_borrowed_search_takes_its_steps(method):
    result = fwi.invert(four_blocks("search.iterations=4"), method=method, workers=1)
    assert result.finished
    assert np.isfinite(result.misfit)


def test_numba_compiles_the_layered_solver_and_its_misfit():
    setup = build(fwi.load_scenario("land-layers"))
    problem, truth = setup.problem, KnownLayers.holding(setup.truth)
    evaluator = shots_evaluator(replace(problem, model=truth), 100)
    # The sample survey is another solver's, and a hundredth of its energy is noise.
    assert evaluator.misfit(np.empty(0)) / 2 < 0.012

import base64
import csv
import io
import json
from dataclasses import replace
from html.parser import HTMLParser
from pathlib import Path

import made_up_runs as made_up
import numpy as np
import pytest
import typer
from PIL import Image
from typer.testing import CliRunner

from fwi.cli.report import report
from fwi.errors import InputError
from fwi.report import write_report
from fwi.run.file import read_run, write_run

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning", "error::UserWarning")

HOSTILE = r'<script src="x.js"></script> $\bad{$ {{ 1 / 0 }}'


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.sections, self.addresses, self.text = set(), [], [], ""
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attrs):
        self.tags.add(tag)
        self.sections += [value for key, value in attrs if key == "id"]
        self.addresses += [value for key, value in attrs if key in {"src", "srcset", "href"}]

    def handle_data(self, data):
        self.text += data


def figures(folder):
    return {path.name for path in (folder / "figures").iterdir()}


def csv_rows(folder):
    return list(csv.DictReader(io.StringIO((folder / "velocities.csv").read_text("utf-8"))))


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = tmp_path_factory.mktemp("finished")
    write_report(made_up.run(made_up.result(fit=made_up.data_fit(wavelets=3))), folder)
    return folder


def test_the_verdict_comes_first_and_the_command_last(finished):
    page = Page(finished / "report.html")
    order = "verdict velocities model convergence fit slices wavefield reproduce"
    assert page.sections == order.split()
    for words in ("fitted to the noise", "4810.0 to 4818.0", "fwi invert ten-blocks --seed 0"):
        assert words in page.text
    assert "fwi resume" not in page.text


def test_the_page_holds_every_figure_and_needs_no_other_file(finished):
    addresses = Page(finished / "report.html").addresses
    assert all(address.startswith("data:image/") for address in addresses)
    embedded = {base64.b64decode(address.partition(",")[2]) for address in addresses}
    assert embedded == {path.read_bytes() for path in (finished / "figures").iterdir()}
    assert {"overview.png", "wavelets.png", "wavefield.png"} < figures(finished)
    with Image.open(finished / "figures" / "wavefield.gif") as animation:
        assert animation.n_frames == 6


def test_the_csv_has_a_row_per_unknown(finished):
    rows = csv_rows(finished)
    assert len(rows) == 10
    assert ",".join(rows[1].values()) == "staged,0,true,v2,m/s,4768,4764,4772,4766,"


@pytest.mark.parametrize(
    "results", [(), (made_up.begun(stages=(), image=None, misfit=np.nan),)], ids=["none", "empty"]
)
def test_an_unfinished_run_says_how_to_resume(results, tmp_path):
    folder = tmp_path / "my run"
    (folder / "figures").mkdir(parents=True)
    for name in ("gathers.png", "mine.png"):
        (folder / "figures" / name).touch()
    page = Page(write_report(made_up.run(*results), folder))
    assert "Unfinished" in page.text
    assert f"fwi resume '{folder}'" in page.text
    assert figures(folder) & {"gathers.png", "mine.png"} == {"mine.png"}


def test_a_comparison_scores_its_methods(tmp_path):
    page = Page(write_report(made_up.comparison(), tmp_path))
    assert page.sections[:3] == ["verdict", "comparison", "velocities"]
    assert "staged succeeded in 2 of 2 runs" in page.text
    assert "within 10 m/s or 0.3% of the truth" in page.text
    assert "comparison.png" in figures(tmp_path)
    assert len(csv_rows(tmp_path)) == 50


def test_an_imaging_run_shows_its_stages_and_lists_its_nodes(tmp_path):
    run = made_up.imaging()
    run = replace(run, results=(replace(run.results[0], fit=None, wavefield=None),))
    assert "velocities" not in Page(write_report(run, tmp_path)).sections
    assert {"model.png", "stages.png"} < figures(tmp_path)
    rows = csv_rows(tmp_path)
    assert len(rows) == 30 * 80
    assert (rows[-1]["x_m"], rows[-1]["depth_m"]) == ("10000", "3460")
    last = run.results[0].image.velocity[-1, -1]
    assert float(rows[-1]["velocity_m_s"]) == pytest.approx(last, abs=0.01)


def test_a_format_1_file_is_reported(tmp_path):
    page = Page(write_report(read_run(Path(__file__).parents[1] / "run" / "format-1.h5"), tmp_path))
    for words in ("Två lager", "1 of 3 runs", "unbounded", "Not constrained by the data: z1."):
        assert words in page.text


def test_silent_data_and_a_diverged_misfit_are_drawn(tmp_path):
    fit, waves = made_up.data_fit(shots=1, receivers=1), made_up.wavefield(frames=1)
    fit.observed.traces[:] = fit.fitted[:] = waves.frames[:] = 0
    values = np.array([2000.0])
    (stage,) = made_up.stages(values, count=1, steps=3)
    stage.misfit[:] = np.inf, np.nan, 0
    result = made_up.result(values=values, fit=fit, wavefield=waves, stages=(stage,), misfit=0.0)
    result.slices.misfit[:] = np.inf
    write_report(made_up.run(result, truth=values, true_image=None), tmp_path)
    assert {"gathers.png", "slices.png", "wavefield.gif"} < figures(tmp_path)


def test_users_text_stays_text(tmp_path):
    names = ("=1+1", HOSTILE)
    history = tuple(replace(s, name=HOSTILE) for s in made_up.stages(made_up.TRUTH[:2]))
    result = made_up.brief(HOSTILE, values=made_up.TRUTH[:2], names=names, stages=history)
    result = replace(result, verdict=replace(result.verdict, summary=HOSTILE, notes=(HOSTILE,)))
    words = {HOSTILE: HOSTILE}
    run = made_up.run(result, truth=made_up.TRUTH[:2] + 1, true_image=None, notes=(HOSTILE,))
    run = replace(
        run, title=HOSTILE, command=HOSTILE, scenario=words, versions=words, fingerprints=words
    )
    page = Page(write_report(run, tmp_path))
    assert "script" not in page.tags
    assert HOSTILE in page.text
    assert [row["name"] for row in csv_rows(tmp_path)] == ["'=1+1", HOSTILE]


def fwi_report(*arguments):
    app = typer.Typer()
    app.command()(report)
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)


def test_the_command_writes_beside_the_run_file(tmp_path):
    write_run(tmp_path / "run.h5", made_up.run())
    assert "Unfinished" in fwi_report(tmp_path).stdout
    answer = json.loads(fwi_report(tmp_path / "run.h5", "--json").stdout)
    assert (answer["finished"], answer["report"]) == (False, str(tmp_path / "report.html"))
    assert (tmp_path / "report.html").is_file()


def test_the_command_names_a_folder_it_cannot_write_to(tmp_path):
    write_run(tmp_path / "run.h5", made_up.run())
    (tmp_path / "figures").touch()
    with pytest.raises(InputError, match="Cannot write the report"):
        fwi_report(tmp_path)

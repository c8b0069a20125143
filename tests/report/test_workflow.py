"""What holds for the report of every workflow."""

import subprocess
import sys
from dataclasses import replace

import made_up_runs as made_up
import made_up_sections
import pytest
from reported import names_in, page_of, printed, strict_json

import fwi
from fwi.errors import InputError
from fwi.report import plot, write_report
from fwi.report.lookup import all_reports, workflow_names
from fwi.run.file import write_run
from fwi.run.folder import clear_outputs

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning", "error::UserWarning")

RUNS = {
    "parametric": lambda: made_up.run(made_up.brief()),
    "image": made_up.imaging,
    "soil": made_up.soil_run,
    "section": made_up_sections.run,
}


def with_terms(run, terms):
    """Give the run these terms, and drop the parts that are slow to draw."""
    explained = made_up.explained(terms=terms)
    result = replace(run.results[0], explained=explained, fit=None, wavefield=None, stages=())
    return replace(run, results=(result,))


@pytest.mark.parametrize("workflow", workflow_names())
def test_a_run_that_has_not_begun_is_reported(workflow, tmp_path):
    run = made_up.run(workflow=workflow, truth=None, true_image=None)
    answer = strict_json(run)
    assert (answer["workflow"], answer["terms"], answer["velocity"]) == (workflow, [], [])
    assert answer.keys() >= {"vs30", "resolved_depth", "largest_error", "layers", "left_out"}
    assert "Unfinished" in page_of(run, tmp_path)


def test_a_comparison_names_its_workflow_at_the_top_and_in_each_result():
    answer = strict_json(made_up.soil_run(made_up.soil(), made_up.soil(seed=1)))
    assert [each["workflow"] for each in (answer, *answer["results"])] == ["soil"] * 3


def test_the_name_alone_says_that_a_grid_holds_vs():
    begun = made_up_sections.begun()
    assert fwi.plot(begun).axes[1].get_ylabel() == "Vs (m/s)"
    as_image = made_up.run(
        replace(begun, workflow="image"), scenario={"model": {"kind": "section"}}
    )
    assert "shear_velocity" not in strict_json(as_image)


@pytest.mark.parametrize("name", ["gravity", "figures", "soil.report", ""])
def test_an_unknown_workflow_is_refused_by_name(name, export, tmp_path):
    write_run(tmp_path / "run.h5", made_up.run(made_up.brief(workflow=name)))
    run = fwi.read_run(tmp_path)
    for use in (plot, strict_json, lambda r: write_report(r, tmp_path), lambda r: export(r, "a")):
        with pytest.raises(InputError, match=f"workflow is '{name}'.*parametric.*Upgrade"):
            use(run)
    assert names_in(tmp_path) == {"run.h5"}


def test_a_new_run_clears_the_files_of_every_workflow(tmp_path):
    for report in all_reports():
        for name in report.files:
            (tmp_path / name).touch()
    clear_outputs(tmp_path)
    assert not names_in(tmp_path)


@pytest.mark.parametrize("workflow", RUNS)
def test_a_joint_fit_is_shown_term_by_term(workflow, tmp_path):
    run = with_terms(RUNS[workflow](), made_up.JOINT_TERMS)
    rows = "hammer 1.00 0.200 80% 75% 5% weight drop 0.500 1.10 0% - - smoothness 0.0200 3.00 - - -"
    assert rows.replace("-", "\N{EN DASH}") in printed(run)
    assert '<td class="words">weight drop</td><td>0.500</td>' in page_of(run, tmp_path)


def test_one_data_term_and_its_prior_are_in_the_json_but_get_no_table(tmp_path):
    run = with_terms(made_up.soil_run(), made_up.JOINT_TERMS[1:])
    assert "smoothness" not in printed(run) + page_of(run, tmp_path)
    unknown = {"held_out": None, "noise": None}
    assert strict_json(run)["terms"] == [
        {"name": "weight drop", "weight": 0.5, "misfit": 1.1, "explained": 0, **unknown},
        {"name": "smoothness", "weight": 0.02, "misfit": 3, "explained": None, **unknown},
    ]


def test_no_workflow_loads_matplotlib_before_it_draws():
    code = (
        "import sys, fwi, fwi.cli.tables, fwi.report.lookup; fwi.report.lookup.all_reports(); "
        "print('matplotlib' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "False"

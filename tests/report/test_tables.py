from dataclasses import replace

import made_up_runs as made_up
import pytest
from reported import printed, strict_json

from fwi.inversion.outcome import Verdict
from fwi.report import scores, summary

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning", "error::UserWarning")


def test_markup_and_control_codes_are_not_obeyed():
    assert printed(made_up.run(title="[/bold] :smile:\x1b[2J")).startswith("[/bold] :smile: [2J")


def test_a_comparison_is_printed_by_method():
    assert "adavar 1 of 2 493 8,000 45.0 s" in printed(made_up.comparison())


def test_json_keeps_its_keys_before_anything_is_computed():
    answer = strict_json(made_up.run())
    assert answer.keys() == strict_json(made_up.run(made_up.brief())).keys()
    assert (answer["finished"], answer["velocity"], answer["misfit"]) == (False, [], None)


def test_unfinished_seeds_count_neither_way():
    run = made_up.run(made_up.brief(), made_up.begun(seed=1))
    run = replace(run, planned=(*run.planned, ("adavar", 0)))
    staged, adavar = strict_json(run)["methods"]
    assert (staged["planned"], staged["finished"], staged["success_rate"]) == (2, 1, 1)
    assert (adavar["finished"], adavar["success_rate"]) == (0, None)
    assert "1 of 3 runs have finished" in printed(run)


def test_a_comparison_of_one_keeps_the_shape_of_a_comparison():
    answer = strict_json(made_up.run(made_up.brief()), comparison=True)
    assert (len(answer["methods"]), len(answer["results"])) == (1, 1)


def test_the_result_shown_is_chosen_without_the_truth():
    true, better_fit = made_up.brief(values=made_up.TRUTH), made_up.brief(seed=1, misfit=1e-4)
    assert scores.best([true, better_fit, made_up.begun(seed=2, misfit=1e-9)]) is better_fit


@pytest.mark.parametrize(
    ("verdict", "shown"),
    [
        (Verdict(True, "Fitted to the noise. It is 2.5%."), "good|Fitted to the noise|It is 2.5%."),
        (Verdict(False, "Not fitted. One. Two."), "bad|Not fitted|One. Two."),
        (
            Verdict(False, "Largely explained. So.", largely_explained=True),
            "fair|Largely explained|So.",
        ),
        (Verdict(True, "All is well. So."), "good|Fitted|All is well. So."),
    ],
)
def test_no_heading_repeats_the_summary(verdict, shown):
    headline = summary.headline(made_up.run(made_up.brief(verdict=verdict)))
    assert f"{headline.tone}|{headline.title}|{headline.detail}" == shown

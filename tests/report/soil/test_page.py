import csv
from dataclasses import replace

import made_up_runs as made_up
import numpy as np
import pytest
from reported import names_in, page_of, printed

from fwi.report import plot
from fwi.report.figures.wiggles import wiggles_figure
from fwi.report.soil.dispersion import dispersion_figure
from fwi.run.folder import clear_outputs

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning", "error::UserWarning")


def lines_of(axes):
    return {line.get_label(): line.get_xydata() for line in axes.lines}


def test_a_soils_page_has_only_what_speaks_of_soil(tmp_path):
    page = page_of(made_up.soil_run(warnings=("Channel <b>3</b> is reversed.",)), tmp_path)
    kept = {"overview", "explained", "wiggles", "dispersion", "convergence", "wavelets"}
    assert names_in(tmp_path / "figures") == {f"{name}.png" for name in kept}
    order = ['"verdict fair"', "Resolved depth", "<img", "Channel &lt;b&gt;3", "below 8.00"]
    places = [page.index(words) for words in order]
    assert places == sorted(places)
    with (tmp_path / "profile.csv").open() as table:
        assert next(csv.DictReader(table))["answer_vs_m_s"] == "120"
    assert {"profile.model", "ensemble.csv", "ensemble.model"} < names_in(tmp_path)
    clear_outputs(tmp_path)
    assert names_in(tmp_path) == {"figures"}


def test_the_terminal_says_what_ground_how_sure_and_how_deep():
    text = printed(made_up.soil_run(warnings=("Channel 3 is reversed.",)))
    assert text.startswith("A site: Largely explained The rest is physics. Warning: Channel 3")
    for words in (
        "0 to 2.00 120 116 to 124 224 1800 20",
        "not reached 30 m \N{EN DASH} ",
        "Resolved depth 12 m Water table 3.0 m (2.8 to 3.2) Explained 72% (66% held out)",
        "on a spread of about 60 m",
    ):
        assert words in text
    assert "poisson" not in text


def test_what_is_out_of_reach_is_not_quoted():
    deep, shallow = (printed(made_up.soil_run(made_up.soil(resolved_depth=d))) for d in (30, 2.5))
    assert "Site class C by Eurocode 8, and D by NEHRP." in deep
    assert "Site class" not in shallow
    assert "Water table not found" in shallow
    assert "below 8.00 400 not resolved" in shallow


def test_the_profile_shows_the_answer_its_rivals_and_the_truth():
    result = made_up.soil(values=made_up.SOIL_VALUES * 1.1, resolved_depth=10.0)
    shear, pressure = plot(made_up.soil_run(result)).axes
    lines = lines_of(shear)
    np.testing.assert_allclose(lines["answer"][[0, 2, -1]], [[132, 0], [220, 2.2], [440, 14]])
    np.testing.assert_allclose(lines["truth"][[0, 2, -1]], [[120, 0], [200, 2], [400, 14]])
    np.testing.assert_allclose(np.unique(lines["rival families"][:, 0]), [132, 440])
    marks = {text.get_text(): text.xy[1] for text in shear.texts}
    assert marks == pytest.approx({"water table": 3.3, "not resolved below 10 m": 10})
    assert lines_of(pressure)["answer"][-1, 0] > 1450
    assert "truth" not in lines_of(plot(result).axes[0])


def test_the_dispersion_image_peaks_at_the_waves_speed_under_the_modes():
    result = made_up.soil(fit=made_up.data_fit(scale=0.02, receivers=48))
    survey = result.fit.observed
    survey = replace(survey, time=replace(survey.time, step=0.004))
    survey.traces[:] = made_up.pulse(survey.time.times - 0.1 - survey.offsets[:, None] / 180)
    result = replace(result, fit=replace(result.fit, observed=survey))
    observed = dispersion_figure(made_up.soil_run(result), result).axes[0]
    image = observed.collections[0].get_array()
    velocities = np.linspace(*observed.get_ylim(), len(image))
    np.testing.assert_allclose(velocities[image.argmax(axis=0)[1:5]], 180, atol=3)
    np.testing.assert_equal(
        lines_of(observed)["fundamental mode"][:, 1], result.modes.velocities[0]
    )


def test_the_wiggles_include_the_worst_shot_on_the_observed_scale():
    result = made_up.soil()
    result.fit.fitted[result.fit.observed.shot == 2] *= 0.5
    worst = wiggles_figure(made_up.soil_run(result), result).axes[1]
    assert worst.get_title(loc="left") + worst.get_title() == "Worst shot, at 45 m: 74% explained"
    observed, fitted = (np.ptp(lines.get_segments()[-1][:, 0]) for lines in worst.collections)
    assert fitted / observed == pytest.approx(0.5, abs=0.02)


@pytest.mark.parametrize(
    "changes",
    [
        {"finished": False, "verdict": None, "ensemble": None, "explained": None, "fit": None},
        {"resolved_depth": 0.0, "fit": made_up.data_fit(shots=1, receivers=1)},
    ],
    ids=["unfinished", "nothing resolved"],
)
def test_a_soil_that_says_little_is_still_reported(changes, tmp_path):
    run = made_up.soil_run(made_up.soil(**changes))
    assert "below 8.00" in page_of(run, tmp_path)
    assert "below 8.00 400" in printed(run)
    assert (tmp_path / "profile.csv").exists() is run.finished


def test_soils_are_compared_by_their_error_in_vs(tmp_path):
    wrong = made_up.SOIL_VALUES * np.r_[1.2, 1.2, 1.2, np.ones(6)]
    run = made_up.soil_run(made_up.soil(), made_up.soil("cma-es", values=wrong, misfit=0.9))
    assert "resolved depth is under 5%" in page_of(run, tmp_path)
    assert {"comparison.png", "profiles.png"} < names_in(tmp_path / "figures")
    assert "Mean Vs error (%)" in printed(run)
    assert "cma-es 0 of 1 20.0" in printed(run)

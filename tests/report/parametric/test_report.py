import made_up_runs as made_up
import numpy as np
import pytest
from reported import names_in, page_of, printed, strict_json

from fwi.inversion.outcome import Verdict
from fwi.report import plot, scores
from fwi.report.figures.explained import explained_figure
from fwi.report.parametric.unknowns import intervals_figure

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning", "error::UserWarning")


def layers():
    return made_up.brief(
        names=("v1", "z1", "v2"),
        units=("m/s", "m", "m/s"),
        quantities=("vp", "depth", "vp"),
        values=np.array([321.0, 0.0073, 2074.0]),
        bounds=np.array([[100, 900], [0.001, 0.02], [900, 4000]]),
        interval=np.array([[319, 323], [0.0071, 0.0075], [-np.inf, np.inf]]),
        verdict=Verdict(False, "The residual has events.", ("v2",), ("v1",)),
    )


def test_one_result_is_printed_with_intervals_errors_and_cost():
    text = printed(made_up.run(made_up.brief()))
    assert text.startswith("ten-blocks: Fitted The data are fitted to the noise.")
    assert "v10 (m/s) 4987.0 4983.0 to 4991.0 4985.0 +2.0" in text
    assert "l2 error 6.32 m/s" in text
    assert text.endswith("Wave solves 720 Time 3.6 s")


def test_a_result_that_is_not_fitted_is_printed_with_its_warnings():
    text = printed(made_up.run(layers(), truth=None))
    assert "Not fitted" in text
    assert "z1 (m) 0.007300 0.007100 to 0.007500" in text
    assert "v2 (m/s) 2074.0 unbounded unconstrained" in text
    assert "the truth may lie far outside these intervals" in text
    assert "error" not in text.lower()


def test_json_separates_velocities_from_depths_and_has_no_infinities():
    answer = strict_json(made_up.run(layers(), truth=None))
    assert (answer["velocity"], answer["interval"]) == ([321, 2074], [[319, 323], [None, None]])
    assert (answer["depth"], answer["depth_interval"]) == ([0.0073], [[0.0071, 0.0075]])
    assert (answer["unconstrained"], answer["on_bound"]) == (["v2"], ["v1"])
    assert (answer["fitted"], answer["verdict"]) == (False, "The residual has events.")
    assert (answer["error"], answer["solves"], answer["seconds"]) == (None, 720, 3.6)


@pytest.mark.parametrize(
    ("off", "success"),
    [((9.9, 0), True), ((-10.1, 0), False), ((0, -14.9), True), ((0, 15.02), False)],
)
def test_success_allows_10_m_s_or_three_per_mille(off, success):
    truth = np.array([2000.0, 5000.0])
    result = made_up.brief(values=truth + off, fitted=not success)
    assert scores.scoring_of(made_up.run(result, truth=truth)).succeeded(result) is success
    assert scores.scoring_of(made_up.run(result, truth=None)).succeeded(result) is not success


def test_the_overview_follows_the_best_model_so_far():
    (stage,) = made_up.stages(made_up.TRUTH, count=1, steps=4)
    stage.misfit[:] = 1.0, 0.1, 0.5, 0.2
    stage.iterates[:] = made_up.TRUTH + np.array([100, 10, 50, 20])[:, None]
    model, misfit, error, _ = plot(made_up.run(made_up.brief(stages=(stage,)))).axes
    assert [text.get_text() for text in model.texts][::9] == ["v1\n4814", "v10\n4987"]
    np.testing.assert_equal(
        misfit.lines[-2].get_data(), [[0.04, 0.08, 0.16, np.nan], [1, 0.1, 0.1, np.nan]]
    )
    whole, _, first_half = error.lines
    np.testing.assert_allclose(whole.get_ydata(), np.sqrt(10) * np.array([100, 10, 10, 2]))
    np.testing.assert_allclose(first_half.get_ydata(), np.sqrt(5) * np.array([100, 10, 10, 2]))
    assert [text.get_text() for text in error.get_legend().texts] == ["v1 to v10", "v1 to v5"]


def test_depths_stay_off_the_velocity_axis():
    values = np.r_[np.linspace(2000, 5000, 30), np.linspace(5, 90, 20)]
    result = made_up.brief(values=values, units=("m/s",) * 30 + ("m",) * 20)
    velocities, intervals = intervals_figure(made_up.run(result, truth=None), result).axes
    np.testing.assert_equal(velocities.lines[0].get_ydata(), values[:30])
    assert len(intervals.collections[0].get_segments()) == 50


def test_an_acoustic_run_shows_explained_energy_and_warnings(tmp_path):
    result = made_up.brief(explained=made_up.explained(repeatable=0.9), stages=())
    run = made_up.run(result, warnings=("Shot 2 is late.",))
    assert "Warning: Shot 2 is late." in printed(run)
    assert "Explained 72% Held out 66%" in printed(run)
    assert "Shot 2 is late." in page_of(run, tmp_path)
    assert "explained.png" in names_in(tmp_path / "figures")
    overall, by_shot, *_ = explained_figure(run, result).axes
    assert [bar.get_width() for bar in overall.patches] == pytest.approx([90, 72, 66, 0])
    assert [bar.get_height() for bar in by_shot.patches] == pytest.approx([80, 70, 0])

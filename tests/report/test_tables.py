import io
import json
from dataclasses import replace

import made_up_runs as made_up
import numpy as np
import pytest
from rich.console import Console

from fwi.cli.tables import print_run
from fwi.inversion.outcome import Verdict
from fwi.model.image import VelocityImage
from fwi.report import scores
from fwi.report.run_json import as_json

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning", "error::UserWarning")


def printed(run):
    screen = io.StringIO()
    print_run(run, Console(file=screen, width=80, color_system=None))
    return " ".join(screen.getvalue().split())


def strict_json(run, **options):
    return json.loads(json.dumps(as_json(run, **options), allow_nan=False))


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


def test_markup_and_control_codes_are_not_obeyed():
    assert printed(made_up.run(title="[/bold] :smile:\x1b[2J")).startswith("[/bold] :smile: [2J")


def test_a_comparison_is_printed_by_method():
    assert "adavar 1 of 2 493 8,000 45.0 s" in printed(made_up.comparison())


def test_json_separates_velocities_from_depths_and_has_no_infinities():
    answer = strict_json(made_up.run(layers(), truth=None))
    assert (answer["velocity"], answer["interval"]) == ([321, 2074], [[319, 323], [None, None]])
    assert (answer["depth"], answer["depth_interval"]) == ([0.0073], [[0.0071, 0.0075]])
    assert (answer["unconstrained"], answer["on_bound"]) == (["v2"], ["v1"])
    assert (answer["fitted"], answer["verdict"]) == (False, "The residual has events.")
    assert (answer["error"], answer["solves"], answer["seconds"]) == (None, 720, 3.6)


def test_json_keeps_its_keys_before_anything_is_computed():
    answer = strict_json(made_up.run())
    assert answer.keys() == strict_json(made_up.run(made_up.brief())).keys()
    assert (answer["finished"], answer["velocity"], answer["misfit"]) == (False, [], None)


def test_json_of_an_image_has_its_grid():
    run = made_up.imaging(shape=(3, 5))
    answer = strict_json(run)
    np.testing.assert_allclose(answer["velocity"], run.results[0].image.velocity, atol=0.05)
    assert answer["grid"] == {"dx": 2500, "dz": 1730, "x0": 0, "z0": 0}
    assert "Image of 3 x 5 nodes" in printed(run)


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


@pytest.mark.parametrize(
    ("off", "success"),
    [((9.9, 0), True), ((-10.1, 0), False), ((0, -14.9), True), ((0, 15.02), False)],
)
def test_success_allows_10_m_s_or_three_per_mille(off, success):
    truth = np.array([2000.0, 5000.0])
    result = made_up.brief(values=truth + off, fitted=not success)
    assert scores.succeeded(made_up.run(result, truth=truth), result) is success
    assert scores.succeeded(made_up.run(result, truth=None), result) is not success


def test_the_result_shown_is_chosen_without_the_truth():
    true, better_fit = made_up.brief(values=made_up.TRUTH), made_up.brief(seed=1, misfit=1e-4)
    assert scores.best([true, better_fit, made_up.begun(seed=2, misfit=1e-9)]) is better_fit


def test_an_image_is_scored_where_a_truth_on_another_grid_covers_it():
    def ramp(rows, columns, **grid):
        nodes = VelocityImage(np.empty((rows, columns)), **grid)
        return replace(nodes, velocity=1500 + 2 * nodes.z[:, None] + nodes.x)

    truth, image = ramp(40, 30, dx=3, dz=3, x0=-1), ramp(8, 20, dx=10, dz=7, z0=5)
    image.velocity[:] *= 1.02
    assert scores.image_error(image, truth) == pytest.approx(2, abs=0.05)

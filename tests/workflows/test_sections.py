"""The search for a section: its variables, its windows, its held-out shots, and a whole run."""

from dataclasses import replace

import numpy as np
import pytest

import fwi
from fwi.api.running import start
from fwi.errors import InputError
from fwi.inversion.objective.waveforms.selection import Selection
from fwi.inversion.optimise.preconditioner import Smoothing
from fwi.model.layered import LayeredModel
from fwi.model.section import Section
from fwi.run.runner import Resources
from fwi.scenario.building import build
from fwi.workflows.pixels import held_out_shots
from fwi.workflows.section.start import windows
from fwi.workflows.section.warp import ByLayer, Warp, Warping


def ground(depth, vs=150.0):
    return [
        {"top": 0, "vp": 2 * vs, "vs": vs, "density": 1800, "q": 30},
        {"top": depth, "vp": 600, "vs": 300, "density": 1800, "q": 30},
    ]


def line(shots, first, count, layers, **keys):
    return {
        "acquisition": {
            "sources": {"x": shots},
            "receivers": {"first": first, "spacing": 2, "count": count},
            "duration": 0.5,
            "sample_interval": 0.004,
        },
        "source": {"frequency": 18, "estimate": "free"},
        "model": {"kind": "section", "bounds": [100, 500], "layers": 2, "water_table": False}
        | keys,
        "search": {"rounds": 2, "walkers": 1},
        "truth": {"layers": layers, "noise": 0.01},
    }


def test_the_warps_derivative_is_exact_where_it_is_smooth_and_where_it_is_held():
    stack = LayeredModel(
        *np.array([[0, 2, 5], [300, 1500, 1600], [150, 200, 400], [1800] * 3, [30] * 3]), 30
    )
    section, values = Section.holding(
        stack, left=0, right=20, depth=10, rows=30, columns=12, vp_bounds=(100, 1650)
    )
    rng, start = np.random.default_rng(0), section.split(values)
    smoothings = [Smoothing(np.ones(start.shape[1:]), np.array([[2.0, 2.0]]))] * 3
    layers = ByLayer(start[0], np.ones(start.shape[1:]), np.array([2.0]))
    shape = Warping(Warp.unchanged(start), section, [*smoothings, layers])
    (at, nudge), weights = rng.normal(size=(2, shape.size)), rng.normal(size=values.size)
    held = shape.values(0.5 * at) != shape.moved(0.5 * at).velocities.ravel()
    assert 0.05 < held.mean() < 0.8
    rise = weights @ (shape.values(0.5 * at + 1e-6 * nudge) - shape.values(0.5 * at - 1e-6 * nudge))
    assert shape.pull_back(0.5 * at, weights) @ nudge == pytest.approx(rise / 2e-6, rel=1e-4)
    section.check(shape.values(5 * at))


def test_only_a_long_line_is_searched_in_windows():
    problem = build(fwi.load_scenario(line([-5, 30, 60, 99], 0, 48, ground(4))), 1).problem
    assert windows(problem.shots, Selection(), depth=30) == []
    views = windows(problem.shots, Selection(shots=(0, 1, 3)), depth=10)
    assert (views[0].receivers, views[-1].receivers) == ((0, 25), (69, 94))
    for view in views:
        assert 60 not in problem.shots.selected(view).survey.sources[:, 0]


def test_a_held_out_place_takes_all_its_shots_along():
    survey = fwi.simulate(line([-5, 10, 20], 0, 8, ground(4)), workers=1)
    sources = np.c_[[-20, -10, -10, -5, 51, 56, 66], np.zeros(7)]
    assert held_out_shots(replace(survey, sources=sources), 5) == (1, 2, 5)


def test_a_section_has_one_method():
    with pytest.raises(InputError, match="for a section"):
        fwi.invert(line([-5, 10, 20], 0, 8, ground(4)), method="cma-es")


def test_two_sites_side_by_side_are_told_apart():
    """Each half of the line is the layered solver's, from points over its own flat ground."""
    halves = [
        fwi.simulate(line(shots, first, 12, ground(4, vs)), workers=1)
        for shots, first, vs in (([-3, 9, 25], 0, 140), ([37, 53, 65], 40, 175))
    ]
    data = fwi.Survey.from_arrays(
        np.vstack([half.traces for half in halves]),
        np.vstack([half.sources[half.shot] for half in halves]),
        np.vstack([half.receivers for half in halves]),
        0.004,
    )
    scenario = line([0], 0, 2, ground(4), iterations=4, depth=10)
    result = fwi.invert(scenario, data=data, workers=1)
    found = (
        result.image.at(np.array([11.0, 12]), np.array([1.0, 2])),
        result.image.at(np.array([51.0, 52]), np.array([1.0, 2])),
    )
    np.testing.assert_allclose(np.mean(found, axis=(1, 2)), [140, 175], rtol=0.05)
    assert result.explained.held_out > max(0.95, result.explained.held_out_flat + 0.1)
    assert result.mask[0].max() > 0.9 and result.mask[-1].max() < 0.5
    assert np.all(result.vp_image.velocity > 1.3 * result.image.velocity)


def test_a_section_resumes_to_the_same_answer_on_any_number_of_workers(tmp_path):
    scenario = line([-3, 9, 25], 0, 12, ground(4), iterations=2, depth=8)
    whole = fwi.invert(scenario, workers=1)

    def stop(method, seed, session):
        if session.position[0].startswith("pixels"):
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        start(
            fwi.load_scenario(scenario),
            (("staged", 0),),
            "",
            tmp_path,
            True,
            Resources(1, None, stop),
        )
    assert not fwi.read_run(tmp_path).finished
    (resumed,) = fwi.resume(tmp_path, workers=2).results
    np.testing.assert_array_equal(resumed.image.velocity, whole.image.velocity)
    assert resumed.explained.held_out == whole.explained.held_out

"""Walkers that move only the unknowns to which the data are least sensitive."""

import numpy as np
import pytest

import fwi
from fwi.inversion.execution.executors import local_executor
from fwi.inversion.execution.session import Session
from fwi.inversion.objective.fidelity import Fidelity
from fwi.inversion.optimise.walkers import refine, walk_least_sensitive
from fwi.scenario.building import build
from fwi.survey.band import Band

# The deepest echo comes half a cycle late and upside down: slow rock at 900 m, for fast at 850 m.
LOCAL_MINIMUM = np.array([1750, 2149, 2001, 2654, 2130, 300, 480, 619, 899, 150, 63.0])


def test_they_leave_a_minimum_that_holds_gauss_newton_and_keep_what_is_sure():
    setup = build(fwi.load_scenario("marine-layers"), workers=1)
    objective = setup.problem.objective(Fidelity(1500, 0.2, bands={"shots": Band(6.7)}))
    with local_executor(setup.problem, 1) as execute:
        session = Session(setup.problem, execute)
        walked = walk_least_sensitive(session, "walk", objective, LOCAL_MINIMUM, 80, list(range(8)))
        (held,) = refine(session, "held", objective, [LOCAL_MINIMUM])
        best = refine(session, "freed", objective, [end.values for end in walked])[0]
    kept = np.isclose([end.values for end in walked], LOCAL_MINIMUM).all(axis=0)
    names = np.array(objective.model.names)
    assert kept.sum() == len(names) // 2
    assert "v1" in names[kept]
    assert not {"v5", "z4", "q"} & set(names[kept])
    assert held.values[4] < 2300
    assert best.values[:-1] == pytest.approx(setup.truth[:-1], rel=0.03)

"""What each ingredient of `staged` buys: the same seeds with one left out at a time."""

from dataclasses import replace

import numpy as np
from surveys import reference_survey, row

from fwi.inversion.execution.executors import local_executor
from fwi.inversion.execution.session import Session
from fwi.scenario.building import build
from fwi.workflows.parametric.appraisal import polish
from fwi.workflows.parametric.search import Ingredients, StagedSearch

SEEDS = 4
RECIPES = {
    "everything": Ingredients(),
    "random restarts for AdaVar": Ingredients(steps_per_unknown=0),
    "no 1-D model first": Ingredients(one_dimensional=False),
    "neither": Ingredients(steps_per_unknown=0, one_dimensional=False),
    "no supershots": Ingredients(supershots=False),
    "no coarse meshes": Ingredients(explore_tolerance=0.01, multiscale_tolerance=0.01),
    "no low band": Ingredients(band_fractions=(0.9,)),
}

row("survey", "recipe", "within 10 m/s", "failed seeds", "mean s", "mean solves")
for name, recipes in (("ten-blocks", RECIPES), ("ten-layers", [*RECIPES][:2])):
    scenario, truth = reference_survey(name)
    setup = build(scenario)
    for recipe in recipes:
        failed, costs = [], []
        for seed in range(SEEDS):
            with local_executor(setup.problem, None) as execute:
                session, rng = Session(setup.problem, execute), np.random.default_rng(seed)
                search = StagedSearch(session, replace(setup.plan, rounds=6), rng, RECIPES[recipe])
                answer = polish(session, search.run())
            costs.append((session.seconds, session.solves))
            if np.abs(answer.values - truth).max() > 10:
                failed.append(seed)
        seconds, solves = np.mean(costs, axis=0)
        good = f"{SEEDS - len(failed)} of {SEEDS}"
        row(name, recipe, good, failed or "none", f"{seconds:.1f}", f"{solves:.0f}")

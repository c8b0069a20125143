"""What each ingredient of the search of soils buys, on the two hardest surveys."""

import time

import numpy as np
from sites import energy_explained, side_by_side, site, true_vs
from surveys import row

import adavar
from fwi.inversion.execution.executors import local_executor
from fwi.inversion.execution.session import Session
from fwi.report.soil.scoring import vs_error
from fwi.scenario.building import build
from fwi.workflows.soil.search import Ingredients, SoilSearch

SEEDS = 6
STEPS = Ingredients().walk[1]
RECIPES = {
    "everything": Ingredients(),
    "AdaVar without coupled steps": Ingredients(walk=(adavar.Settings(), STEPS)),
    "no AdaVar": Ingredients(walk=None),
    "no wider minima first": Ingredients(approaches=()),
    "no moves": Ingredients(moves=False),
    "plain restarts": Ingredients(walk=None, approaches=(), moves=False),
}


def search(name: str, recipe: str, seed: int) -> tuple[bool, float]:
    setup, began = build(site(name), workers=1), time.process_time()
    with local_executor(setup.problem, 1) as execute:
        session, rng = Session(setup.problem, execute), np.random.default_rng(seed)
        best = SoilSearch(session, setup.plan, rng, RECIPES[recipe]).run().best
    seconds, ground = time.process_time() - began, best.layers
    if name == "Oysand":
        return energy_explained(name, ground) >= 67, seconds
    return vs_error(ground, true_vs(name), 12) < 3, seconds


if __name__ == "__main__":
    row("survey", "recipe", "on target", "failed seeds", "mean CPU s")
    for name in ("model 3", "Oysand"):
        site(name)
        for recipe in RECIPES:
            outcomes = side_by_side(search, [(name, recipe, seed) for seed in range(SEEDS)])
            good, seconds = map(np.array, zip(*outcomes, strict=True))
            failed = np.flatnonzero(~good).tolist() or "none"
            row(name, recipe, f"{good.sum()} of {SEEDS}", failed, f"{seconds.mean():.1f}")

"""The fraction of a run that goes into checkpoints and into saving the unfinished run file."""

import tempfile
import time

from surveys import row

import fwi
from fwi.run.checkpoints import Checkpoints
from fwi.run.runner import Runner

spent = [0.0]


def timed(function):
    def call(*arguments):
        began = time.perf_counter()
        try:
            return function(*arguments)
        finally:
            spent[0] += time.perf_counter() - began

    return call


for method in ("__init__", "get", "put", "discard"):
    setattr(Checkpoints, method, timed(getattr(Checkpoints, method)))
save = Runner._save
# The last save is the run's output, not a checkpoint.
Runner._save = lambda runner, run: (save if run.finished else timed(save))(runner, run)
CASES = {
    "ten-blocks": (fwi.load_scenario("ten-blocks"), "staged"),
    "ten-layers": (fwi.load_scenario("ten-layers"), "staged"),
    "ten-blocks, adavar": (
        fwi.load_scenario("ten-blocks", overrides=["search.iterations=150"]),
        "adavar",
    ),
    "folded": (fwi.load_scenario("folded", overrides=["model.iterations=4"]), "staged"),
}
row("survey", "run, s", "checkpoints and saves, s", "fraction")
for name, (scenario, method) in CASES.items():
    with tempfile.TemporaryDirectory() as folder:
        spent[0] = 0.0
        result = fwi.invert(scenario, method=method, out=folder)
        row(name, f"{result.seconds:.2f}", f"{spent[0]:.3f}", f"{spent[0] / result.seconds:.1%}")

"""`ten-blocks` here against the first release, taking turns, each turn in a fresh process.

python benchmarks/against_release.py [TURNS]

It needs a clone with its history. A ratio under 1 means that this version is the faster.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from surveys import row
from versions import HERE, unpack

RELEASE = "effb682"
IMPORTS = {
    "release": """from fwi.inversion.evaluator import Evaluator
from fwi.inversion.level import full_level
from fwi.io.scenario.building import build
evaluator_of = lambda problem: Evaluator(problem, full_level(problem))""",
    "now": """from fwi.inversion.execution.workspace import Workspace
from fwi.inversion.objective.fidelity import Fidelity
from fwi.scenario.building import build
full = Fidelity(tolerance=None)
evaluator_of = lambda problem: Workspace(problem).evaluator(problem.objective(full))""",
}
CALLS = """
import json, os, time
import fwi
assert fwi.__file__.startswith(os.environ["PYTHONPATH"]), fwi.__file__

def least_seconds(work, repeats):
    work()
    times = []
    for _ in range(repeats):
        began = time.perf_counter()
        work()
        times.append(time.perf_counter() - began)
    return min(times)

setup = build(fwi.load_scenario("ten-blocks"))
evaluator = evaluator_of(setup.problem)
# Two models in turn, so that each must be painted.
pair = least_seconds(lambda: [evaluator.misfit(f * setup.truth) for f in (0.99, 1.0)], 5)
print(json.dumps([pair / 2, least_seconds(lambda: fwi.invert("ten-blocks"), 2)]))
"""
MEASURES = ("one evaluation", "`fwi.invert`", "the command, with its report")


def turn(version: str, source: Path, scratch: Path) -> list[float]:
    """The seconds of each of `MEASURES`."""

    def python(*arguments: str) -> bytes:
        environment = os.environ | {"PYTHONPATH": str(source)}
        return subprocess.check_output([sys.executable, *arguments], cwd=scratch, env=environment)

    calls = json.loads(python("-c", IMPORTS[version] + CALLS))
    began = time.perf_counter()
    python("-m", "fwi", "invert", "ten-blocks", "--out", version, "--overwrite", "--json")
    return [*calls, time.perf_counter() - began]


turns = int(sys.argv[1]) if len(sys.argv) > 1 else 4
with tempfile.TemporaryDirectory() as name:
    scratch = Path(name)
    sources = {"release": scratch / "source", "now": HERE}
    unpack(RELEASE, sources["release"])
    seconds = [[turn(*pair, scratch) for pair in sources.items()] for _ in range(turns)]

# The best of each: compiling, and other tenants of a shared machine, only ever add time.
row("`ten-blocks`", f"{RELEASE}, s", "now, s", "ratio")
for measure, then, now in zip(MEASURES, *np.min(seconds, axis=0), strict=True):
    row(measure, f"{then:.3g}", f"{now:.3g}", f"{now / then:.2f}")

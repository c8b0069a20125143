"""Small scenarios that invert in a second or so."""

import json
import subprocess
import sys
from pathlib import Path

import fwi
from fwi.workflows.parametric.workflow import ParametricWorkflow

FOUR_BLOCKS = Path(__file__).with_name("four-blocks.toml")
METHODS = ParametricWorkflow.methods
FWI = [sys.executable, "-m", "fwi"]


def four_blocks(*overrides):
    return fwi.load_scenario(FOUR_BLOCKS, overrides=overrides)


def brief_soil(*overrides):
    brief = ["search.rounds=2", "search.walkers=1", "model.layers=2"]
    return fwi.load_scenario("land-layers", overrides=[*brief, *overrides])


def run_fwi(*arguments, **options):
    command = [*FWI, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, timeout=300, **options)


def fwi_json(*arguments, **options):
    done = run_fwi(*arguments, "--json", **options)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)

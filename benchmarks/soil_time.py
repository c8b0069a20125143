"""A whole `fwi invert` of each hammer survey on all cores: time, memory, and appraisal's part."""

import subprocess
import sys
import tempfile
from pathlib import Path

from measure import run_watched
from sites import FILES, GEOMETRY
from surveys import reference_file, row

import fwi

FWI = [sys.executable, "-m", "fwi"]

row("survey", "command, s", "search, s", "appraisal, s", "peak MB")
for name, file in FILES.items():
    with tempfile.TemporaryDirectory() as folder:
        scenario, run = Path(folder, "scenario.toml"), Path(folder, "run")
        settings = [f"--set={setting}" for setting in GEOMETRY.get(name, ())]
        init = [*FWI, "init", reference_file(file), "--out", scenario, *settings]
        subprocess.run(init, check=True, capture_output=True)
        _, seconds, peak = run_watched([*FWI, "invert", str(scenario), "--out", str(run)])
        (result,) = fwi.read_run(run).results
    searched = result.stages[-1].seconds[-1]
    row(
        name, f"{seconds:.1f}", f"{searched:.1f}", f"{result.seconds - searched:.1f}", f"{peak:.0f}"
    )

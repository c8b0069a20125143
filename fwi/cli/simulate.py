"""fwi simulate: shot gathers from a scenario's true model."""

import json
from pathlib import Path
from typing import Annotated

import typer

from fwi.cli import options
from fwi.errors import InputError


def simulate(
    scenario: options.ScenarioName,
    out: Annotated[Path, typer.Option(metavar="FILE", help="A .sgy or .h5 file to write.")],
    settings: options.Settings = None,
    overwrite: options.Overwrite = False,
    workers: options.Workers = None,
    json_output: options.Json = False,
) -> None:
    """Write the shot gathers of the scenario's true model."""
    from fwi import api
    from fwi.io.seismic import write_survey
    from fwi.scenario.loading import load_scenario

    if out.suffix.lower() not in (".sgy", ".segy", ".h5", ".hdf5"):
        raise InputError(f"--out {out}: end the name in .sgy or .h5.")
    options.refuse_existing(out, overwrite)
    survey = api.simulate(load_scenario(scenario, overrides=settings or ()), workers=workers)
    write_survey(out, survey)
    shots = len(survey.sources)
    traces, samples = survey.traces.shape
    if json_output:
        print(json.dumps({"file": str(out), "shots": shots, "traces": traces, "samples": samples}))
    else:
        print(f"Wrote {shots} shots, {traces} traces of {samples} samples, to {out}")

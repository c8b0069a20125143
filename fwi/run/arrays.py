"""The arrays that a run was given, kept in its folder so that it can move with them."""

from pathlib import Path

import numpy as np

from fwi.io.atomic import replacing
from fwi.io.seismic import write_survey
from fwi.run.folder import fingerprint, fingerprints, refuse_changed
from fwi.run.record import Run, array_places
from fwi.scenario.loading import scenario_from_table
from fwi.scenario.paths import with_paths
from fwi.scenario.schema import Scenario
from fwi.survey.gathers import Survey


def store_arrays(scenario: Scenario, folder: Path) -> dict[str, str]:
    """Write the scenario's arrays into `folder`, and return their fingerprints."""
    for name, array in scenario._arrays.items():
        path = folder / name
        path.parent.mkdir(exist_ok=True)
        if isinstance(array, Survey):
            write_survey(path, array)
        else:
            with replacing(path) as temporary, temporary.open("wb") as stream:
                np.save(stream, array)
    return {name: fingerprint(folder / name) for name in scenario._arrays}


def stored_scenario(run: Run, file: Path) -> Scenario:
    """Load the scenario of the run in `file`, provided that none of its inputs has changed."""
    places = array_places(run, file.parent)
    table = with_paths(run.scenario, lambda path: places.get(path, path))
    scenario = scenario_from_table(table, str(file))
    stored = {places.get(path, path): digest for path, digest in run.fingerprints.items()}
    refuse_changed(stored, fingerprints(scenario))
    return scenario

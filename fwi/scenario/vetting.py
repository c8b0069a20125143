"""What a scenario's survey must pass before it is inverted."""

import numpy as np

from fwi.errors import InputError
from fwi.scenario.schema import Scenario
from fwi.survey.checks import check_survey
from fwi.survey.gathers import Survey
from fwi.survey.relief import relief_warnings


def check_shots(scenario: Scenario, survey: Survey) -> None:
    count = len(np.unique(survey.sources, axis=0))
    table = scenario.model
    if count < table.least_shots:
        raise InputError(
            f"{table.workflow.subject.capitalize()} needs shots at {table.least_shots} or more "
            f"positions, and these data have {count}. "
            'Add records, or seek flat layers with model.kind = "soil".'
        )


def vetted(scenario: Scenario, survey: Survey) -> tuple[str, ...]:
    """The warnings about recorded data. What cannot be right is refused."""
    findings = check_survey(survey, timed=scenario.source.estimate != "free")
    if findings.problems:
        raise InputError(" ".join(("Cannot invert.", *findings.problems, *findings.warnings)))
    relief = relief_warnings(survey) if scenario.model.follows_surface else ()
    return (*findings.warnings, *relief)

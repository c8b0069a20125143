"""A survey's headers held against its waveforms. docs/checks.md lists what is looked for."""

from dataclasses import dataclass

from fwi.survey.checks import channels, positions, timing
from fwi.survey.checks.measures import measure
from fwi.survey.gathers import Survey

__all__ = ["Findings", "check_survey"]


@dataclass(frozen=True)
class Findings:
    """Sentences for the user, each of which names its fix."""

    warnings: tuple[str, ...] = ()
    """What is probably wrong."""
    problems: tuple[str, ...] = ()
    """What cannot be right, so that the survey cannot be inverted."""


def check_survey(survey: Survey, timed: bool = True) -> Findings:
    """What the reader warned of, and what the waveforms say against the headers.

    Unless `timed`, the moment of each shot is taken to be unknown, and so cannot be wrong.
    """
    shots = measure(survey)
    if found := positions.impossible_offsets(survey, shots):
        # Every other check leans on the offsets.
        text, certain = found
        return Findings(survey.warnings, (text,)) if certain else Findings((*survey.warnings, text))
    apexes = [positions.stray_apex(shot) for shot in shots]
    warnings = positions.misplaced(shots, apexes)
    shots = [shot.moved_to(apex) for shot, apex in zip(shots, apexes, strict=True)]
    warnings += (timing.mistimed(shots) if timed else []) + channels.faulty(shots)
    return Findings((*survey.warnings, *warnings))

"""How a result is held against the truth. A workflow that can know a truth subclasses this."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from fwi.report.quantities import number
from fwi.workflows.result import Result


@dataclass(frozen=True)
class Measure:
    """A score that is reported beside the error."""

    key: str
    """This is its key in JSON."""
    name: str
    in_words: Callable[[float], str]
    """This writes a value with its unit."""
    of: Callable[[Result], float]
    """This gives NaN if the score is unknown."""


class Scoring:
    """Without a truth there is no error, and a result succeeds if it fits the data."""

    error_name = "l2 error"
    error_unit = "%"
    success_rule = "the data are fitted, by the run's own verdict"
    """This completes the sentence "Success means that ..."."""

    def error(self, result: Result) -> float:
        """Return the error in `error_unit`, or NaN if it is unknown."""
        return math.nan

    def measures(self) -> tuple[Measure, ...]:
        """Return the further scores that the truth allows."""
        return ()

    def succeeded(self, result: Result) -> bool:
        return result.fitted

    def errors_in_words(self, result: Result) -> dict[str, str]:
        """Give each measure of error that is known, with its unit, under its name."""
        error = self.error(result)
        words = {}
        if math.isfinite(error):
            words[self.error_name] = f"{number(error)} {self.error_unit}"
        for measure in self.measures():
            if math.isfinite(value := measure.of(result)):
                words[measure.name] = measure.in_words(value)
        return words

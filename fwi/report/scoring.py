"""How a result is held against the truth. A workflow that can know a truth subclasses this."""

import math

from fwi.report.quantities import number
from fwi.workflows.result import Result


class Scoring:
    """Without a truth there is no error, and a result succeeds if it fits the data."""

    error_name = "l2 error"
    error_unit = "%"
    success_rule = "the data are fitted, by the run's own verdict"
    """This completes the sentence "Success means that ..."."""

    def error(self, result: Result) -> float:
        """Return the error in `error_unit`, or NaN if it is unknown."""
        return math.nan

    def succeeded(self, result: Result) -> bool:
        return result.fitted

    def errors_in_words(self, result: Result) -> dict[str, str]:
        """Give each measure of error that is known, with its unit, under its name."""
        error = self.error(result)
        if not math.isfinite(error):
            return {}
        return {self.error_name: f"{number(error)} {self.error_unit}"}

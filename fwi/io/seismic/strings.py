"""The keyword strings of a SEG-2 record, with numbers however a seismograph wrote them."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from fwi.errors import InputError
from fwi.io.units import METRES, SECONDS, unit_symbol

_NUMBER = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eEdD][-+]?\d+)?")
_UNSET = ("", "NONE", "UNKNOWN", "N/A", "NA", "OFF", "0")


@dataclass(frozen=True)
class Keywords:
    path: Path
    traces: list[dict[str, str]]
    """Each trace's own keywords, which override those of the file."""

    def texts(self, keyword: str) -> list[str]:
        return [trace.get(keyword, "").upper() for trace in self.traces]

    def stated(self, keyword: str) -> list[str]:
        """The distinct values that say something."""
        return [text for text in dict.fromkeys(self.texts(keyword)) if text not in _UNSET]

    def numbers(self, keyword: str, default: float = 0.0, position: int = 0) -> NDArray:
        """A keyword's number for each trace, or NaN where its value is no number."""
        rows = [numbers_in(text) for text in self.texts(keyword)]
        return np.array([row[position] if len(row) > position else default for row in rows], float)

    def required(self, keyword: str, default: float, fix: str) -> NDArray:
        values = self.numbers(keyword, default)
        if (wrong := ~np.isfinite(values)).any():
            raise InputError(
                f"{self.path}: {keyword} of trace {wrong.argmax() + 1} is "
                f"{self.texts(keyword)[wrong.argmax()]!r}, which is not a number. {fix}"
            )
        return values


def numbers_in(text: str) -> list[float]:
    # Commas part values where points mark the decimals, or where one word holds several.
    parting = "." in text or re.search(r",\s|,\S*,", text)
    words = text.replace(",", " " if parting else ".").replace(";", " ").split()
    values: list[float] = []
    for word in words:
        number = _NUMBER.match(word)
        unit = unit_symbol(word[number.end() :] if number else word)
        if number and (not unit or unit in METRES | SECONDS):
            values.append(float(number[0].replace("D", "E")) * SECONDS.get(unit, 1.0))
        elif values and unit in METRES | SECONDS:
            values[-1] *= SECONDS.get(unit, 1.0)
        else:
            values.append(np.nan)
    return [value if np.isfinite(value) else np.nan for value in values]

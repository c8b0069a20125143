"""Printing to a terminal or a log whose encoding lacks some of our letters."""

import codecs
import io
import sys
from contextlib import suppress

_STAND_INS = {"µ": "u", "±": "+/-", "…": "..."}


def tolerate_any_letter() -> None:
    codecs.register_error("fwi.stand_in", _stand_in)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="fwi.stand_in")


def _stand_in(error: UnicodeError) -> tuple[str | bytes, int]:
    """Letters become escapes and not look-alikes, which would name a file that is not there."""
    assert isinstance(error, UnicodeEncodeError)
    letter = error.object[error.start]
    rest = error.start + 1
    with suppress(UnicodeEncodeError):  # A byte of a file's name that Python could not decode.
        return letter.encode("ascii", "surrogateescape"), rest
    return _STAND_INS.get(letter) or letter.encode("ascii", "backslashreplace").decode(), rest

"""The options of `fwi export` that choose a grid."""

import math

from fwi.errors import InputError
from fwi.report.regridding import GridRequest

_FORMS = {
    "spacing": "one positive number in m, or two as DZ,DX, such as 10 or 5,10",
    "origin": "the first node's depth and x in m, such as 0,100",
    "shape": "whole numbers of nodes down and across, such as 70,70",
}


def grid_request(spacing: str | None, origin: str | None, shape: str | None) -> GridRequest | None:
    if spacing is None:
        if origin is not None or shape is not None:
            raise InputError("--origin and --shape describe a grid, which needs --spacing. Add it.")
        return None
    steps = _pair("spacing", spacing)
    if min(steps) <= 0:
        raise _refusal("spacing", spacing)
    first = None if origin is None else _pair("origin", origin)
    if shape is None:
        return GridRequest(steps, first)
    rows, columns = _pair("shape", shape)
    if min(rows, columns) < 1 or not (rows.is_integer() and columns.is_integer()):
        raise _refusal("shape", shape)
    return GridRequest(steps, first, (int(rows), int(columns)))


def _pair(option: str, given: str) -> tuple[float, float]:
    numbers = given.strip("[]() ").split(",")
    if option == "spacing" and len(numbers) == 1:
        numbers *= 2
    try:
        down, across = map(float, numbers)
    except ValueError:
        raise _refusal(option, given) from None
    if not (math.isfinite(down) and math.isfinite(across)):
        raise _refusal(option, given)
    return down, across


def _refusal(option: str, given: str) -> InputError:
    return InputError(f"--{option} {given}: give {_FORMS[option]}.")

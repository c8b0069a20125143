"""Shots, channels and fixes, written as a scenario and `--set` take them."""

import json
from collections.abc import Iterable, Mapping

_MOST_NAMED = 6


def listed(noun: str, names: Iterable[object]) -> str:
    """The names as a phrase, such as "shots 1, 2 and 5"."""
    words = list(dict.fromkeys(map(str, names)))
    if len(words) == 1:
        return f"{noun} {words[0]}"
    if len(words) > _MOST_NAMED:
        words[_MOST_NAMED - 1 :] = [f"{len(words) - _MOST_NAMED + 1} more"]
    return f"{noun}s {', '.join(words[:-1])} and {words[-1]}"


def rounded(value: float, precision: float) -> str:
    """The value with the fewest decimals that hold it to within `precision`."""
    decimals = next((n for n in range(12) if abs(round(value, n) - value) <= precision), 12)
    return f"{round(value, decimals) + 0:.{decimals}f}"


def table_setting(key: str, values: Mapping[str, str]) -> str:
    entries = (f"{json.dumps(name, ensure_ascii=False)}={value}" for name, value in values.items())
    return f"{key}={{{','.join(entries)}}}"


def list_setting(key: str, values: Iterable[int | str]) -> str:
    unique = list(dict.fromkeys(values))
    return f"{key}={json.dumps(unique, ensure_ascii=False, separators=(',', ':'))}"

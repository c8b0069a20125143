"""`--set key=value`, and validation errors in words that name the key and the fix."""

import difflib
import reprlib
import tomllib
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError

from fwi.errors import InputError

Schema = TypeVar("Schema", bound=BaseModel)


Overrides = str | Iterable[str] | Mapping[str, Any] | None


def apply_overrides(table: dict[str, Any], overrides: Overrides) -> dict[str, Any]:
    """A copy of `table` with each `a.b=value`, or each entry of a dict, set. None removes a key."""
    for key, value in _settings(overrides):
        table = _with(table, key.split("."), value, key)
    return table


def _settings(overrides: Any) -> Iterator[tuple[str, Any]]:
    if isinstance(overrides, Mapping):
        yield from _flattened(overrides, "")
    elif isinstance(overrides, str):
        key, equals, text = (part.strip() for part in overrides.partition("="))
        if not (key and equals):
            raise InputError(f"--set {overrides}: write it as key=value, such as search.seed=3.")
        yield key, None if text.lower() == "none" else _value(text)
    elif isinstance(overrides, Iterable):
        for setting in overrides:
            yield from _settings(setting)
    elif overrides is not None:
        raise InputError(
            f"overrides cannot hold {type(overrides).__name__}. Give a dict, such as "
            '{"search.seed": 3}, or strings, such as ["search.seed=3"].'
        )


def _flattened(overrides: Mapping[str, Any], within: str) -> Iterator[tuple[str, Any]]:
    """A dict under a table's name changes only the keys that it has. Any other replaces."""
    for name, value in overrides.items():
        if isinstance(value, Mapping) and not within and "." not in str(name):
            yield from _flattened(value, f"{name}.")
        else:
            yield f"{within}{name}", value


def _with(table: dict[str, Any], names: list[str], value: Any, key: str) -> dict[str, Any]:
    first, *rest = names
    if rest:
        inner = table.get(first)
        if not isinstance(inner, dict | None):
            raise InputError(f"--set {key}: {first} is not a table. Set it as a whole.")
        value = _with(inner or {}, rest, value, key)
    if value is None:
        return {name: inner for name, inner in table.items() if name != first}
    return table | {first: value}


def _value(text: str) -> Any:
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except tomllib.TOMLDecodeError:
        return text  # Shells strip the quotes from words and paths.


def validated(schema: type[Schema], table: dict[str, Any], origin: str) -> Schema:
    """`table` as `schema`, or an `InputError` about its first mistake."""
    try:
        return schema.model_validate(table)
    except ValidationError as error:
        # A misspelt key also shows as a missing one, and is the more useful to hear of.
        # Among the forms that a value may take, the one that got deepest was meant.
        problems = sorted(
            error.errors(), key=lambda e: (e["type"] not in _MOST_TELLING, -len(e["loc"]))
        )
        raise InputError(f"{origin}: {_explain(schema, problems[0])}") from None


_MOST_TELLING = ("extra_forbidden", "value_error", "union_tag_invalid")
_SHORT = reprlib.Repr()
_SHORT.maxstring = _SHORT.maxother = 100


def _explain(schema: type[BaseModel], problem: Any) -> str:
    path, siblings = _follow(schema, problem["loc"], problem["type"] == "extra_forbidden")
    key = ".".join(path)
    if problem["type"] == "extra_forbidden":
        close = difflib.get_close_matches(path[-1], siblings, n=1)
        fix = f"Did you mean {close[0]}?" if close else f"The keys here are {', '.join(siblings)}."
        return f"unknown key {key}. {fix}"
    if problem["type"] == "missing" and isinstance(problem["loc"][-1], str):
        return f"{key} is missing. Add it."
    if problem["type"] == "union_tag_not_found":
        return f"{key}.kind is missing. Add it."
    if problem["type"] == "union_tag_invalid":
        given, known = problem["ctx"]["tag"], problem["ctx"]["expected_tags"]
        return f"{key}.kind = {given!r} is not valid. Use one of {known}."
    if problem["type"] == "value_error":
        return (f"{key}: " if key else "") + str(problem["ctx"]["error"])
    return f"{key} = {_SHORT.repr(problem['input'])} is not valid. {problem['msg']}."


def _follow(schema: Any, location: tuple, unknown: bool) -> tuple[list[str], list[str]]:
    """The keys in `location`, without pydantic's own tags, and the keys beside the last."""
    path, tables = [], [schema]
    for part in location[:-1] if unknown else location:
        fields = [t.model_fields[part] for t in tables if part in t.model_fields]
        kinds = {t: get_args(t.model_fields["kind"].annotation) for t in tables if _has_kind(t)}
        tagged = [t for t in kinds if part in kinds[t]]
        # A tag comes first: "layers" is one kind of model, and also a key of another.
        if tagged and len(tables) > 1:
            tables = tagged
        elif fields:
            path.append(part)
            tables = [table for field in fields for table in _tables(field.annotation)]
    siblings = list(dict.fromkeys(key for table in tables for key in table.model_fields))
    return path + ([str(location[-1])] if unknown else []), siblings


def _has_kind(table: type[BaseModel]) -> bool:
    return "kind" in table.model_fields


def _tables(annotation: Any) -> list[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return [annotation]
    return [table for inner in get_args(annotation) for table in _tables(inner)]

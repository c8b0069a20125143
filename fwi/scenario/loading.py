"""From a TOML file, a built-in name or a dict to a validated scenario."""

import json
import tomllib
from collections.abc import Iterable, Mapping, Sequence
from os import PathLike, fspath
from pathlib import Path
from typing import Any

from fwi.errors import InputError
from fwi.io.text import may_be_garbled, read_text
from fwi.scenario.arrays import as_table, without_arrays
from fwi.scenario.overrides import Overrides, apply_overrides, validated
from fwi.scenario.paths import anchored
from fwi.scenario.schema import FORMAT_VERSION, Scenario
from fwi.survey.gathers import Survey

ScenarioLike = Scenario | Mapping[str, Any] | str | Path
DataLike = Survey | str | Path | Sequence[str | Path] | None


def built_in_scenarios() -> dict[str, Path]:
    package = Path(__file__).resolve().parents[1]
    # A wheel holds them inside the package, and a checkout beside it.
    folder = next(f for f in (package / "scenarios", package.parent / "scenarios") if f.is_dir())
    return {path.stem: path for path in sorted(folder.glob("*.toml"))}


def load_scenario(
    scenario: ScenarioLike, *, data: DataLike = None, overrides: Overrides = None
) -> Scenario:
    """A validated scenario. Whatever is given is left as it was.

    Args:
        scenario: a built-in name such as "ten-blocks", a TOML file, a dict of the same tables, or
            a `Scenario`. In a dict, `source.wavelet`, `model.start` and `truth.model` take arrays.
        data: a `Survey`, or files or folders of shot records. They replace the whole `[data]`
            table, and drop any known truth.
        overrides: a dict, nested or with dotted keys, in which None removes a key; or strings of
            the form "key=value", as for `--set`. They apply after `data`.

    Example:
        >>> wider = fwi.load_scenario("ten-blocks", overrides={"model.bounds": [1000, 6000]})
        >>> wider.model.bounds
    """
    files = checked_data(data)
    if isinstance(scenario, Scenario):
        if not files and overrides is None:
            return scenario
        table, origin = as_table(scenario), scenario.origin
    elif isinstance(scenario, Mapping):
        table, origin = {"title": "scenario"} | as_table(scenario), "scenario"
    elif isinstance(scenario, str | PathLike):
        table, origin = _read(fspath(scenario)), fspath(scenario)
    else:
        fix = " A survey goes in data=." if isinstance(scenario, Survey) else ""
        raise InputError(
            f"A scenario cannot be of type {type(scenario).__name__}. Give a TOML file, a dict, a "
            f"Scenario, or one of {', '.join(built_in_scenarios())}.{fix}"
        )
    if files:
        table = apply_overrides(table, {"truth": None}) | {"data": {"files": files}}
    table = as_table(apply_overrides(table, overrides))
    return scenario_from_table(anchored(table, Path.cwd()), origin)


def checked_data(data: Any) -> Survey | list[str]:
    """A survey, or any number of paths."""
    if isinstance(data, Survey):
        return data
    files = [] if data is None else [data] if isinstance(data, str | PathLike) else data
    files = list(files) if isinstance(files, Iterable) else [files]
    for file in files:
        if not isinstance(file, str | PathLike):
            raise InputError(
                f"data cannot hold {type(file).__name__}. Give paths of shot records, or one "
                "fwi.Survey.from_arrays(traces, sources, receivers, sample_interval)."
            )
    return [fspath(file) for file in files if file]


def _read(scenario: str) -> dict[str, Any]:
    path, built_in = Path(scenario), built_in_scenarios()
    if not path.is_file():
        if scenario not in built_in:
            raise InputError(
                f"{scenario}: no such scenario. Give a TOML file, or one of {', '.join(built_in)}."
            )
        path = built_in[scenario]
    text = read_text(path)
    try:
        table = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        _refuse_garbled(path, text)
        fix = "Text goes in straight quotes, paths use / and numbers a decimal point."
        if "\N{NO-BREAK SPACE}" in text:
            fix += " The file has no-break spaces, as pasted text may: retype them."
        raise InputError(f"{scenario}: not valid TOML: {error}. {fix}") from None
    _refuse_garbled(path, json.dumps(table, ensure_ascii=False, default=str))
    return {"title": path.stem} | anchored(table, path.parent)


def scenario_from_table(table: dict[str, Any], origin: str) -> Scenario:
    version = table.get("format_version", FORMAT_VERSION)
    if str(version) != str(FORMAT_VERSION):
        raise InputError(
            f"{origin}: format_version = {version!r}, but this release reads {FORMAT_VERSION}. "
            "Upgrade adavar-fwi from its source."
        )
    table, arrays = without_arrays(table)
    scenario = validated(Scenario, table, origin)
    scenario._origin, scenario._arrays = origin, arrays
    return scenario


def _refuse_garbled(path: Path, text: str) -> None:
    if may_be_garbled(path, text):
        raise InputError(
            f"{path}: is not in UTF-8, and its code page cannot be told, so its text would be "
            "garbled. Save it as UTF-8."
        )

"""fwi inspect: say what was understood of some shot records or a velocity model, and plot it."""

import json
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

from fwi.errors import InputError

_Description = tuple[dict[str, Any], list[tuple[str, str]], Callable[[str], Any]]
"""It holds the facts, the same as labelled lines, and what draws the figure given its title."""
_REMARKS = {"notes": "note", "warnings": "warning", "problems": "cannot invert"}
_SPANS = {
    "traces_per_shot": "",
    "source_x": " m",
    "source_depth": " m",
    "receiver_x": " m",
    "receiver_depth": " m",
    "offset": " m",
}


def inspect(
    files: Annotated[
        list[Path],
        typer.Argument(metavar="FILE", help="Shot records or their folders, or a velocity model."),
    ],
    settings: Annotated[
        list[str] | None,
        typer.Option(
            "--set", metavar="KEY=VALUE", help="A data.KEY of shot records, or a model.KEY."
        ),
    ] = None,
    out: Annotated[Path, typer.Option(help="Where to save the figure.")] = Path("inspect.png"),
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object.")] = False,
) -> None:
    """Describe and plot shot records, checking headers against waveforms; or a velocity model."""
    from fwi.io.atomic import writing
    from fwi.scenario.overrides import apply_overrides

    if out.suffix.lower() not in (".png", ".pdf", ".svg"):
        raise InputError(f"--out {out}: end the figure's name in .png, .pdf or .svg.")
    table = apply_overrides({}, settings or [])
    facts, rows, draw = _as_model(files, table) or _as_records(files, table)
    if not as_json:
        for key, label in _REMARKS.items():
            rows += [(label, text) for text in facts[key]]
        print("\n".join(_row(*row) for row in rows), flush=True)
    figure = draw(files[0].resolve().name + (f" and {len(files) - 1} more" if files[1:] else ""))
    with writing(out) as temporary:
        figure.savefig(temporary, dpi=120)
    print(json.dumps(facts | {"figure": str(out)}) if as_json else _row("figure", str(out)))


def _settings(name: str, schema: type, table: dict[str, Any]) -> Any:
    from pydantic import create_model

    from fwi.scenario.overrides import validated

    fields: dict[str, Any] = {name: (schema, ...)}
    only = create_model("Settings", __config__={"extra": "forbid"}, **fields)
    return dict(validated(only, {name: {}} | table, "--set"))[name]


def _as_model(files: list[Path], table: dict[str, Any]) -> _Description | None:
    from fwi.cli.inspect_model import OPENFWI_NOTE, model_facts, self_described
    from fwi.io import openfwi
    from fwi.io.models import ModelFile, read_model
    from fwi.report.survey import model_figure

    samples = 0 if files[1:] else openfwi.count_samples(files[0], openfwi.VELOCITIES)
    if samples and not table:
        table = {"model": {}}
    notes = []
    if isinstance(table.get("model"), dict):
        if files[1:] or "data" in table:
            raise InputError("--set model.KEY describes one velocity model. Name it alone.")
        spec = _settings("model", ModelFile, table | {"model": table["model"] | {"path": files[0]}})
        if samples:
            notes.append(openfwi.sample_note(spec.path, spec.sample, samples, "model.sample"))
            notes.append(OPENFWI_NOTE)
            assumed = openfwi.MODEL_KEYS | {"sample": 0}
            spec = spec.model_copy(update=assumed | spec.model_dump(exclude_none=True))
        image = read_model(spec, "model")
    elif not table and not files[1:] and (found := self_described(files[0])):
        spec = ModelFile(path=files[0])
        image = found
    else:
        return None
    facts = model_facts(image, spec)
    facts["notes"] += notes
    rows = [("velocity model", facts["model"])]
    rows += [(f"stored {key}", facts[key] or "as the file states") for key in ("axes", "units")]
    for axis in ("x", "depth"):
        nodes = f"{facts['nodes'][axis]} nodes, {facts['spacing'][axis]:g} m apart"
        rows.append((axis, f"{_range(facts[axis])} m: {nodes}"))
    rows.append(("velocity", f"{_range(facts['velocity'])} m/s"))
    return facts, rows, partial(model_figure, image)


def _as_records(files: list[Path], table: dict[str, Any]) -> _Description:
    from fwi.cli.inspect_model import HINT
    from fwi.io.seismic import ReadOptions
    from fwi.io.seismic.files import detect_format
    from fwi.io.seismic.summary import summarise
    from fwi.report.survey import survey_figure, traces_figure

    options = _settings("data", ReadOptions, table)
    lone_file = not table and not files[1:] and files[0].is_file()
    try:
        summary = summarise(files, options)
    except InputError as error:
        if lone_file and detect_format(files[0]) in (None, "hdf5", "numpy", "text"):
            raise InputError(f"{error} {HINT}") from error
        raise
    facts = summary.facts
    if lone_file and facts["values"] and facts["values"][0] > 0:
        facts["notes"].append(f"Every value in the file is positive, unlike a wave's. {HINT}")
    if summary.survey:
        return facts, _describe(facts), partial(survey_figure, summary.survey)
    return facts, _describe(facts), partial(traces_figure, summary.first_file, summary.first_time)


def _describe(facts: dict[str, Any]) -> list[tuple[str, str]]:
    files = facts["files"]
    step = facts["sample_interval"]
    names = files[0]["path"] + (f" and {len(files) - 1} more" if files[1:] else "")
    end = f"{facts['delay'] + step * (facts['samples'] - 1):g} s" if step else "unknown"
    rows = [
        ("files", names),
        ("format", "; ".join(dict.fromkeys(file["format"] for file in files))),
        ("shots", str(facts["shots"] or "unknown")),
        ("traces", str(facts["traces"])),
        ("samples", str(facts["samples"])),
        ("sample interval", f"{step:g} s" if step else "unknown"),
        ("delay", f"{facts['delay']:g} s"),
        ("last sample", end),
        ("values", _range(facts["values"]) if facts["values"] else "none are finite"),
    ]
    for name, unit in _SPANS.items():
        if name in facts:
            rows.append((name.replace("_", " "), _range(facts[name]) + unit))
    return rows


def _row(label: str, text: str) -> str:
    return f"{label:<17}{text}"


def _range(span: list[float]) -> str:
    return " to ".join(dict.fromkeys(f"{end + 0:g}" for end in span))

"""The text of a first scenario for some shot records, with guesses taken from the data."""

import json
import tomllib
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from fwi.io.seismic import read_survey
from fwi.scenario.guesses import first_guesses
from fwi.scenario.loading import built_in_scenarios, load_scenario, scenario_from_table
from fwi.scenario.material import MaterialKeys
from fwi.scenario.overrides import apply_overrides, validated
from fwi.scenario.paths import with_paths
from fwi.scenario.schema import FORMAT_VERSION, Data
from fwi.scenario.soil import SOIL_KINDS, SoilTable
from fwi.scenario.vetting import check_shots, vetted

_ACOUSTIC_KEYS = {"kind", "early_arrivals", "point_source"}
"""Whoever sets these in [misfit] does not mean a soil."""
_MARINE_KEYS = {"kind", "bounds", "x", "interfaces", *MaterialKeys.model_fields}
"""Whoever sets others in [model], or the physics or the solver, has a plan of their own."""
_SOIL_COMMENTS = {
    "physics": "A hammer on the ground. Blows are stacked, and each shot gets its own wavelet.",
    "physics.receivers": 'a vertical "geophone", an "inline-geophone" or a "hydrophone"',
    "model": "Surface waves were found. For first arrivals alone: fwi init --set model.kind=layers",
    "model.kind": 'flat "soil", or a "section" along the line, which needs 3 or more shots',
    "model.bounds": "on the shear velocity, m/s",
    "model.layers": "with the half-space; the data choose in this range. One number fixes it",
    "model.water_table": "true if its depth is unknown; or a depth, a range, or false",
}
_COMMENTS = {
    "data": "Paths are relative to this file. `fwi inspect` shows how they are read.",
    "physics": "What the waves meet at depth 0, and what the instruments do.",
    "physics.free_surface": "true for ground or sea under air; false lets waves leave upward",
    "physics.source": '"pressure", or a downward "force"',
    "physics.receivers": '"hydrophone", or a vertical "geophone"',
    "source": "If you know the wavelet, give file = PATH or a Ricker's frequency, and no estimate.",
    "source.estimate": '"shared" by all shots, "per-shot" or "no"',
    "physics.spreading": 'from a "point", or from a "line" as in 2-D simulations',
    "solver.kind": '"layered" is exact for flat layers; all other models need "grid"',
    "model.water": "its depth is a guess. Give it if you know it, or bathymetry = PATH",
    "model.density": '"gardner" ties it to velocity; or kg/m3, or [low, high]',
    "model.q": "of the rock; a number, or [low, high] if it is unknown",
    "model.reference_frequency": "Hz, at which the velocities hold",
    "model": 'kind is "layers", "blocks", "smooth", "pixels", "soil" or "section". A first guess.',
    "model.interfaces": "per interface, a depth in m, or [shallowest, deepest] if it is unknown",
    "model.dipping": "true lets each unknown interface tilt",
    "model.depth": "m",
    "model.bounds": "m/s; the narrower they are, the quicker the search",
    "misfit": "Also: low_cut, min_offset, max_offset, start, end, point_source.",
    "misfit.kind": '"least-squares", "trace-normalised" or "envelope"',
    "misfit.early_arrivals": "s kept after each first arrival; ground roll is muted",
    "misfit.high_cut": "Hz",
    "search": "Rounds stop sooner once the data are fitted.",
}


@dataclass(frozen=True)
class Draft:
    text: str
    warnings: tuple[str, ...]
    """The guesses may be poor until these faults of the data are fixed."""


def draft_scenario(files: Sequence[Path], settings: Sequence[str], folder: Path) -> Draft:
    """`folder` is where the scenario will be saved."""
    if not files:
        files = load_scenario(built_in_scenarios()["ten-blocks"]).data.files
    given = apply_overrides({"data": {"files": [str(file) for file in files]}}, settings)
    data = validated(Data, given["data"], "--set")
    survey = read_survey(data.files, data)
    model, misfit = _table(given, "model"), _table(given, "misfit")
    acoustic = bool(model.keys() - SoilTable.model_fields.keys() or misfit.keys() & _ACOUSTIC_KEYS)
    own = model.keys() - _MARINE_KEYS or given.keys() & {"physics", "solver"}
    marine = not (own or misfit.get("point_source"))
    guesses = first_guesses(survey, model.get("kind"), acoustic or "source" in given, marine)
    title = files[0].resolve().stem
    table = {"format_version": FORMAT_VERSION, "title": title, "data": given["data"]}
    table = apply_overrides(table | guesses, settings)
    text = _as_toml(with_paths(table, lambda path: _relative(path, folder)))
    scenario = scenario_from_table(tomllib.loads(text), "--set")
    check_shots(scenario, survey)
    if (elevations := scenario.data.elevations) != data.elevations:  # A soil's own default.
        survey = read_survey(data.files, data.model_copy(update={"elevations": elevations}))
    return Draft(text, vetted(scenario, survey))


def _table(tables: dict[str, Any], name: str) -> dict[str, Any]:
    """It is empty if the user gave none, or something that the schema will refuse."""
    table = tables.get(name)
    return table if isinstance(table, dict) else {}


def _relative(given: str, folder: Path) -> str:
    """A path beside or under the scenario is made relative, so that the two move together."""
    path, folder = Path(given).resolve(), folder.resolve()
    return (path.relative_to(folder) if path.is_relative_to(folder) else path).as_posix()


def _as_toml(table: dict[str, Any]) -> str:
    soil = _table(table, "model").get("kind") in SOIL_KINDS
    comments = _COMMENTS | (_SOIL_COMMENTS if soil else {})
    lines = ["# Units are m, s, Hz and m/s; depth is positive downward."]
    lines += [f"{key} = {_literal(v)}" for key, v in table.items() if not isinstance(v, dict)]
    for name, entries in table.items():
        if isinstance(entries, dict):
            lines += ["", *([f"# {comments[name]}"] if name in comments else []), f"[{name}]"]
            for key, value in entries.items():
                comment = comments.get(f"{name}.{key}")
                lines.append(f"{key} = {_literal(value)}" + (f"  # {comment}" if comment else ""))
    return "\n".join(lines) + "\n"


def _literal(value: Any) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{_literal(k)} = {_literal(v)}" for k, v in value.items()) + " }"
    if isinstance(value, list):
        return "[" + ", ".join(map(_literal, value)) + "]"
    return json.dumps(value, ensure_ascii=False, default=str)

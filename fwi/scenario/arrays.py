"""Arrays in place of a scenario's files.

Each is taken out of the table and held beside it, under the path that it has in a run's folder.
So the schema knows only files, and a stored run reads just what the first one was given.
"""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pydantic import BaseModel

from fwi.errors import InputError
from fwi.io.arrays import real_array
from fwi.io.models import ModelFile, read_model
from fwi.io.models.reading import array_model
from fwi.io.seismic.assembly import assemble, read_survey
from fwi.io.seismic.in_memory import survey_record
from fwi.io.seismic.openfwi import check_samples
from fwi.io.tables import array_wavelet, read_wavelet
from fwi.model.image import VelocityImage
from fwi.scenario.paths import STORED, with_paths
from fwi.scenario.samples import following
from fwi.scenario.schema import Scenario
from fwi.survey.gathers import Survey
from fwi.survey.wavelets import Wavelet

_IMAGES = (("model", "start"), ("truth", "model"))
_LISTED = (("truth", "velocity"), ("search", "start"))
"""A value for each unknown, which may come in the rows and columns of the blocks."""


def as_table(value: Any) -> Any:
    """A copy in the types that TOML has, but for surveys, images and arrays."""
    if isinstance(value, Scenario):
        table = value.model_dump(mode="json", exclude_unset=True)
        return with_paths(table, lambda path: value._arrays.get(path, path))
    if isinstance(value, BaseModel):
        return value.model_dump(mode="json", exclude_unset=True)
    if isinstance(value, Mapping):
        return {str(key): as_table(inner) for key, inner in value.items()}
    if isinstance(value, list | tuple | range):
        return [as_table(item) for item in value]
    if hasattr(value, "__array__"):
        array = np.asarray(value)
        return array if array.ndim else array.item()
    return str(value) if isinstance(value, Path) else value


def without_arrays(table: dict[str, Any]) -> tuple[dict[str, Any], dict[str, Survey | NDArray]]:
    """Plain data, and the arrays that its paths now stand for."""
    table = as_table(table)
    held: dict[str, Survey | NDArray] = {}
    if isinstance(table.get("data"), Survey):
        table["data"] = {"files": table["data"]}
    parts = {name: part for name, part in table.items() if isinstance(part, dict)}
    data, source = parts.get("data", {}), parts.get("source", {})
    files = data.get("files")
    if isinstance(files, list) and len(files) == 1:
        (files,) = files
    if isinstance(files, Survey):
        held[STORED["data.files"]] = files
        data["files"] = [STORED["data.files"]]
    if "wavelet" in source:
        if not isinstance(source["wavelet"], np.ndarray | list):
            raise InputError(
                "source.wavelet takes an array of samples. Name a file in source.file."
            )
        source["file"] = real_array(source.pop("wavelet"), "source.wavelet")
    if isinstance(source.get("file"), np.ndarray):
        held[STORED["source.file"]] = real_array(source["file"], "source.wavelet").copy()
        source["file"] = STORED["source.file"]
    for name, key in _IMAGES:
        given = parts.get(name, {}).get(key)
        if image := _described(given, parts.get("model", {}), f"{name}.{key}"):
            path = STORED[f"{name}.{key}.path"]
            held[path] = image["path"].copy()
            parts[name][key] = image | {"path": path}
    for name, key in _LISTED:
        if isinstance(parts.get(name, {}).get(key), np.ndarray):
            parts[name][key] = parts[name][key].ravel()
    return _listed(table), held


def _described(given: Any, model: dict[str, Any], key: str) -> dict[str, Any] | None:
    """The table of a model file, with the array as its path; None if `given` holds no array."""
    if isinstance(given, VelocityImage):
        grid = {"spacing": [given.dz, given.dx], "origin": [given.z0, given.x0]}
        given = as_table(grid) | {"velocity": given.velocity}
    elif isinstance(given, np.ndarray | list):
        given = {"velocity": given}
    if not isinstance(given, dict):
        return None
    values = given.pop("velocity", given.get("path"))
    if values is None or isinstance(values, str):
        return None
    values = real_array(values, key)
    if values.ndim != 2 or not values.size:
        raise InputError(f"{key} has the shape {values.shape}. Give rows, from the top down.")
    image = {"axes": "depth,x", "units": "m/s"} | given | {"path": values}
    if given.keys() & {"spacing", "origin", "axes"}:
        return image
    try:
        (left, right), depth = map(float, model["x"]), float(model["depth"])
    except (KeyError, TypeError, ValueError):
        raise InputError(
            f"{key} is a bare array, which spans model.x and model.depth. Set both, or give "
            '{"velocity": array, "spacing": metres}.'
        ) from None
    cells = np.maximum(np.array(values.shape) - 1, 1)
    return image | {"spacing": [depth, right - left] / cells, "origin": [0.0, left]}


def _listed(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _listed(inner) for key, inner in value.items()}
    if isinstance(value, list):
        return [_listed(item) for item in value]
    return value.tolist() if isinstance(value, np.ndarray) else value


def observed_survey(scenario: Scenario) -> Survey:
    path = scenario.data.files[0]
    given = scenario._arrays.get(path.as_posix())
    if given is None:
        return read_survey(scenario.data.files, scenario.data)
    records = [survey_record(Path(path.name), given)]
    check_samples(records, scenario.data)
    survey = assemble(records, scenario.data)
    notes, warnings = (
        tuple(dict.fromkeys(getattr(given, kind) + getattr(survey, kind)))
        for kind in ("notes", "warnings")
    )
    return replace(survey, notes=notes, warnings=warnings, surface=given.surface)


def given_wavelet(scenario: Scenario, path: Path) -> Wavelet:
    values = scenario._arrays.get(path.as_posix())
    step = scenario.source.sample_interval
    if values is None:
        return read_wavelet(path, step)
    return array_wavelet(values, step, "source.wavelet")


def given_image(scenario: Scenario, file: ModelFile, key: str) -> VelocityImage:
    values = scenario._arrays.get(file.path.as_posix())
    if values is None:
        return read_model(following(scenario.data, file, key), key)
    return array_model(values, file, key)

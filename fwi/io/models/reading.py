"""Reading a velocity model. Axis order, spacing and units are never guessed."""

import json
import math
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pydantic import ValidationError

from fwi.errors import InputError
from fwi.io import openfwi
from fwi.io.arrays import choose_array, open_arrays
from fwi.io.foreign import refuse_foreign
from fwi.io.grids import read_grid
from fwi.io.models.description import MODEL_FORMAT, MODEL_VERSION, ModelFile, model_format, sidecar
from fwi.io.seismic.files import detect_format, read_records
from fwi.io.seismic.options import ReadOptions
from fwi.io.seismic.samples import stored_type
from fwi.io.text import file_size, read_text
from fwi.model.image import VelocityImage

MAX_NODES = 2**28
_READABLE = ".npy, HDF5, SEG-Y, text or raw binary"
_PLAUSIBLE = (20.0, 20000.0)
"""Velocities must lie in this range, in m/s: from looser than dry sand to faster than diamond."""
_UNITS = {
    "m/s": (1.0, 1.0),
    "km/s": (1e3, 1.0),
    "ft/s": (0.3048, 1.0),
    "s/m": (1.0, -1.0),
    "s/km": (1e3, -1.0),
    "s^2/m^2": (1.0, -0.5),
    "s^2/km^2": (1e3, -0.5),
}
"""Velocity in m/s is factor * value ** power."""
_HINTS = {
    "shape": "nodes along each axis",
    "axes": '"x,depth" if depth varies fastest, else "depth,x"',
    "spacing": "in m",
    "units": ", ".join(_UNITS),
}


def read_model(spec: ModelFile, key: str) -> VelocityImage:
    """The model in m/s. `key` names, in messages, the scenario table that `spec` came from."""
    if file_size(spec.path) == 0:
        raise InputError(f"{spec.path}: is empty. Copy the file again.")
    if count := openfwi.count_samples(spec.path, openfwi.VELOCITIES):
        return _image(*_read_openfwi(spec, key, count), key)
    _refuse_sample(spec, key)
    kind = "segy" if spec.path.suffix.lower() == ".su" else model_format(spec.path)
    reader = {"segy": _read_traces, "raw": _read_unnamed}.get(kind, _read_array)
    return _image(*reader(spec, key), key)


def array_model(values: NDArray, spec: ModelFile, key: str) -> VelocityImage:
    """The model in m/s from an array in memory, which `spec` describes as it would a .npy file."""
    try:
        _refuse_sample(spec, key)
        _check_size(spec.path, values.shape)
        return _image(values, _completed(spec, {}, key), key)
    except InputError as error:
        raise InputError(str(error).replace(str(spec.path), key, 1)) from None


def _image(values: NDArray, spec: ModelFile, key: str) -> VelocityImage:
    if spec.shape not in (None, values.shape):
        raise InputError(
            f"{spec.path}: holds {values.shape} values, not {spec.shape}. "
            f"Correct {key}.shape, which follows the order of {key}.axes."
        )
    velocity = _velocity(values, spec, key)
    spacing = np.broadcast_to(np.array(spec.spacing), 2).tolist()
    origin = spec.origin or (0.0, 0.0)
    x, z = (0, 1) if spec.axes == "x,depth" else (1, 0)
    velocity = np.ascontiguousarray(velocity.transpose(z, x))
    return VelocityImage(velocity, spacing[x], spacing[z], origin[x], origin[z])


def _read_openfwi(spec: ModelFile, key: str, count: int) -> tuple[NDArray, ModelFile]:
    if spec.sample is None and count > 1:
        raise InputError(
            f"{spec.path}: holds {count} of OpenFWI's models. Set {key}.sample to one of 0 to "
            f"{count - 1}."
        )
    (values,) = openfwi.read_sample(spec.path, spec.sample or 0, f"{key}.sample")
    return values, _completed(spec, openfwi.MODEL_KEYS, key)


def _refuse_sample(spec: ModelFile, key: str) -> None:
    if spec.sample is not None:
        raise InputError(
            f"{spec.path}: has no samples for {key}.sample to choose from. Drop it. "
            f"{openfwi.SHAPES}"
        )


def _read_unnamed(spec: ModelFile, key: str) -> tuple[NDArray, ModelFile]:
    """Raw binary has no mark of its own, so it is whatever no other format claims."""
    kind = detect_format(spec.path)
    if kind in ("numpy", "hdf5"):
        return _read_array(spec, key)
    try:
        return _read_raw(spec, key, kind == "text")
    except InputError:
        refuse_foreign(spec.path, _READABLE)
        if kind is None:
            raise
    return _read_text(spec, key) if kind == "text" else _read_traces(spec, key)


def _read_text(spec: ModelFile, key: str) -> tuple[NDArray, ModelFile]:
    table = read_grid(spec.path)
    values = np.column_stack([table.numbers(index) for index in range(len(table.rows[0]))])
    spec = _completed(spec, _sidecar(spec.path), key, ("shape",) if 1 in values.shape else ())
    if values.shape[1] == 3 and values.shape != spec.shape and _lists_nodes(values):
        raise InputError(
            f"{spec.path}: lists x, depth and velocity node by node, which is not read. Save the "
            "velocities alone, as a grid or as one column."
        )
    # A list of the values may be wrapped at any width, but a transposed grid is a mistake.
    if spec.shape and math.prod(spec.shape) == values.size and spec.shape != values.shape[::-1]:
        values = values.reshape(spec.shape)
    return values, spec


def _lists_nodes(values: NDArray) -> bool:
    first, second = (len(np.unique(column)) for column in values.T[:2])
    return min(first, second) > 1 and first * second == len(values)


def _read_raw(spec: ModelFile, key: str, like_text: bool) -> tuple[NDArray, ModelFile]:
    spec = _completed(spec, _sidecar(spec.path), key, also_needs=("shape",))
    assert spec.shape is not None
    _check_size(spec.path, spec.shape)
    dtype = stored_type(spec.dtype or "float32", spec.byte_order or "little")
    needed = math.prod(spec.shape) * dtype.itemsize
    size = file_size(spec.path)
    if size != needed:
        raise InputError(
            f"{spec.path}: has {size:,} bytes, but {spec.shape} {dtype.name} values take "
            f"{needed:,}. Correct {key}.shape or {key}.dtype, or copy the file again if it is "
            "truncated."
        )
    values = np.fromfile(spec.path, dtype).reshape(spec.shape)
    if like_text:  # which may have the size of the raw values by chance
        _velocity(values, spec, key)
    return values, spec


def _read_array(spec: ModelFile, key: str) -> tuple[NDArray, ModelFile]:
    with open_arrays(spec.path) as arrays:
        array = choose_array(spec.path, arrays, spec.dataset, f"{key}.dataset")
        _check_size(spec.path, array.shape)
        spec = _completed(spec, _if_ours(array.attributes) or _sidecar(spec.path), key)
        return array.load(), spec


def _read_traces(spec: ModelFile, key: str) -> tuple[NDArray, ModelFile]:
    refuse_foreign(spec.path, _READABLE)
    with spec.path.open("rb") as file:
        text = file.read(3200).decode("cp500")
    lines = (re.match(r"C[ \d]\d (\w+) = (.*)", text[at : at + 80]) for at in range(0, 3200, 80))
    stated: dict[str, Any] = _if_ours({line[1]: line[2].strip() for line in lines if line})
    for pair in stated.keys() & {"shape", "spacing", "origin"}:
        stated[pair] = stated[pair].split()
    spec = _completed(spec, {"axes": "x,depth", **stated}, key)
    try:
        (record,) = read_records([spec.path], ReadOptions(byte_order=spec.byte_order))
    except InputError as error:
        # The options of shot records, which such a message offers, do not apply to a model.
        cause = str(error).split(". ")[0]
        raise InputError(f"{cause}. Copy or export the model again.") from error
    _check_size(spec.path, record.traces.shape)
    return record.traces, spec


def _check_size(path: Path, shape: tuple[int, ...]) -> None:
    if len(shape) != 2:
        stacks = f" {openfwi.SHAPES}" if len(shape) > 2 else ""
        raise InputError(f"{path}: holds an array of shape {shape}. Save one 2-D section.{stacks}")
    if math.prod(shape) > MAX_NODES:
        raise InputError(f"{path}: {shape} is past the limit of {MAX_NODES:,} nodes. Decimate it.")


def _sidecar(path: Path) -> dict[str, Any]:
    if not sidecar(path).exists():
        return {}
    try:
        stated = json.loads(read_text(sidecar(path)))
    except json.JSONDecodeError as error:
        raise InputError(f"{sidecar(path)}: is not JSON ({error}). Fix or remove it.") from error
    return _if_ours(stated) if isinstance(stated, dict) else {}


def _if_ours(stated: Mapping[str, Any]) -> dict[str, Any]:
    """Other programs use the same names with other conventions, so only ours are believed."""
    if str(stated.get("format")) != MODEL_FORMAT:
        return {}
    return {k: v.tolist() if isinstance(v, np.ndarray) else v for k, v in stated.items()}


def _completed(
    spec: ModelFile, stated: Mapping[str, Any], key: str, also_needs: tuple[str, ...] = ()
) -> ModelFile:
    """What the user says, over what the file says of itself."""
    if str(version := stated.get("format_version", MODEL_VERSION)) != str(MODEL_VERSION):
        raise InputError(
            f"{spec.path}: is in version {version} of the model format, and this release reads "
            f"version {MODEL_VERSION}. Upgrade this program."
        )
    known = {name: stated[name] for name in stated.keys() & ModelFile.model_fields.keys()}
    try:
        spec = ModelFile.model_validate(known | spec.model_dump(exclude_none=True))
    except ValidationError as error:
        name = error.errors()[0]["loc"][0]
        raise InputError(f"{spec.path}: states an invalid {name}. Set {key}.{name}.") from error
    needed = (*also_needs, "axes", "spacing", "units")
    if missing := [name for name in needed if getattr(spec, name) is None]:
        fixes = "; ".join(f"{key}.{name} ({_HINTS[name]})" for name in missing)
        raise InputError(f"{spec.path}: does not state its {', '.join(missing)}. Set {fixes}.")
    return spec


def _velocity(values: NDArray, spec: ModelFile, key: str) -> NDArray:
    factor, power = _UNITS[str(spec.units)]
    with np.errstate(all="ignore"):
        velocity = factor * values.astype(float) ** power
    wrong = ~((velocity >= _PLAUSIBLE[0]) & (velocity <= _PLAUSIBLE[1]))
    if wrong.any():
        node = tuple(int(index) for index in np.unravel_index(wrong.argmax(), wrong.shape))
        raw = f", {key}.dtype and {key}.byte_order" if model_format(spec.path) == "raw" else ""
        raise InputError(
            f"{spec.path}: {wrong.sum():,} of {wrong.size:,} nodes are not velocities from "
            f"{_PLAUSIBLE[0]:g} to {_PLAUSIBLE[1]:g} m/s; node {node} holds {values[node]:g} "
            f"{spec.units}. Check {key}.units{raw}, and fill any empty nodes."
        )
    return velocity

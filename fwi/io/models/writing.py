"""Writing a velocity model together with its description."""

import json
from pathlib import Path
from typing import Any

import numpy as np

from fwi.errors import InputError
from fwi.io.atomic import writing
from fwi.io.models.description import MODEL_FORMAT, MODEL_VERSION, model_format, sidecar
from fwi.io.seismic.writing import MAX_SHORT, scalar_for, write_segy
from fwi.model.image import VelocityImage

_CDP = 21
_COORDINATE_SCALAR = 71
_CDP_X = 181


def write_model(path: Path, image: VelocityImage, quantity: str | None = None) -> None:
    """Write float32 m/s as .sgy, .npy or .h5, or under any other name as raw binary.

    `quantity`, such as "Vs", goes into the file's description.
    """
    kind = model_format(path)
    if path.suffix.lower() in (".npz", ".su"):
        raise InputError(f"{path}: models are written as .sgy, .npy, .h5 or raw binary (.bin).")
    # Arrays are stored as they are plotted; SEG-Y and raw binary, by custom, column by column.
    order = 1 if kind in ("numpy", "hdf5") else -1
    values = np.ascontiguousarray(image.velocity if order == 1 else image.velocity.T, dtype="<f4")
    description: dict[str, Any] = {
        "format": MODEL_FORMAT,
        "format_version": MODEL_VERSION,
        "axes": ",".join(["depth", "x"][::order]),
        "shape": list(values.shape),
        "spacing": [float(image.dz), float(image.dx)][::order],
        "origin": [float(image.z0), float(image.x0)][::order],
        "length_units": "m",
        "units": "m/s",
        **({"quantity": quantity} if quantity else {}),
    }
    if kind == "segy":
        _write_segy(path, image, description)
    elif kind == "hdf5":
        import h5py

        with writing(path) as temporary, h5py.File(temporary, "w", locking=False) as file:
            file.create_dataset("velocity", data=values).attrs.update(description)
    else:
        with writing(sidecar(path)) as text, writing(path) as temporary:
            with temporary.open("wb") as stream:
                if kind == "numpy":
                    np.save(stream, values)
                else:
                    values.tofile(stream)
                    description.update(dtype="float32", byte_order="little")
            text.write_text(json.dumps(description, indent=2) + "\n")


def _write_segy(path: Path, image: VelocityImage, description: dict[str, Any]) -> None:
    # No header field holds a depth step, so the text header has the exact one. Other programs
    # look in the sample interval, for millimetres or else for metres.
    per_metre, unit = (1000, "MM") if image.dz * 1000 <= MAX_SHORT else (1, "M")
    interval = int(np.clip(round(image.dz * per_metre), 1, MAX_SHORT))
    text = [f"VELOCITY, A TRACE PER X (BYTES 181-184); SAMPLE INTERVAL IS DEPTH IN {unit}"]
    # No brackets: EBCDIC code pages disagree about them.
    for name, value in description.items():
        text.append(f"{name} = {' '.join(map(str, value)) if isinstance(value, list) else value}")
    divisor = scalar_for(path, image.x)
    fields = {
        _CDP: np.arange(len(image.x)) + 1,
        _COORDINATE_SCALAR: np.array(-divisor),
        _CDP_X: np.rint(image.x * divisor),
    }
    write_segy(path, image.velocity.T, interval, fields, text)

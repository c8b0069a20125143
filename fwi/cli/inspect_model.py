"""What `fwi inspect` says of a velocity model."""

from pathlib import Path
from typing import Any

import numpy as np

from fwi.errors import InputError
from fwi.io.models import ModelFile, read_model
from fwi.model.image import VelocityImage

_UPRIGHT = 2
"""A model that changes this many times faster along x than with depth may be on its side."""
HINT = (
    "If it is a velocity model, describe it with --set model.axes, model.spacing and model.units, "
    "and for raw binary model.shape."
)
OPENFWI_NOTE = (
    "The array has the shape of OpenFWI's velocities, which are (depth, x) in m/s, on nodes 10 m "
    "apart. Give it to the scenario openfwi as truth.model.path."
)


def self_described(path: Path) -> VelocityImage | None:
    """Read the model from a file that states all about itself, as exported ones do."""
    try:
        return read_model(ModelFile(path=path), "model") if path.is_file() else None
    except InputError:
        return None


def model_facts(image: VelocityImage, spec: ModelFile) -> dict[str, Any]:
    """Return plain values in SI units. `axes` and `units` are None if the file states them."""
    velocity = image.velocity
    warnings = []
    if min(velocity.shape) > 1:
        down, along = (np.abs(np.diff(velocity, axis=axis)).mean() for axis in (0, 1))
        if along / image.dx > _UPRIGHT * down / image.dz:
            warnings.append(
                "The velocity changes faster along x than with depth. If the figure looks turned "
                "or striped, check model.axes and the order of model.shape."
            )
    return {
        "model": str(spec.path),
        "axes": spec.axes,
        "units": spec.units,
        "nodes": {"x": len(image.x), "depth": len(image.z)},
        "spacing": {"x": image.dx, "depth": image.dz},
        "x": image.x[[0, -1]].tolist(),
        "depth": image.z[[0, -1]].tolist(),
        "velocity": [float(velocity.min()), float(velocity.max())],
        "notes": [],
        "warnings": warnings,
        "problems": [],
    }

"""The parts of a result as JSON keys. docs/run-file.md lists them."""

from dataclasses import asdict
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fwi.inversion.outcome import Explained, TermFit
from fwi.model.image import VelocityImage
from fwi.model.layered import COLUMNS, LayeredModel
from fwi.workflows.result import Result

_OF_EXPLAINED = {
    "explained": "overall",
    "explained_held_out": "held_out",
    "explained_held_out_flat": "held_out_flat",
    "explained_half_space": "half_space",
    "repeatable": "repeatable",
}


def unknown_keys(result: Result) -> dict[str, Any]:
    return {
        "velocity": result.velocity,
        "interval": None if result.interval is None else result.interval[result.is_velocity],
        "unknowns": _unknowns(result),
    }


def layer_keys(layers: LayeredModel | None) -> dict[str, Any]:
    if layers is None:
        return {"layers": None, "reference_frequency": None}
    return {"layers": _layers(layers), "reference_frequency": layers.reference_frequency}


def grid_keys(image: VelocityImage, mask: NDArray | None) -> dict[str, Any]:
    return {
        "grid": {"dx": image.dx, "dz": image.dz, "x0": image.x0, "z0": image.z0},
        "mask": None if mask is None else mask.astype(float).round(2),
    }


def velocity_rows(image: VelocityImage | None) -> NDArray | None:
    """Round to 0.1 m/s, which keeps the text of a large image short."""
    return None if image is None else image.velocity.astype(float).round(1)


def band_keys(result: Result) -> dict[str, Any]:
    ends = {"velocity_low": result.velocity_low, "velocity_high": result.velocity_high}
    return {key: None if end is None else end.astype(float).round(1) for key, end in ends.items()}


def explained_keys(explained: Explained | None) -> dict[str, Any]:
    if explained is None:
        return dict.fromkeys(_OF_EXPLAINED) | {"explained_by": None, "left_out": (), "terms": ()}
    return {
        **{key: _fraction(getattr(explained, name)) for key, name in _OF_EXPLAINED.items()},
        "explained_by": {
            "shot": _fraction(explained.by_shot),
            "band": _fraction(explained.by_band),
            "band_edges": explained.band_edges,
            "offset": _fraction(explained.by_offset),
            "offset_edges": explained.offset_edges,
        },
        "left_out": explained.left_out,
        "terms": [_term(term) for term in explained.terms],
    }


def _term(term: TermFit) -> dict[str, Any]:
    fractions = ("explained", "held_out", "noise")
    return asdict(term) | {name: _fraction(getattr(term, name)) for name in fractions}


def _fraction(value: float | NDArray | None) -> Any:
    """A model that is worse than none explains a negative fraction, which is reported as 0."""
    return None if value is None else np.clip(value, 0, 1)


def _unknowns(result: Result) -> dict[str, Any]:
    return {
        name: {
            "quantity": result.quantities[index],
            "unit": result.units[index],
            "value": result.values[index],
            "interval": None if result.interval is None else result.interval[index],
        }
        for index, name in enumerate(result.names)
    }


def _layers(layers: LayeredModel) -> list[dict[str, float]]:
    return [{name: getattr(layers, name)[i] for name in COLUMNS} for i in range(len(layers.top))]

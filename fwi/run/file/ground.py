"""Flat layers in a run file: one medium, an ensemble of them, and their modes."""

import h5py
import numpy as np
from numpy.typing import NDArray

from fwi.model.layered import COLUMNS, LayeredModel
from fwi.run.file.nodes import describe, put_array
from fwi.workflows.result import Modes
from fwi.workflows.soil.ensemble import Ensemble

_UNITS = "m, m/s, m/s, kg/m3, 1"
_AXES = f"layer, ({' '.join(COLUMNS)})"


def put_layers(group: h5py.Group, name: str, *media: LayeredModel) -> None:
    """Store the media end to end, a row per layer. They have one reference frequency."""
    rows = np.vstack([np.column_stack([getattr(one, key) for key in COLUMNS]) for one in media])
    dataset = put_array(group, name, rows, _UNITS, _AXES, compress=len(media) > 1)
    describe(dataset, reference_frequency=media[0].reference_frequency)


def layers(dataset: h5py.Dataset) -> LayeredModel:
    return _layered_model(dataset[()], float(dataset.attrs["reference_frequency"]))


def _layered_model(rows: NDArray, reference_frequency: float) -> LayeredModel:
    top, vp, vs, density, q = rows.T.copy()
    return LayeredModel(top, vp, vs, density, q, reference_frequency)


def put_ensemble(group: h5py.Group, ensemble: Ensemble) -> None:
    describe(group, resolved_depth=ensemble.resolved_depth)
    put_layers(group, "layers", *ensemble.members)
    put_array(group, "count", [len(member.top) for member in ensemble.members], "1", "member")
    put_array(group, "family", ensemble.family, "1", "member")


def ensemble(group: h5py.Group) -> Ensemble:
    frequency = float(group["layers"].attrs["reference_frequency"])
    parts = np.split(group["layers"][()], np.cumsum(group["count"][()])[:-1])
    members = tuple(_layered_model(rows, frequency) for rows in parts)
    return Ensemble(members, group["family"][()], float(group.attrs["resolved_depth"]))


def put_modes(group: h5py.Group, modes: Modes) -> None:
    put_array(group, "frequencies", modes.frequencies, "Hz", "frequency")
    put_array(group, "velocities", modes.velocities, "m/s", "mode, frequency")


def modes(group: h5py.Group) -> Modes:
    return Modes(group["frequencies"][()], group["velocities"][()])

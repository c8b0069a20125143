"""The 240-byte trace header that SEG-Y and SU share."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

HEADER_BYTES = 240

STANDARD_FIELDS = {
    "shot": (9, "int32"),
    "channel": (13, "int32"),
    "trace_code": (29, "int16"),
    "offset": (37, "int32"),
    "receiver_elevation": (41, "int32"),
    "source_elevation": (45, "int32"),
    "source_depth": (49, "int32"),
    "elevation_scalar": (69, "int16"),
    "coordinate_scalar": (71, "int16"),
    "source_x": (73, "int32"),
    "source_y": (77, "int32"),
    "receiver_x": (81, "int32"),
    "receiver_y": (85, "int32"),
    "coordinate_units": (89, "int16"),
    "delay": (109, "int16"),
    "sample_interval": (117, "uint16"),
    "weighting": (169, "int16"),
    "time_scalar": (215, "int16"),
}
_REMARKED_FIELDS = {
    "vertical_stack": (31, "int16"),
    "horizontal_stack": (33, "int16"),
    "data_use": (35, "int16"),
    "receiver_datum": (53, "int32"),
    "receiver_water": (65, "int32"),
    "static": (103, "int16"),
    "lag_a": (105, "int16"),
    "lag_b": (107, "int16"),
    "mute_end": (113, "int16"),
    "gain": (121, "int16"),
    "correlated": (125, "int16"),
    "sweep_length": (131, "int16"),
    "notch": (145, "int16"),
    "low_cut": (149, "int16"),
    "high_cut": (151, "int16"),
}
REVISION_1_FIELDS = {
    "value_unit": (203, "int16"),
    "transduction": (205, "int32"),
    "transduction_power": (209, "int16"),
    "source_type": (217, "int16"),
}
SU_FIELDS = {"time_step": (181, "float32"), "first_time": (185, "float32")}
_EXTENSION_FIELDS = {
    "shot": (17, "int64"),
    "receiver_elevation": (33, "float64"),
    "receiver_depth": (41, "float64"),
    "source_elevation": (49, "float64"),
    "source_depth": (57, "float64"),
    "source_x": (97, "float64"),
    "source_y": (105, "float64"),
    "receiver_x": (113, "float64"),
    "receiver_y": (121, "float64"),
    "offset": (129, "float64"),
    "sample_interval": (145, "float64"),
}
"""The fields of revision 2's first additional header. Unless it is 0, each overrides its namesake,
and takes no scalar.
"""
_EXTENSION_NAMES = (b"SEG00001", "SEG00001".encode("cp500"), bytes(8))
_TYPES = ("int16", "uint16", "int32", "uint32", "float32", "float64")


def remapped(changes: Mapping[str, int | str]) -> dict[str, tuple[int, str]]:
    """First byte (from 1; 0 if ignored) and type of each field, after a user's changes."""
    fields = dict(STANDARD_FIELDS)
    for name, place in changes.items():
        if name not in fields:
            raise ValueError(f"{name!r} is not a header field; choose from {', '.join(fields)}")
        byte, _, kind = str(place).partition(":")
        kind = kind or fields[name][1]
        if not byte.isdecimal() or kind not in _TYPES:
            raise ValueError(
                f'write {name} as a byte such as 181, or as "181:TYPE" with one of '
                + ", ".join(_TYPES)
            )
        if int(byte) + np.dtype(kind).itemsize - 1 > HEADER_BYTES:
            raise ValueError(f"{name} at byte {byte} ends past the {HEADER_BYTES}-byte header")
        fields[name] = (int(byte), kind)
    return fields


def names_extension_1(header: NDArray) -> bool:
    """Whether an additional header is the standard's first, and not a maker's own."""
    return header[-8:].tobytes() in _EXTENSION_NAMES


def header_values(
    headers: NDArray,
    order: str,
    changes: Mapping[str, int | str],
    more: Mapping[str, tuple[int, str]],
) -> dict[str, NDArray]:
    """Each field, with its scalar applied. A row of `headers` has one header, or two."""
    fields = remapped(changes)
    # Bytes that the user has given another meaning no longer have the standard one.
    taken = {
        byte + step
        for byte, kind in map(fields.__getitem__, changes)
        for step in range(np.dtype(kind).itemsize)
    }
    fields |= {
        n: place for n, place in {**_REMARKED_FIELDS, **more}.items() if place[0] not in taken
    }
    values = {name: _field(headers, order, *place) for name, place in fields.items()}
    for name in ("source_x", "source_y", "receiver_x", "receiver_y"):
        values[name] = _scaled(values[name], values["coordinate_scalar"])
    for name in ("source_elevation", "source_depth", "receiver_elevation"):
        values[name] = _scaled(values[name], values["elevation_scalar"])
    # These bytes were free for any use before revision 1, so only a legal scalar is believed.
    legal = np.isin(np.abs(values["time_scalar"]), (10, 100, 1000, 10000))
    values["delay"] = _scaled(values["delay"], values["time_scalar"] * legal)
    if headers.shape[1] > HEADER_BYTES:
        extensions = headers[:, HEADER_BYTES:]
        standard = np.array([names_extension_1(header) for header in extensions])
        for name in _EXTENSION_FIELDS.keys() - changes.keys():
            exact = _field(extensions, order, *_EXTENSION_FIELDS[name])
            values[name] = np.where(standard & (exact != 0), exact, values.get(name, 0))
    return values


def _field(headers: NDArray, order: str, byte: int, kind: str) -> NDArray:
    if byte == 0:
        return np.zeros(len(headers))
    dtype = np.dtype(kind).newbyteorder("<" if order == "little" else ">")
    return headers[:, byte - 1 : byte - 1 + dtype.itemsize].copy().view(dtype)[:, 0].astype(float)


def _scaled(values: NDArray, scalar: NDArray) -> NDArray:
    """A positive scalar multiplies, a negative one divides, and 0 stands for 1."""
    return values * np.maximum(scalar, 1) / np.maximum(-scalar, 1)

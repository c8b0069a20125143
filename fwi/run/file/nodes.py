"""Arrays and attributes in HDF5, each checksummed and self-describing."""

from collections.abc import Iterable
from typing import Any

import h5py
import numpy as np
from numpy.typing import ArrayLike, NDArray

from fwi.survey.gathers import TimeAxis

_CHUNK_BYTES = 2**20


def put_array(
    group: h5py.Group, name: str, values: ArrayLike, units: str, axes: str, compress: bool = False
) -> h5py.Dataset:
    array = np.asarray(values)
    storage: dict[str, Any] = {}
    if array.size:
        rows_that_fit = max(1, _CHUNK_BYTES // array[:1].nbytes)
        rows = min(len(array), rows_that_fit)
        storage = {"chunks": (rows, *array.shape[1:]), "fletcher32": True}
        if compress:
            storage |= {"shuffle": True, "compression": "gzip", "compression_opts": 1}
    dataset = group.create_dataset(name, data=array, **storage)
    describe(dataset, units=units, axes=axes)
    return dataset


def describe_time(dataset: h5py.Dataset, time: TimeAxis) -> None:
    describe(dataset, time_start=time.start, time_step=time.step)


def describe(node: h5py.HLObject, **values: Any) -> None:
    for name, value in values.items():
        if isinstance(value, str):
            value = _fixed_length([value]).reshape(())
        elif isinstance(value, tuple | list):
            value = _fixed_length(value)
        node.attrs[name] = value


def _fixed_length(texts: Iterable[str]) -> np.ndarray:
    """Variable-length strings have no checksum, and HDF5 can hang on reading damaged ones."""
    # HDF5 strings hold no NULs and no invalid Unicode, but file headers and file names can.
    encoded = [text.replace("\0", "\\x00").encode(errors="backslashreplace") for text in texts]
    return np.array(encoded, dtype=h5py.string_dtype(length=max([1, *map(len, encoded)])))


def optional_array(group: h5py.Group, name: str) -> NDArray | None:
    return group[name][()] if name in group else None


def numbered(group: h5py.Group) -> list[h5py.HLObject]:
    """List the members 0, 1, 2, ... in that order; HDF5 itself would list 10 before 2."""
    return [group[str(index)] for index in range(len(group))]


def attributes(node: h5py.HLObject) -> dict[str, Any]:
    return {name: decoded(value) for name, value in node.attrs.items()}


def decoded(value: Any) -> Any:
    """Return text as a string, and an array of texts as a tuple of them."""
    if isinstance(value, np.ndarray) and value.dtype.kind in "SO":
        return tuple(map(decoded, value))
    return value.decode() if isinstance(value, bytes) else value

"""Opening HDF5 whoever else holds the file, and without the steps at which damage stops HDF5."""

import mmap
import re
import struct
from contextlib import suppress
from pathlib import Path
from typing import IO, Any

import h5py
import numpy as np
from numpy.typing import NDArray

from fwi.errors import InputError

_HEAP_ENTRY = struct.Struct("<H6xQ")
_NUMERIC = "biuf"


def open_unlocked(path: Path, file: IO[bytes]) -> Any:
    """Open the file without a lock, which some file systems lack and another program may hold."""
    # Within one process HDF5 opens a file again only as it was first opened.
    for locking in (False, None):
        with suppress(OSError):
            return h5py.File(path, "r", locking=locking)
    return h5py.File(file, "r")


def check_heaps(file: IO[bytes], root: Any) -> None:
    """HDF5 keeps strings in heaps, and loops for ever on one that has an entry of no size."""
    if root.id.get_create_plist().get_sizes()[1] != 8:
        return
    with mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
        for heap in [found.start() for found in re.finditer(b"GCOL\1", data)]:
            end = min(heap + int.from_bytes(data[heap + 8 : heap + 16], "little"), len(data))
            at = heap + _HEAP_ENTRY.size
            while at + _HEAP_ENTRY.size <= end:
                index, size = _HEAP_ENTRY.unpack_from(data, at)
                # Entry 0 is the free space, and counts its own header; others are padded to 8.
                step = (_HEAP_ENTRY.size + -(-size // 8) * 8 if index else size) % 2**64
                if step == 0:
                    raise ValueError("a heap of strings is broken")
                at += step


def plain_attributes(item: Any) -> dict[str, Any]:
    """The attributes that are numbers or strings. HDF5 can crash on a type that damage has made."""
    attributes = {}
    for key in item.attrs:
        with suppress(TypeError):
            dtype = item.attrs.get_id(key).dtype
            if dtype.kind not in _NUMERIC and not h5py.check_string_dtype(dtype):
                continue
            value = item.attrs[key]
            attributes[key] = value.decode(errors="replace") if isinstance(value, bytes) else value
    return attributes


def load_dataset(path: Path, dataset: Any) -> NDArray:
    if dataset.dtype.kind not in _NUMERIC:
        raise ValueError(f"{dataset.name} holds no numbers")
    settings = dataset.id.get_create_plist()
    for code, *_ in map(settings.get_filter, range(settings.get_nfilters())):
        if not h5py.h5z.filter_avail(code):
            raise InputError(
                f"{path}: is compressed with HDF5 filter {code}, which is not installed. Save it "
                "with gzip or no compression, or set HDF5_PLUGIN_PATH."
            )
    return np.asarray(dataset)

"""Opening NumPy and HDF5 arrays so that their size is known before they are loaded."""

import tokenize
import zipfile
import zlib
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from fwi.errors import InputError
from fwi.io.foreign import refuse_foreign

HDF5_MAGIC = b"\x89HDF"
NPY_MAGIC = b"\x93NUMPY"
NPZ_MAGIC = b"PK\3\4"
_DAMAGE = (
    *(OSError, ValueError, EOFError, KeyError, TypeError, RuntimeError, OverflowError),
    *(SyntaxError, tokenize.TokenError, zipfile.BadZipFile, zlib.error),
)
"""What h5py, NumPy and zipfile raise on bytes that they cannot follow."""


@dataclass(frozen=True)
class StoredArray:
    shape: tuple[int, ...]
    dtype: np.dtype
    load: Callable[[], NDArray]
    attributes: Mapping[str, Any] = field(default_factory=dict)
    """The attributes of the HDF5 dataset, which override those of its file."""


@contextmanager
def open_arrays(path: Path) -> Iterator[dict[str, StoredArray]]:
    """The arrays of a .npy, .npz or HDF5 file by name; they can be loaded inside the block."""
    try:
        with path.open("rb") as file:
            head = file.read(8)
            file.seek(0)
            if head.startswith(NPY_MAGIC):
                yield {path.stem: _numpy_array(file)}
            elif head.startswith(NPZ_MAGIC):
                with zipfile.ZipFile(file) as archive:
                    names = [name for name in archive.namelist() if name.endswith(".npy")]
                    yield {name[:-4]: _numpy_array(archive.open(name)) for name in names}
            else:
                from fwi.io import hdf5

                with hdf5.open_unlocked(path, file) as root:
                    hdf5.check_heaps(file, root)
                    yield _hdf5_arrays(path, root)
    except InputError:
        raise
    except _DAMAGE as error:
        if "open for write" in str(error):
            raise InputError(
                f"{path}: is being written by another program. Close it there; if that program "
                "crashed, run h5clear -s on the file."
            ) from error
        if path.is_file():
            refuse_foreign(path, ".npy or HDF5")
        raise InputError(
            f"{path}: is truncated or damaged, or is not a NumPy or HDF5 file ({error}). "
            "Copy it again."
        ) from error


def choose_array(
    path: Path, arrays: Mapping[str, StoredArray], name: str | None, key: str, min_axes: int = 2
) -> StoredArray:
    """The array that `name` picks, or the only likely one; `key` is the option that holds it."""
    if name is None:
        likely = [name for name, array in arrays.items() if len(array.shape) >= min_axes]
        if len(likely := likely or list(arrays)) == 1:
            name = likely[0]
    array = arrays.get((name or "").strip("/"))
    if array is None:
        found = ", ".join(f"{name} {array.shape}" for name, array in list(arrays.items())[:12])
        cause = f"has no array {name!r}" if name else "does not say which array to read"
        raise InputError(f"{path}: {cause}. Set {key} to one of: {found or 'none found'}.")
    if array.dtype.kind not in "fiu" or not array.shape or min(array.shape) < 1:
        raise InputError(
            f"{path}: holds {array.dtype} values of shape {array.shape}. "
            "Save an array of real numbers."
        )
    return array


def _numpy_array(file: IO[bytes]) -> StoredArray:
    if np.lib.format.read_magic(file) == (1, 0):
        shape, _, dtype = np.lib.format.read_array_header_1_0(file)
    else:
        shape, _, dtype = np.lib.format.read_array_header_2_0(file)

    def load() -> NDArray:
        file.seek(0)
        return np.lib.format.read_array(file, allow_pickle=False)

    return StoredArray(shape, dtype, load)


def _hdf5_arrays(path: Path, root: Any) -> dict[str, StoredArray]:
    from fwi.io.hdf5 import load_dataset, plain_attributes

    arrays = {}
    shared = plain_attributes(root)

    def collect(name: str, item: Any) -> None:
        with suppress(TypeError):  # a type that NumPy lacks cannot be traces or velocities
            if hasattr(item, "shape"):
                load = partial(load_dataset, path, item)
                attributes = shared | plain_attributes(item)
                arrays[str(name)] = StoredArray(item.shape or (), item.dtype, load, attributes)

    root.visititems(collect)
    return arrays


def real_array(given: Any, name: str) -> NDArray:
    """What a caller gave for `name`, as an array of real numbers. It may share their memory."""
    try:
        array = np.asarray(given)
    except (ValueError, TypeError, RuntimeError) as error:
        raise InputError(f"{name} is not an array of numbers: {error}") from error
    if array.dtype.kind not in "iuf":
        what = f"an array of {array.dtype}" if array.ndim else type(given).__name__
        raise InputError(f"{name} must hold real numbers, not {what}.")
    # What lies under a mask is no value, and NaN is how the checks know that.
    return np.ma.filled(given.astype(float), np.nan) if np.ma.is_masked(given) else array

"""Finding the shot records among a user's files, and telling their formats apart."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from fwi.errors import InputError
from fwi.io.arrays import HDF5_MAGIC, NPY_MAGIC, open_arrays
from fwi.io.foreign import refuse_foreign
from fwi.io.seismic.arrays import is_survey, read_array
from fwi.io.seismic.openfwi import check_samples
from fwi.io.seismic.options import ReadOptions
from fwi.io.seismic.records import Budget, Record, WarningNote, natural_key
from fwi.io.seismic.seg2 import is_seg2, read_seg2
from fwi.io.seismic.segy import FILE_HEADER_BYTES, read_segy, segy_byte_order
from fwi.io.seismic.su import is_su, read_su
from fwi.io.seismic.text import holds_traces, read_text_record
from fwi.io.text import file_size, is_text

_READERS = {
    "segy": read_segy,
    "su": read_su,
    "seg2": read_seg2,
    "hdf5": read_array,
    "numpy": read_array,
    "text": read_text_record,
}
_SUFFIXES = {
    ".sgy": "segy",
    ".segy": "segy",
    ".su": "su",
    ".sg2": "seg2",
    ".seg2": "seg2",
    ".h5": "hdf5",
    ".hdf5": "hdf5",
    ".npy": "numpy",
    ".npz": "numpy",
}
_READABLE = "SEG-Y, SEG-2, .npy or text"
_ARRAYS = (".h5", ".hdf5", ".npy", ".npz")


@np.errstate(all="ignore")  # damaged headers overflow, and are refused for what results
def read_records(paths: Sequence[Path], options: ReadOptions) -> list[Record]:
    """Every record in these files and folders, each once."""
    if not paths:
        raise InputError("No shot records were named. Set data.files, or pass --data FILE.")
    files: dict[Path, Path] = {}
    skipped: list[Path] = []
    for path in map(Path, paths):
        found, others = search_folder(path, options) if path.is_dir() else ([path], [])
        skipped += others
        for file in found:
            files.setdefault(file.resolve(), file)
    budget = Budget()
    records = [_read_record(path, options, budget) for path in files.values()]
    check_samples(records, options)
    suffixes = {record.path.suffix for record in records} - {""}
    size = min(file_size(record.path) for record in records)
    for path in skipped:
        if path.suffix in suffixes and 2 * file_size(path) > size and path.suffix not in _ARRAYS:
            records[0].notes.append(
                WarningNote(
                    f"{path.name} looks like a damaged record, and was skipped. Copy it again."
                )
            )
    if skipped:
        names = ", ".join(path.name for path in skipped[:8])
        more = f" and {len(skipped) - 8} more" if len(skipped) > 8 else ""
        records[0].notes.append(f"Skipped, as not shot records: {names}{more}.")
    return records


def detect_format(path: Path) -> str | None:
    """The format by the file's content, or failing that by its name."""
    named = _SUFFIXES.get(path.suffix.lower())
    if file_size(path) == 0:
        return named
    with path.open("rb") as file:
        head = file.read(FILE_HEADER_BYTES)
    if head.startswith(HDF5_MAGIC):
        return "hdf5"
    if head.startswith(NPY_MAGIC):
        return "numpy"
    if is_text(head) and named is None:
        return "text"
    if is_seg2(head) and named != "su":
        return "seg2"
    if segy_byte_order(head) and (named == "segy" or _has_text_header(head)):
        return "segy"
    return "su" if is_su(path) else named


def _has_text_header(head: bytes) -> bool:
    """Any binary file may hold a format code by chance, but few also open with text or zeros."""
    controls = sum(0 < byte < 9 or 13 < byte < 32 for byte in head[:3200])
    # The binary header is mostly zeros; text in UTF-16 is only half zeros.
    return controls <= 32 and head[3200:].count(0) > 240


def _read_record(path: Path, options: ReadOptions, budget: Budget) -> Record:
    if file_size(path) == 0:
        raise InputError(f"{path}: is empty. Copy the file again.")
    kind = options.format or detect_format(path)
    if not options.format and kind in ("text", None):
        refuse_foreign(path, _READABLE)
    if kind is None:
        raise InputError(
            f"{path}: is not recognised as SEG-Y, SU, SEG-2, HDF5, NumPy or text. If it is one of "
            f"them, set data.format to one of {', '.join(_READERS)}."
        )
    try:
        return _READERS[kind](path, options, budget)
    except InputError as error:
        if not options.format:
            refuse_foreign(path, _READABLE)
        # A wrong override makes a sound file look damaged.
        forced = options.model_dump(include={"format", "byte_order", "sample_format"})
        if settings := [f"data.{name}={value}" for name, value in forced.items() if value]:
            raise InputError(f"{error} Check {' and '.join(settings)} too.") from error
        raise


def search_folder(folder: Path, options: ReadOptions) -> tuple[list[Path], list[Path]]:
    """The records in a folder, in the order of the numbers in their names, and its other files."""
    try:
        files = [p for p in folder.iterdir() if p.is_file() and not p.name.startswith(".")]
    except OSError as error:
        raise InputError(f"{folder}: cannot be read ({error.strerror}). Check the path.") from error
    files.sort(key=lambda path: natural_key(path.name))
    kinds = {path: detect_format(path) for path in files}
    if options.format == "text":
        records = _text_records(kinds, options)
    elif options.format:
        records = [path for path in files if kinds[path] == options.format]
    else:
        # Beside true records, a bare array is more likely a wavelet, a model or a run.
        records = [path for path in files if _describes_itself(path, kinds[path])]
        if not records:
            arrays = [path for path in files if kinds[path] not in (None, "text")]
            records = max(arrays, _text_records(kinds, options), key=_bytes_in)
    if not records:
        if files:
            refuse_foreign(max(files, key=file_size), _READABLE)
        raise InputError(
            f"{folder}: holds no recognised shot records (subfolders are not searched). "
            "Name the files themselves, with data.format if they are not recognised."
        )
    # An empty shot007.dat among shot records is a loss that the user must hear of.
    suffixes = {path.suffix for path in records} - {""}
    lost = [path for path in files if path.suffix in suffixes and file_size(path) == 0]
    chosen = {*records, *lost}
    return [p for p in files if p in chosen], [p for p in files if p not in chosen]


def _text_records(kinds: dict[Path, str | None], options: ReadOptions) -> list[Path]:
    """Picks and curves are columns of numbers too, but are smaller and end in another suffix."""
    geometry = options.geometry and options.geometry.resolve()
    texts = [path for path, kind in kinds.items() if kind == "text" and path.resolve() != geometry]
    by_suffix: dict[str, list[Path]] = {}
    for path in filter(holds_traces, texts):
        # Some recorders count their shots in the suffix.
        by_suffix.setdefault(path.suffix.lower().rstrip("0123456789"), []).append(path)
    return max(by_suffix.values(), key=_bytes_in, default=[])


def _bytes_in(paths: list[Path]) -> int:
    return sum(map(file_size, paths))


def _describes_itself(path: Path, kind: str | None) -> bool:
    if kind == "hdf5":
        with open_arrays(path) as arrays:
            return is_survey(arrays)
    return kind in ("segy", "su", "seg2")

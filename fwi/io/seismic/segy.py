"""Reading SEG-Y.

segyio is not used here: it needs to be told the byte order, takes only traces of one length,
and silently misreads unnormalised IBM floats and an unknown number of extended headers.
"""

import struct
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from fwi.errors import InputError
from fwi.io.seismic.headers import REVISION_1_FIELDS
from fwi.io.seismic.layout import ByteOrder, Layout, find_layout, walk
from fwi.io.seismic.options import ReadOptions
from fwi.io.seismic.records import Budget, Record, WarningNote
from fwi.io.seismic.samples import SAMPLE_FORMATS, UNSUPPORTED, sample_bytes
from fwi.io.seismic.traces import map_bytes, read_traces

FILE_HEADER_BYTES = 3600
_STANZA_BYTES = 3200
_MAX_STANZAS = 2**15
_SWAPPED_IN_PAIRS = b"\2\1\4\3"
_REMARKED_FIELDS = {"sorting": 3229, "recovery": 3253, "polarity": 3257}


class _BinaryHeader:
    def __init__(self, head: bytes, order: ByteOrder):
        self.head = head
        self.order = order
        # Some writers swap the two revision bytes along with everything else.
        self.revision_2 = head[3500:3502] in (b"\2\0", b"\2\1", b"\0\2", b"\1\2")
        self.revision_1 = self.revision_2 or head[3500:3502] in (b"\1\0", b"\0\1")

    def get(self, byte: int, code: str) -> int:
        prefix = "<" if self.order == "little" else ">"
        return struct.unpack_from(prefix + code, self.head, byte - 1)[0]

    def extended(self, byte: int, code: str) -> int:
        """A field of revision 2, whose bytes hold anything at all in older files."""
        return self.get(byte, code) if self.revision_2 else 0


def segy_byte_order(head: bytes) -> ByteOrder | None:
    """The order in which the sample format code makes sense, if it does in either."""
    orders: tuple[ByteOrder, ...] = ("big", "little") if len(head) >= FILE_HEADER_BYTES else ()
    return next((o for o in orders if int.from_bytes(head[3224:3226], o) in SAMPLE_FORMATS), None)


def read_segy(path: Path, options: ReadOptions, budget: Budget) -> Record:
    data = map_bytes(path)
    if len(data) <= FILE_HEADER_BYTES:
        raise InputError(
            f"{path}: truncated at {len(data)} bytes, before the first SEG-Y trace. "
            "Copy the file again."
        )
    head = data[:FILE_HEADER_BYTES].tobytes()
    header = _BinaryHeader(head, options.byte_order or segy_byte_order(head) or "big")
    sample_format = options.sample_format or _sample_format(path, header)
    if head[3296:3300] == _SWAPPED_IN_PAIRS:
        raise InputError(
            f"{path}: has its bytes swapped in pairs, which is not supported. Export it again, "
            "or swap them back with dd conv=swab."
        )
    data = _without_trailer(data, header.extended(3529, "i"))
    layout = _layout(path, data, header, sample_bytes(sample_format))
    promised = header.extended(3513, "Q")
    if header.extended(3529, "i") < 0 and 0 < promised <= len(layout.lengths):
        extensions = np.broadcast_to(layout.extensions, len(layout.lengths))[:promised]
        layout = Layout(layout.start, layout.lengths[:promised], True, extensions)

    more = REVISION_1_FIELDS if header.revision_1 else {}
    record = read_traces(path, data, layout, (sample_format, header.order), options, budget, more)
    record.format = f"SEG-Y, {record.format}"
    record.unit = {1: "m", 2: "ft"}.get(header.get(3255, "h"))
    count = len(record.traces)
    record.columns |= {n: np.full(count, header.get(at, "h")) for n, at in _REMARKED_FIELDS.items()}
    if layout.complete and promised > count:
        record.notes.append(
            WarningNote(
                f"{path.name} has {count} traces, but says {promised}. Copy it again if it is cut."
            )
        )
    fractional = any(round(step * 1e6, 6) % 1 for step in record.intervals)
    if 0 < (exact := header.extended(3273, "d")) < np.inf:
        record.intervals = {exact / 1e6: "the binary header"}
    elif (microseconds := header.get(3217, "H")) and not fractional:
        record.intervals[microseconds / 1e6] = "the binary header"
    return record


def _without_trailer(data: NDArray, stanzas: int) -> NDArray:
    """A count of -1 leaves it to the reader to see where the text begins."""
    end = len(data) - max(stanzas, 0) * _STANZA_BYTES
    while stanzas < 0 and end > FILE_HEADER_BYTES and data[end - _STANZA_BYTES : end].min() >= 9:
        end -= _STANZA_BYTES
    return data[: max(end, 0)]


def _sample_format(path: Path, header: _BinaryHeader) -> str:
    code = header.get(3225, "H")
    if code not in SAMPLE_FORMATS:
        raise InputError(
            f"{path}: {code} in bytes 3225-3226 is not a SEG-Y sample format. Set "
            "data.sample_format and data.byte_order, or data.format if this is not SEG-Y."
        )
    if SAMPLE_FORMATS[code] in UNSUPPORTED:
        raise InputError(
            f"{path}: SEG-Y sample format {code} ({SAMPLE_FORMATS[code]}) is not supported. "
            "Export it with IEEE or IBM floats."
        )
    return SAMPLE_FORMATS[code]


def _layout(path: Path, data: NDArray, header: _BinaryHeader, width: int) -> Layout:
    stanzas = header.get(3505, "h")
    if stanzas == -1:
        stanzas = _count_stanzas(data)
    start = header.extended(3521, "Q") or FILE_HEADER_BYTES + max(stanzas, 0) * _STANZA_BYTES
    start = min(start, len(data))
    samples = header.extended(3269, "I") or header.get(3221, "H")
    # Revision 2.0 counts additional trace headers in four bytes; 2.1 in two, with the survey type
    # in the others.
    short, long = header.extended(3507, "H"), header.extended(3507, "I")
    extensions = short or (long if header.head[3500:3502] == b"\2\0" else 0)
    extended = walk(data, start, width, header.order, extensions, samples) if extensions else None
    if extended and extended.complete:
        return extended
    layout = find_layout(data, start, width, header.order, samples)
    if extended and not (layout and layout.complete):
        return extended
    if start > FILE_HEADER_BYTES and not (layout and layout.complete):
        # Before revision 1 the count of extended headers was an unassigned field.
        plain = find_layout(data, FILE_HEADER_BYTES, width, header.order, samples)
        if plain and plain.complete:
            return plain
    if layout is None:
        raise InputError(
            f"{path}: neither the binary header nor the first trace header gives the number of "
            "samples. Export it again, or set data.format if this is not SEG-Y."
        )
    return layout


def _count_stanzas(data: NDArray) -> int:
    """Extended text headers up to the one that says it is the last, in ASCII or EBCDIC."""
    for count in range(1, min((len(data) - FILE_HEADER_BYTES) // _STANZA_BYTES, _MAX_STANZAS) + 1):
        at = FILE_HEADER_BYTES + (count - 1) * _STANZA_BYTES
        line = data[at : at + 80].tobytes()
        for encoding in ("latin-1", "cp500"):
            if "((seg:endtext))" in line.decode(encoding).lower().replace(" ", ""):
                return count
    return 0

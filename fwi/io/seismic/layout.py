"""Finding where the traces lie in a SEG-Y or SU file.

Headers often disagree about the trace length, so the size of the file is the judge.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from fwi.io.seismic.headers import HEADER_BYTES, names_extension_1
from fwi.io.seismic.records import MAX_TRACES

ByteOrder = Literal["big", "little"]
_SAMPLE_COUNT = slice(114, 116)
_COUNT_AND_INTERVAL = range(114, 118)
_LONG_SAMPLE_COUNT = slice(136, 140)
_EXTENSION_COUNT = slice(156, 158)
"""These two fields lie in the first additional header of revision 2."""
_SHORT = 2**16


@dataclass(frozen=True, eq=False)
class Layout:
    start: int
    """Byte at which the first trace header begins."""
    lengths: NDArray
    """Samples in each whole trace."""
    complete: bool
    """Whether the last trace ends where the data do."""
    extensions: NDArray | int = 0
    """The number of additional headers of each trace."""


def find_layout(
    data: NDArray, start: int, width: int, order: ByteOrder, declared: int = 0
) -> Layout | None:
    """Traces of `width`-byte samples; `declared` is their length by the binary header.

    None if nothing states a length.
    """
    first = int.from_bytes(data[start:][_SAMPLE_COUNT], order)
    by_trace = _fixed(data, start, width, first) if first else None
    if by_trace and not _headers_agree(data, by_trace, width, _COUNT_AND_INTERVAL[:2]):
        by_trace = walk(data, start, width, order)
    by_file = _fixed(data, start, width, declared) if declared else None
    if by_trace and by_trace.complete:
        return by_trace
    if declared in (0, first) and (long := _long_traces(data, start, width, first)):
        return long
    if by_trace and by_file and not by_file.complete and first == declared:
        return by_trace
    return by_file or by_trace


def walk(
    data: NDArray, start: int, width: int, order: ByteOrder, extensions: int = 0, declared: int = 0
) -> Layout:
    """Follow each trace's own length to the next; it has at most `extensions` more headers."""
    lengths: list[int] = []
    counts: list[int] = []
    at = start
    while len(lengths) <= MAX_TRACES:
        length = int.from_bytes(data[at:][_SAMPLE_COUNT], order)
        count = extensions
        if not length or declared >= _SHORT:
            length = declared
        extension = data[at + HEADER_BYTES : at + 2 * HEADER_BYTES]
        if extensions and len(extension) == HEADER_BYTES and names_extension_1(extension):
            length = int.from_bytes(extension[_LONG_SAMPLE_COUNT], order) or length
            count = int.from_bytes(extension[_EXTENSION_COUNT], order) or count
        end = at + HEADER_BYTES * (1 + count) + width * length
        if not length or end > len(data):
            break
        lengths.append(length)
        counts.append(count)
        at = end
    return Layout(start, np.array(lengths, int), start < at == len(data), np.array(counts, int))


def _fixed(data: NDArray, start: int, width: int, length: int) -> Layout:
    count, rest = divmod(max(len(data) - start, 0), HEADER_BYTES + width * length)
    return Layout(start, np.broadcast_to(length, count), rest == 0 and count > 0)


def _headers_agree(data: NDArray, layout: Layout, width: int, places: range) -> bool:
    if not 0 < len(layout.lengths) <= MAX_TRACES:
        return True
    stride = HEADER_BYTES + width * int(layout.lengths[0])
    return all(np.ptp(data[layout.start + byte :: stride]) == 0 for byte in places)


def _long_traces(data: NDArray, start: int, width: int, stated: int) -> Layout | None:
    """Traces too long for the two bytes that count their samples, found by how headers recur."""
    size = len(data) - start
    shortest = HEADER_BYTES + width * (_SHORT // 2)
    if size < shortest or not data[start:][_COUNT_AND_INTERVAL].any():
        return None
    for count in range(size // shortest, 0, -1):
        length = (size // count - HEADER_BYTES) // width
        layout = _fixed(data, start, width, length)
        evident = count > 1 or length % _SHORT == stated
        if layout.complete and evident and _headers_agree(data, layout, width, _COUNT_AND_INTERVAL):
            return layout
    return None

"""Reading SEG-2, the format of engineering seismographs.

ObsPy is not used: it stops at keywords that do not matter here, such as a date in another style.
"""

import struct
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from fwi.errors import InputError
from fwi.io.seismic.keywords import describe
from fwi.io.seismic.options import ReadOptions
from fwi.io.seismic.records import Budget, Record, truncated
from fwi.io.seismic.samples import as_float32
from fwi.io.seismic.strings import Keywords
from fwi.io.seismic.traces import map_bytes

_FIXED_BYTES = 32
"""The binary part of the file's descriptor, and of each trace's."""
_TRACE_MARK = 0x4422
_PACKED = 3
"""The format that holds four 20-bit floats in five words."""
_SAMPLE_TYPES = {1: "i2", 2: "i4", _PACKED: "i2", 4: "f4", 5: "f8"}


@dataclass(frozen=True)
class _Trace:
    start: int
    """Byte at which its descriptor begins."""
    first_sample: int
    length: int
    code: int

    @property
    def end(self) -> int:
        words = 5 * -(-self.length // 4) if self.code == _PACKED else self.length
        return self.first_sample + words * np.dtype(_SAMPLE_TYPES[self.code]).itemsize


def is_seg2(head: bytes) -> bool:
    return head[:2] in (b"\x55\x3a", b"\x3a\x55") and 0 in head[2:4]


def read_seg2(path: Path, options: ReadOptions, budget: Budget) -> Record:
    data = map_bytes(path).data
    if not is_seg2(bytes(data[:4])):
        raise InputError(f"{path}: does not begin as SEG-2 does. Export the record again.")
    order = ">" if data[0] == 0x3A else "<"
    found, complete = _whole_traces(path, data, order)
    notes = [] if complete else [truncated(path, len(found), options.allow_truncated)]
    lengths = np.array([trace.length for trace in found])
    budget.claim(path, len(found), int(lengths.max()))

    pointer_bytes = max(struct.unpack_from(order + "H", data, 4)[0], 4 * len(found))
    terminator = bytes(data[9 : 9 + min(data[8], 2)]) or b"\0"
    first = min(trace.start for trace in found)
    shared = _strings(data[_FIXED_BYTES + pointer_bytes : first], order, terminator)
    texts = (data[trace.start + _FIXED_BYTES : trace.first_sample] for trace in found)
    keywords = Keywords(path, [shared | _strings(text, order, terminator) for text in texts])

    traces = np.zeros((len(found), max(lengths.max(), 1)), np.float32)
    for row, trace in zip(traces, found, strict=True):
        row[: trace.length] = _samples(data, trace, order)
    record = Record(path, "SEG-2", traces, {}, {"end_sample": lengths}, notes=notes)
    describe(record, keywords, options)
    return record


def _whole_traces(path: Path, data: memoryview, order: str) -> tuple[list[_Trace], bool]:
    """The traces that lie inside the file, and whether those are all."""
    found: list[_Trace] = []
    try:
        (count,) = struct.unpack_from(order + "H", data, 6)
        for start in struct.unpack_from(f"{order}{count}I", data, _FIXED_BYTES):
            mark, header, _, length, code = struct.unpack_from(order + "HHIIB", data, start)
            sound = mark == _TRACE_MARK and header >= _FIXED_BYTES and code in _SAMPLE_TYPES
            if not sound:
                raise InputError(
                    f"{path}: the SEG-2 descriptor of trace {len(found) + 1} is damaged (mark "
                    f"{mark:#x}, {header} bytes, sample format {code}). Export the record again."
                )
            trace = _Trace(start, start + header, length, code)
            if trace.end > len(data):
                break
            found.append(trace)
    except struct.error:
        return found, False
    return found, len(found) == count > 0


def _strings(block: memoryview, order: str, terminator: bytes) -> dict[str, str]:
    """Each string is its own length, a keyword and a value."""
    keywords = {}
    at = 0
    while at + 2 < len(block) and (size := struct.unpack_from(order + "H", block, at)[0]) >= 2:
        text = bytes(block[at + 2 : at + size]).split(terminator)[0].split(b"\0")[0]
        if words := text.decode("latin-1").split():
            keywords[words[0].upper()] = " ".join(words[1:])
        at += size
    return keywords


def _samples(data: memoryview, trace: _Trace, order: str) -> NDArray:
    values = np.frombuffer(data[trace.first_sample : trace.end], order + _SAMPLE_TYPES[trace.code])
    if trace.code == _PACKED:
        # A word of four 4-bit exponents, and then four integers in one's complement.
        groups = values.reshape(-1, 5).astype(int)
        exponents = groups[:, :1] >> np.arange(0, 16, 4) & 0xF
        values = ((groups[:, 1:] + (groups[:, 1:] < 0)) << exponents).ravel()[: trace.length]
    return as_float32(values)

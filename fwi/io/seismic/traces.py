"""Turning the traces of a SEG-Y or SU file into a record."""

from collections.abc import Mapping
from itertools import groupby
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from fwi.io.seismic.headers import HEADER_BYTES, header_values
from fwi.io.seismic.layout import ByteOrder, Layout
from fwi.io.seismic.options import ReadOptions
from fwi.io.seismic.records import Budget, Record, truncated
from fwi.io.seismic.samples import as_float32, decode, sample_bytes

_BLOCK_BYTES = 2**22
_GEOGRAPHIC_UNITS = (2, 3, 4)


def map_bytes(path: Path) -> NDArray:
    """The bytes of a file, read from disk only as they are used."""
    return np.asarray(np.memmap(path, np.uint8, mode="r"))


def read_traces(
    path: Path,
    data: NDArray,
    layout: Layout,
    encoding: tuple[str, ByteOrder],
    options: ReadOptions,
    budget: Budget,
    more_fields: Mapping[str, tuple[int, str]],
) -> Record:
    sample_format, order = encoding
    notes = []
    if not layout.complete:
        notes.append(truncated(path, len(layout.lengths), options.allow_truncated))
    elif layout.lengths[0] >= 2**16:
        notes.append(f"Traces have {layout.lengths[0]:,} samples, more than a plain header counts.")
    budget.claim(path, len(layout.lengths), int(layout.lengths.max()))
    headers, traces = _split(data, layout, sample_format, order)

    columns = header_values(headers, order, options.header_bytes, more_fields)
    columns["delay"] = columns["delay"] / 1e3
    columns["end_sample"] = np.array(layout.lengths)
    if "int" in sample_format and columns["weighting"].any():
        with np.errstate(over="ignore", invalid="ignore"):
            traces = as_float32(traces * 2.0 ** -columns["weighting"][:, None])
        notes.append("Integer samples were scaled by their trace weighting factors.")
    else:
        columns["unapplied_weighting"] = columns["weighting"]
    microseconds, where = np.unique(columns["sample_interval"], return_index=True)
    intervals = {
        float(value / 1e6): f"trace {index + 1}"
        for value, index in zip(microseconds, where, strict=True)
        if 0 < value < np.inf
    }
    columns["in_degrees"] = np.isin(columns["coordinate_units"], _GEOGRAPHIC_UNITS)
    name = "IBM float" if sample_format == "ibm" else sample_format
    return Record(path, f"{name}, {order}-endian", traces, intervals, columns, notes=notes)


def _split(
    data: NDArray, layout: Layout, sample_format: str, order: ByteOrder
) -> tuple[NDArray, NDArray]:
    """Header bytes and samples, decoded in blocks so that temporaries stay small."""
    extensions = np.broadcast_to(layout.extensions, len(layout.lengths))
    kept = HEADER_BYTES * (2 if extensions.any() else 1)
    headers = np.zeros((len(layout.lengths), kept), np.uint8)
    traces = np.zeros((len(layout.lengths), layout.lengths.max()), np.float32)
    at = layout.start
    row = 0
    shapes = zip(layout.lengths.tolist(), extensions.tolist(), strict=True)
    for (length, extra), run in groupby(shapes):
        lead = HEADER_BYTES * (1 + extra)
        stride = lead + sample_bytes(sample_format) * length
        end = row + len(list(run))
        while row < end:
            count = min(end - row, _BLOCK_BYTES // stride + 1)
            block = data[at : at + count * stride].reshape(count, stride)
            headers[row : row + count, :lead] = block[:, : min(lead, kept)]
            traces[row : row + count, :length] = decode(block[:, lead:], sample_format, order)
            at = at + count * stride
            row = row + count
    return headers, traces

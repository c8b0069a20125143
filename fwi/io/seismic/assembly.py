"""From files to one survey in a canonical order."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fwi.errors import InputError
from fwi.io.seismic import codes
from fwi.io.seismic.files import read_records
from fwi.io.seismic.in_memory import arrays_record
from fwi.io.seismic.names import name_traces
from fwi.io.seismic.options import ReadOptions
from fwi.io.seismic.positions import locate
from fwi.io.seismic.records import Record, name_files, notes_and_warnings
from fwi.io.seismic.remarks import header_remarks
from fwi.io.seismic.timing import align, delays, sample_interval
from fwi.survey import gathers


class Survey(gathers.Survey):
    """Shot gathers: `traces`, `sources`, `receivers`, `shot` and `time`.

    This is the public class. It adds only `from_arrays`, which needs the readers' assembly.
    """

    @staticmethod
    def from_arrays(
        traces: ArrayLike,
        sources: ArrayLike,
        receivers: ArrayLike,
        sample_interval: float,
        *,
        delay: float = 0.0,
    ) -> "Survey":
        """A survey from a copy of these arrays, sorted and rid of dead traces as a file's are.

        Args:
            traces: (traces, samples) in any order, or (shots, receivers, samples).
            sources, receivers: (x, depth) in m, with depth positive downward. Give a pair for
                each trace or one for all; with three axes, also one for each shot or receiver.
                Traces that repeat both positions are further blows.
            sample_interval: the time between samples, in s.
            delay: the time of the first sample, in s; negative if it is before the shot.

        Example:
            >>> geophones = [(x, 0) for x in range(0, 48, 2)]
            >>> survey = fwi.Survey.from_arrays(np.load("blow.npy"), (-5, 0), geophones, 0.001)
            >>> fwi.invert("land-layers", data=survey)
        """
        record = arrays_record(traces, sources, receivers, sample_interval, delay)
        return assemble([record], ReadOptions())


def read_survey(paths: Sequence[Path], options: ReadOptions | None = None) -> Survey:
    """Read shot records from files or folders; shots come out by x, and traces by x in each."""
    options = options or ReadOptions()
    return assemble(read_records(paths, options), options)


@np.errstate(all="ignore")  # damaged headers overflow, and are refused for what results
def assemble(records: list[Record], options: ReadOptions) -> Survey:
    sample_interval(records, options.sample_interval)
    notes = [note for record in records for note in record.notes]
    live = live_traces(records, options, notes)
    stations = locate(records, live, options, notes)
    names = name_traces(records, options)
    notes += header_remarks(records, live, options)
    receivers = stations.receivers
    shots, shot = _group_shots(stations.sources, receivers, _field_records(records)[live], notes)
    order = np.lexsort((receivers[:, 1], receivers[:, 0], shot))
    rows = np.flatnonzero(live)[order]

    delay = np.concatenate([delays(record, options) for record in records])
    if stations.delay is not None and options.delay is None:
        delay[live] = stations.delay
    for name, seconds in options.delays.items():
        delay[names.of_shot(name, "data.delays")] = seconds
    traces, time, recorded = align(records, rows, delay[rows], options, notes)
    flipped = names.picked("flip", options.flip_shots, options.flip_channels)[rows]
    if flipped.any():
        traces[flipped] *= -1
        notes.append(f"Traces flipped as asked: {flipped.sum()}.")
    remarks, warnings = notes_and_warnings(notes)
    return Survey(
        sources=shots,
        receivers=receivers[order],
        shot=shot[order],
        traces=traces,
        time=time,
        recorded=recorded,
        floating=stations.floating,
        notes=remarks,
        warnings=warnings,
        shot_name=np.array(names.shots)[names.shot[rows]],
        channel=names.channel[rows],
        surface=stations.surface,
    )


def live_traces(records: list[Record], options: ReadOptions, notes: list[str]) -> NDArray:
    """Which traces, over all records end to end, hold usable data."""
    code = codes.trace_codes(records)
    low = np.concatenate([record.traces.min(axis=1) for record in records])
    high = np.concatenate([record.traces.max(axis=1) for record in records])
    several_samples = all(record.traces.shape[1] > 1 for record in records)
    faults = codes.unwanted(records, options.trace_code, notes)
    if options.drop_shots or options.drop_channels:
        names = name_traces(records, options)
        faults["as asked"] = names.picked("drop", options.drop_shots, options.drop_channels)
    faults["with NaN or infinite samples"] = ~(np.isfinite(low) & np.isfinite(high))
    constant = (low == high) & (several_samples | (low == 0))
    faults["dead"] = np.isin(code, (codes.DEAD, codes.DUMMY)) | constant

    live = np.ones(len(code), dtype=bool)
    counts = []
    for name, faulty in faults.items():
        if count := np.count_nonzero(live & faulty):
            counts.append(f"{count} {name}")
        live &= ~faulty
    if not live.any():
        raise InputError(
            f"{name_files(records)}: no usable trace ({', '.join(counts)}). Vertical geophones "
            "or hydrophones are needed. If the traces are wrongly marked, keep one kind with "
            "data.trace_code, or in SEG-Y and SU set data.header_bytes.trace_code=0."
        )
    if counts:
        notes.append(f"Dropped {(~live).sum()} of {len(live)} traces: {', '.join(counts)}.")
    return live


def _field_records(records: list[Record]) -> NDArray:
    """(traces, 2) record number and file, ranked so that the order of the files does not count."""
    ranks = np.argsort(np.argsort([str(record.path) for record in records]))
    file = np.repeat(ranks, [len(record.traces) for record in records])
    return np.column_stack([np.concatenate([record.column("shot") for record in records]), file])


def _group_shots(
    sources: NDArray, receivers: NDArray, field_records: NDArray, notes: list[str]
) -> tuple[NDArray, NDArray]:
    """A shot is a source position; record numbers only tell repeats at one position apart."""
    _, position = np.unique(sources, axis=0, return_inverse=True)
    repeats = np.isin(position, position[_share_a_receiver(position, receivers)])
    labels = np.column_stack([sources, field_records * repeats[:, None]])
    shots, shot = np.unique(labels, axis=0, return_inverse=True)
    if extra := len(shots) - position.max() - 1:
        notes.append(f"Shots that repeat a position: {extra}.")
    if shared := _share_a_receiver(shot, receivers).sum():
        notes.append(
            f"{shared} traces share both source and receiver position with another in their shot; "
            "check the geometry, and that the data hold one component."
        )
    return shots[:, :2], shot


def _share_a_receiver(group: NDArray, receivers: NDArray) -> NDArray:
    pairs = np.column_stack([group, receivers])
    _, pair, counts = np.unique(pairs, axis=0, return_inverse=True, return_counts=True)
    return counts[pair] > 1

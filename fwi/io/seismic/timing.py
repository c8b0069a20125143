"""Putting all traces on one time axis."""

import math
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from fwi.errors import InputError
from fwi.io.seismic.options import ReadOptions
from fwi.io.seismic.records import MAX_SAMPLES, Record, name_files
from fwi.survey.gathers import TimeAxis

_NEGLIGIBLE_SHIFT = 1e-3
"""A trace is interpolated only if its delay is off the time axis by over this many samples."""
_SAME_INTERVAL = 1e-6
_INTERVALS = (1e-10, 1e3)
_MOST_DECIMATION = 200
"""Sample intervals that differ by more than this factor are a mistake of units."""
_MOST_PADDING = 100
"""How many record lengths may lie between two delays."""
_BARE_ARRAY = "Only an array in OpenFWI's shape, (models, 5, 1000, 70), can do without."


def sample_interval(
    records: list[Record], given: float | None, key: str = "data.sample_interval"
) -> float:
    """The interval the user gave, or else the coarsest of the files'."""
    if given is not None:
        return given
    if silent := [record for record in records if not record.intervals]:
        bare = f" {_BARE_ARRAY}" if silent[0].format.endswith(" array") else ""
        raise InputError(
            f"{name_files(silent)}: no sample interval is stated anywhere. "
            f"Set {key}, in seconds.{bare}"
        )
    for record in records:
        shortest, longest = min(record.intervals), max(record.intervals)
        if not math.isclose(shortest, longest, rel_tol=_SAME_INTERVAL):
            raise InputError(
                f"{record.path}: conflicting sample intervals: {shortest:g} s in "
                f"{record.intervals[shortest]}, but {longest:g} s in {record.intervals[longest]}. "
                f"Set {key} to the right one, in seconds."
            )
    coarsest = max(records, key=lambda record: min(record.intervals))
    finest = min(records, key=lambda record: _own_intervals(record).min())
    step = min(coarsest.intervals)
    shortest = _own_intervals(finest).min()
    if not (step <= _MOST_DECIMATION * shortest and _INTERVALS[0] < step < _INTERVALS[1]):
        raise InputError(
            f"The sample interval is {shortest:g} s in {finest.path}"
            + (f", but {step:g} s in {coarsest.path}" if step > shortest else "")
            + f", which cannot be right. Set {key}, in seconds."
        )
    return step


def _own_intervals(record: Record) -> NDArray:
    return record.column("own_interval", min(record.intervals))


def delays(record: Record, options: ReadOptions) -> NDArray:
    if options.delay is None:
        return record.column("delay")
    return np.full(len(record.traces), options.delay)


def align(
    records: list[Record], rows: NDArray, delay: NDArray, options: ReadOptions, notes: list[str]
) -> tuple[NDArray, TimeAxis, NDArray | None]:
    """Traces, their axis and their recorded times.

    `rows` picks from all records end to end, and `delay` is that of each of those.
    """
    step = sample_interval(records, options.sample_interval)
    first = np.concatenate([record.column("first_sample") for record in records])[rows]
    end = np.concatenate([r.column("end_sample", r.traces.shape[1]) for r in records])[rows]
    first = first.astype(int)
    end = end.astype(int)
    every = [trace for record in records for trace in record.traces]
    stored = [every[row][:last] for row, last in zip(rows, end, strict=True)]
    if options.sample_interval is None:
        ratios = np.concatenate([_own_intervals(record) for record in records])[rows] / step
        if finer := np.flatnonzero(ratios < 1 - _SAME_INTERVAL).tolist():
            notes.append(
                f"Sample intervals differ, so {len(finer)} traces were filtered and brought from "
                f"{ratios.min() * step:g} s to the coarsest, {step:g} s."
            )
        for index in finer:
            stored[index] = _resampled(stored[index], ratios[index])
            first[index] = math.ceil(first[index] * ratios[index])
            end[index] = len(stored[index])
    start = float(delay.min())
    lag = (delay - start) / step
    if not (len(rows) * (lag + end).max() <= MAX_SAMPLES and lag.max() < _MOST_PADDING * end.max()):
        raise InputError(
            f"{name_files(records)}: with delays from {start:g} to {delay.max():g} s, one time "
            f"axis would pass the limit of {MAX_SAMPLES:,} samples or {_MOST_PADDING} record "
            "lengths. Set data.delay if they are wrong."
        )
    shift = np.rint(lag).astype(int)
    time = TimeAxis(start, step, int((shift + end).max()))

    traces = np.zeros((len(rows), time.count), np.float32)
    between = np.abs(lag - shift) > _NEGLIGIBLE_SHIFT
    for index, samples in enumerate(stored):
        if between[index]:
            samples = _delayed(samples, lag[index] - shift[index])
        traces[index, shift[index] : shift[index] + end[index]] = samples
    if between.any():
        notes.append(f"Traces interpolated, as their delays fall between samples: {between.sum()}.")

    spans = np.column_stack([shift + first, shift + end - 1])
    if (spans == (0, time.count - 1)).all():
        return traces, time, None
    notes.append(
        f"Traces differ in delay or length, and were padded to {start:g} to {time.end:g} s."
    )
    return traces, time, start + step * spans


def _resampled(samples: NDArray, ratio: float) -> NDArray:
    """`ratio` times as many samples, the first at the same time, with no aliasing."""
    from scipy.signal import resample_poly

    up, down = Fraction(ratio).limit_denominator(10_000).as_integer_ratio()
    window = ("kaiser", 8.0)  # keeps the passband flat to 0.01%
    return resample_poly(samples.astype(float), up, down, window=window, padtype="edge")


def _delayed(samples: NDArray, fraction: float) -> NDArray:
    """Band-limited shift by part of a sample; mirroring keeps the ends from ringing."""
    mirrored = np.concatenate([samples, samples[::-1]])
    phase = np.exp(-2j * np.pi * fraction * np.fft.rfftfreq(len(mirrored)))
    return np.fft.irfft(np.fft.rfft(mirrored) * phase)[: len(samples)]

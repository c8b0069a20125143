"""Reading traces from text: a column per channel, under any heading lines."""

import math
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from fwi.errors import InputError
from fwi.io.cells import NUMBER
from fwi.io.delimited import Table
from fwi.io.grids import read_grid, regular_step
from fwi.io.seismic.columns import names_positions
from fwi.io.seismic.options import ReadOptions
from fwi.io.seismic.records import Budget, Record, WarningNote
from fwi.io.seismic.samples import as_float32
from fwi.io.units import HERTZ, SECONDS, unit_symbol

_FEWEST_SAMPLES = 16
_SNIFFED_LINES = 400
_COARSEST = 0.02
"""Times this far apart, with no unit, are more likely milliseconds than seconds."""
_TIME_NAMES = ("time", "times", "twt", "seconds")
_COUNTER_NAMES = ("sample", "samples", "sampleno", "samplenumber", "index", "no", "row")
_CHANNEL = re.compile(r"(?:ch|chan|channel|trace|tr|geophone|geo|g|receiver|rec|r)(?:no)?(\d{1,6})")
_VALUE = (
    r"\s*(?:[(\[]\s*(?:in )?(?P<before>[^\W\d]+)\s*[)\]]|[_ ](?:in )?(?P<bare>[mu]?s|k?hz)\b)?"
    r"[\s:=,;\"]*(?P<number>[-+]?(?:\d+[.,]?\d*|\.\d+)(?:e[-+]?\d+)?)"
    r"(?:[\s,;\"]*[(\[]?(?P<after>[^\W\d]+))?"
)
_SAMPLING = re.compile(
    r"\b(?:(?:sampl(?:e|ing)|measurement|recording)[ _]?(?:interval|rate|frequency|freq|period)"
    r"|time[ _]?(?:step|interval|increment)|delta[ _]?t|dt|fs)" + _VALUE
)
_DELAY = re.compile(r"\b(?:delay|pre[-_ ]?trig(?:ger)?)(?:[ _](?:time|length))?" + _VALUE)


def holds_traces(path: Path) -> bool:
    """Whether a text file begins like a record, and not like notes, a wavelet or a geometry."""
    try:
        table = read_grid(path, _SNIFFED_LINES)
    except InputError:
        return False
    long, wide = sorted((len(table.rows), len(table.rows[0])), reverse=True)
    return long >= _FEWEST_SAMPLES and wide > 2 and not names_positions(table)


def read_text_record(path: Path, options: ReadOptions, budget: Budget) -> Record:
    try:
        table = read_grid(path)
    except InputError as error:
        raise InputError(f"{error} If it is not text, set data.format.") from error
    if names_positions(table):
        raise InputError(f"{path}: is a table of positions, not traces. Give it as data.geometry.")
    budget.claim(path, len(table.rows[0]), len(table.rows))
    table, remarks = _without_remarks(table)
    values = np.array([table.numbers(index, finite=False) for index in range(len(table.rows[0]))])
    names = table.names or [""] * len(values)
    if across := options.time_axis in (1, -1):
        values = values.T
        names = [""] * len(table.rows)
    record = Record(path, "text", values, {}, notes=remarks)
    heading = "\n".join(table.title).lower()
    _interval_from_heading(record, heading)

    axes = [index for index, name in enumerate(names) if name in _TIME_NAMES + _COUNTER_NAMES]
    for index in range(len(values) - 1):
        if index not in axes and not _rises(names[index], values[index]):
            break
        axes.append(index)
    channels = [index for index in range(len(values)) if index not in axes]
    if not channels:
        raise InputError(f"{path}: holds times but no traces. Add a column for each channel.")
    if not axes and _is_ruler(values[:, 0]) and not _is_ruler(values[:, 1:2].ravel()):
        record.notes.append("A first row in even steps was taken for a heading.")
        values = values[:, 1:]
    for index in sorted(set(axes)):
        if names[index] not in _COUNTER_NAMES:
            unit = None if across else table.unit(index, SECONDS)
            _time_from_column(record, table, values[index], unit, options)
    record.traces = as_float32(values[channels])
    numbered = [_CHANNEL.fullmatch(names[index]) for index in channels]
    numbers = [int(match[1]) for match in numbered if match]
    whole = len(set(numbers)) == len(numbered)
    record.columns["channel"] = np.array(numbers) if whole else np.arange(len(numbered)) + 1
    record.notes += _warnings(record, heading, options)
    return record


def _without_remarks(table: Table) -> tuple[Table, list[str]]:
    """A last column with a heading and no number is no channel."""
    if len(table.headings) < 2 or any(map(NUMBER.fullmatch, table.cells(-1))):
        return table, []
    rest = replace(table, headings=table.headings[:-1], rows=[row[:-1] for row in table.rows])
    return rest, [f"Column {table.headings[-1]!r} holds no numbers, and was skipped."]


def _rises(name: str, column: NDArray) -> bool:
    """Times and sample numbers rise throughout, and no trace does."""
    rises = len(column) > 3 and (np.diff(column) >= 0).all() and column[-1] > column[0]
    return bool(rises) and not _CHANNEL.fullmatch(name)


def _is_ruler(row: NDArray) -> bool:
    """Whether a row could be the positions or the numbers of the channels."""
    steps = np.diff(row)
    return len(row) > 3 and steps[0] != 0 and bool(np.allclose(steps, steps[0], atol=0))


def _time_from_column(
    record: Record, table: Table, times: NDArray, unit: str | None, options: ReadOptions
) -> None:
    step = regular_step(table.path, times)
    # Without a unit, whole steps from 0 or 1 may only count the samples.
    if unit is None and step == 1 and times[0] in (0, 1):
        record.notes.append("A leading column that counts in ones was not taken for a channel.")
        return
    if unit or (step < _COARSEST and not record.intervals):
        seconds = float(f"{step * SECONDS[unit or 's']:.9g}")
        if not any(math.isclose(seconds, stated, rel_tol=1e-3) for stated in record.intervals):
            record.intervals[seconds] = "the time column"
        record.notes.append(f"Times were read from a column, in {unit or 's'}.")
    else:
        record.notes.append("A leading column holds times, but does not state their unit.")
    if interval := options.sample_interval or min(record.intervals, default=None):
        record.columns["delay"] = np.array(times[0] / step * interval)


def _interval_from_heading(record: Record, heading: str) -> None:
    """Only a value with a unit counts, and only if the heading gives no other."""
    found = {}
    for match in _SAMPLING.finditer(heading):
        value, unit = _value_and_unit(match)
        # 1,000 Hz is a thousand to some, and one to others.
        ambiguous = re.fullmatch(r"[1-9]\d{0,2}[.,]\d{3}", match["number"]) and unit == "hz"
        if 0 < value < math.inf and unit in SECONDS | HERTZ and not ambiguous:
            seconds = value * SECONDS[unit] if unit in SECONDS else 1 / (value * HERTZ[unit])
            found[float(f"{seconds:.9g}")] = match[0][: match.end("number") - match.start()]
    if found and math.isclose(min(found), max(found), rel_tol=1e-3):
        interval, words = next(iter(found.items()))
        record.intervals[interval] = "the heading"
        record.notes.append(f"The sample interval, {interval:g} s, is from the heading {words!r}.")


def _value_and_unit(match: re.Match) -> tuple[float, str]:
    unit = unit_symbol(match["before"] or match["bare"] or match["after"] or "")
    return float(match["number"].replace(",", ".")), unit


def _warnings(record: Record, heading: str, options: ReadOptions) -> list[WarningNote]:
    warnings = []
    count, samples = record.traces.shape
    if "delay" in record.columns:
        record.columns["delay"] = np.full(count, record.columns["delay"])
    delay = next((match for match in _DELAY.finditer(heading) if _value_and_unit(match)[0]), None)
    if delay and options.delay is None and not record.column("delay").any():
        warnings.append(
            f"The heading says {delay[0]!r}, which was not used. Set data.delay to the time of "
            "the first sample, in seconds; it is negative if recording began before the shot."
        )
    if count > samples and options.time_axis is None:
        warnings.append(
            f"Text was read as {count} channels of only {samples} samples. If each row is a "
            "trace, set data.time_axis=1."
        )
    return [WarningNote(text) for text in warnings]

"""Describing shot records, even those that lack what an inversion needs."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fwi.errors import InputError
from fwi.io.seismic.assembly import assemble, live_traces
from fwi.io.seismic.files import read_records
from fwi.io.seismic.options import ReadOptions
from fwi.io.seismic.positions import locate
from fwi.io.seismic.records import Record, notes_and_warnings
from fwi.io.seismic.timing import delays, sample_interval
from fwi.survey.checks import check_survey
from fwi.survey.gathers import Survey, TimeAxis


@dataclass(frozen=True, eq=False)
class Summary:
    facts: dict[str, Any]
    """Plain values in SI units, fit for JSON; None stands for what is unknown."""
    survey: Survey | None
    """None if the records lack geometry or timing, which `facts["problems"]` then says."""
    first_file: NDArray
    """The traces of the first file, as they are stored."""
    first_time: TimeAxis | None


def summarise(paths: Sequence[Path], options: ReadOptions) -> Summary:
    records = read_records(paths, options)
    try:
        survey = assemble(records, options)
    except InputError as error:
        return _without_survey(records, options, str(error))
    findings = check_survey(survey)
    facts = _facts(records, [survey.traces], survey.time.step, survey.time.start)
    facts |= {
        "shots": len(survey.sources),
        "traces_per_shot": _span(np.bincount(survey.shot)),
        "source_x": _span(survey.sources[:, 0]),
        "source_depth": _span(survey.sources[:, 1]),
        "receiver_x": _span(survey.receivers[:, 0]),
        "receiver_depth": _span(survey.receivers[:, 1]),
        "offset": _span(survey.offsets),
        "notes": list(survey.notes),
        "warnings": list(findings.warnings),
        "problems": list(findings.problems),
    }
    return Summary(facts, survey, records[0].traces, survey.time)


def _without_survey(records: list[Record], options: ReadOptions, problem: str) -> Summary:
    """Tries timing and geometry apart, so that the user hears of both at once."""
    problems = [problem]
    notes = [note for record in records for note in record.notes]
    step = None
    try:
        step = sample_interval(records, options.sample_interval)
    except InputError as error:
        problems.append(str(error))
    try:
        locate(records, live_traces(records, options, notes), options, notes)
    except InputError as error:
        if options.geometry:
            raise  # a table that does not work is bad input, not a lack in the records
        problems.append(str(error))
    starts = [float(delays(record, options).min()) for record in records]
    facts = _facts(records, [record.traces for record in records], step, min(starts))
    remarks, warnings = notes_and_warnings(notes)
    facts |= {
        "shots": None,
        "notes": list(remarks),
        "warnings": list(warnings),
        "problems": list(dict.fromkeys(problems)),
    }
    first = records[0].traces
    return Summary(facts, None, first, TimeAxis(starts[0], step, first.shape[1]) if step else None)


def _facts(
    records: list[Record], blocks: list[NDArray], step: float | None, start: float
) -> dict[str, Any]:
    finite = [(block, np.isfinite(block)) for block in blocks]
    low = min(float(block.min(where=where, initial=np.inf)) for block, where in finite)
    high = max(float(block.max(where=where, initial=-np.inf)) for block, where in finite)
    traces = sum(map(len, blocks))
    return {
        "files": [
            {"path": str(record.path), "format": record.format, "traces": len(record.traces)}
            for record in records
        ],
        "traces": traces,
        "dropped": sum(len(record.traces) for record in records) - traces,
        "samples": max(block.shape[1] for block in blocks),
        "sample_interval": step,
        "delay": start,
        "values": [low, high] if low <= high else None,
    }


def _span(values: NDArray) -> list[float]:
    return [values.min().item(), values.max().item()]

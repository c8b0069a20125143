"""Surveys that come from arrays. They become records, and are assembled as any file's are."""

from numbers import Real
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fwi.errors import InputError
from fwi.io.arrays import real_array
from fwi.io.seismic.records import Budget, Record
from fwi.io.seismic.samples import as_float32
from fwi.survey.gathers import Survey, TimeAxis

_SUBJECT = "Survey.from_arrays"


def survey_record(path: Path, survey: Survey) -> Record:
    """`path` names the survey in messages."""
    shot = survey.shot
    time = survey.time
    sources, receivers = survey.sources.astype(float)[shot], survey.receivers.astype(float)
    counted = np.arange(len(shot)) - np.searchsorted(shot, shot) + 1
    columns = {
        "shot": shot + 1,
        "channel": counted if survey.channel is None else survey.channel,
        "source_x": sources[:, 0],
        "source_depth": sources[:, 1],
        "receiver_x": receivers[:, 0],
        "receiver_depth": receivers[:, 1],
        "delay": np.full(len(shot), time.start),
    }
    if survey.recorded is not None:
        first, last = np.rint((survey.recorded.T - time.start) / time.step)
        if not ((first >= 0) & (first <= last) & (last < time.count)).all():
            raise InputError(f"{path}: its recorded times lie outside its traces. Write it again.")
        columns.update(first_sample=first, end_sample=last + 1)
    intervals = {time.step: "its attributes"} if time.step > 0 else {}
    traces = as_float32(survey.traces)
    return Record(path, "HDF5 survey", traces, intervals, columns, "m", survey.floating, exact=True)


def arrays_record(
    traces: ArrayLike, sources: ArrayLike, receivers: ArrayLike, step: float, delay: float
) -> Record:
    """The arguments are those of `Survey.from_arrays`."""
    samples = real_array(traces, f"{_SUBJECT}: traces")
    if samples.ndim not in (2, 3) or not samples.size:
        raise InputError(
            f"{_SUBJECT}: traces has the shape {samples.shape}. Give (traces, samples), or "
            "(shots, receivers, samples)."
        )
    *rows, count = samples.shape
    Budget().claim(Path(_SUBJECT), samples.size // count, count)
    origins, ends = _positions(sources, "sources", rows), _positions(receivers, "receivers", rows)
    step, delay = _seconds(step, "sample_interval"), _seconds(delay, "delay")
    if step <= 0:
        raise InputError(f"{_SUBJECT}: sample_interval is {step:g}. Give a positive time, in s.")
    blows = np.column_stack([origins, _repeats(np.hstack([origins, ends]))])
    shots, shot = np.unique(blows, axis=0, return_inverse=True)
    order = np.argsort(shot, kind="stable")
    time = TimeAxis(delay, step, count)
    survey = Survey(shots[:, :2], ends[order], shot[order], samples.reshape(-1, count)[order], time)
    return survey_record(Path(_SUBJECT), survey)


def _positions(given: ArrayLike, name: str, rows: list[int]) -> NDArray:
    """(traces, 2), from one pair for each trace, for each shot or channel of a cube, or for all."""
    points = real_array(given, f"{_SUBJECT}: {name}").astype(float)
    by_shot = name == "sources"
    shapes = dict.fromkeys([(*rows, 2), (rows[0 if by_shot else -1], 2), (2,), (1, 2)])
    if points.shape not in shapes:
        raise InputError(
            f"{_SUBJECT}: {name} has the shape {points.shape}, and traces has {tuple(rows)} rows "
            f"of samples. Give (x, depth) in m, shaped {' or '.join(map(str, [*shapes][:-1]))}."
        )
    if not np.isfinite(points).all():
        raise InputError(f"{_SUBJECT}: {name} holds NaN or infinity. Leave those traces out.")
    if (top := points[..., 1].min()) < 0:
        raise InputError(
            f"{_SUBJECT}: {name} has a depth of {top:g} m, above the surface. Give (x, depth), "
            "with depth positive downward."
        )
    if by_shot and points.ndim == len(rows) == 2:
        points = points[:, None]
    return np.broadcast_to(points, (*rows, 2)).reshape(-1, 2)


def _seconds(given: object, name: str) -> float:
    if not (isinstance(given, Real) and np.isfinite(float(given))):
        raise InputError(f"{_SUBJECT}: {name} must be one finite number, in seconds.")
    # By its shortest decimal, or a float32's 0.002 would become 0.0020000000949949026.
    return float(str(given)) if isinstance(given, np.floating) else float(given)


def _repeats(pairs: NDArray) -> NDArray:
    """How often each row has come before. A source and receiver that recur are another blow."""
    _, kind = np.unique(pairs, axis=0, return_inverse=True)
    order = np.argsort(kind, kind="stable")
    repeats = np.empty(len(pairs))
    repeats[order] = np.arange(len(pairs)) - np.searchsorted(kind[order], kind[order])
    return repeats

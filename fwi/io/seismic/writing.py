"""Writing a survey as SEG-Y or HDF5."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from fwi.errors import InputError
from fwi.io.atomic import writing
from fwi.io.seismic.arrays import SURVEY_FORMAT, SURVEY_VERSION
from fwi.io.seismic.headers import STANDARD_FIELDS
from fwi.survey.gathers import Survey

MAX_SHORT = 2**15 - 1
"""Many readers take two-byte header fields as signed."""
_MAX_SEGY_SAMPLES = 2**16 - 1
_SAMPLE_COUNT_BYTE = 115


def write_survey(path: Path, survey: Survey) -> None:
    """Write .sgy, .segy or .h5, replacing any file at `path`."""
    suffix = path.suffix.lower()
    if suffix in (".sgy", ".segy"):
        _write_segy_survey(path, survey)
    elif suffix in (".h5", ".hdf5"):
        _write_hdf5(path, survey)
    else:
        raise InputError(f"{path}: cannot tell the format. End the name in .sgy, .segy or .h5.")


def write_segy(
    path: Path, traces: NDArray, interval: int, fields: Mapping[int, NDArray], text: Sequence[str]
) -> None:
    """Big-endian IEEE revision 1 in metres; `fields` holds trace header values by first byte."""
    import segyio

    count, samples = traces.shape
    if samples > _MAX_SEGY_SAMPLES:
        raise InputError(
            f"{path}: SEG-Y holds at most {_MAX_SEGY_SAMPLES} samples a trace, not {samples}. "
            "Write .h5 instead."
        )
    spec = segyio.spec()
    spec.format = 5
    spec.samples = np.arange(samples)
    spec.tracecount = count
    columns = {1: np.arange(count) + 1, _SAMPLE_COUNT_BYTE: samples, 117: interval, **fields}
    rows = np.column_stack(np.broadcast_arrays(*columns.values())).astype(int).tolist()
    fold = np.unique(fields.get(STANDARD_FIELDS["shot"][0], 1), return_counts=True)[1].max()
    lines = {**dict(enumerate(text, 1)), 39: "SEG Y REV1", 40: "END TEXTUAL HEADER"}
    with writing(path) as temporary, segyio.create(temporary, spec) as file:
        file.text[0] = segyio.create_text_header(lines)
        file.bin.update(hdt=interval, dto=interval, ntrpr=min(int(fold), MAX_SHORT), nart=0)
        file.bin.update(mfeet=1, rev=1, trflag=1)
        file.trace = np.ascontiguousarray(traces, dtype=np.float32)
        file.header = (dict(zip(columns, row, strict=True)) for row in rows)


def scalar_for(path: Path, lengths: NDArray) -> int:
    """The divisor that stores these metres exactly, or else as finely as 4 bytes allow."""
    fitting = [d for d in (1, 10, 100, 1000, 10000) if np.abs(lengths).max() * d < 2**31 - 1]
    if not fitting:
        raise InputError(f"{path}: the positions are too large for SEG-Y. Write .h5 instead.")
    return next((d for d in fitting if d >= 100 and _is_whole(lengths * d)), fitting[-1])


def _is_whole(values: NDArray | float) -> bool:
    return bool(np.allclose(values, np.rint(values), rtol=0, atol=1e-6))


def _write_segy_survey(path: Path, survey: Survey) -> None:
    microseconds = survey.time.step * 1e6
    if not (_is_whole(microseconds) and 1 <= round(microseconds) <= MAX_SHORT):
        raise InputError(
            f"{path}: SEG-Y stores the sample interval as 1 to {MAX_SHORT} whole microseconds, "
            f"and this one is {microseconds:g}. Write .h5 instead, or change the interval."
        )
    delay, time_scalar = _stored_delay(path, survey.time.start)
    sources, receivers = survey.sources[survey.shot], survey.receivers
    divisor = scalar_for(path, np.vstack([sources, receivers]))
    values = {
        "shot": survey.shot + 1,
        "channel": np.arange(len(receivers)) - np.searchsorted(survey.shot, survey.shot) + 1,
        "trace_code": 1,
        "offset": receivers[:, 0] - sources[:, 0],
        "receiver_elevation": -receivers[:, 1] * divisor,
        "source_depth": sources[:, 1] * divisor,
        "elevation_scalar": -divisor,
        "coordinate_scalar": -divisor,
        "source_x": sources[:, 0] * divisor,
        "receiver_x": receivers[:, 0] * divisor,
        "coordinate_units": 1,
        "delay": delay,
        "time_scalar": time_scalar,
    }
    fields = {STANDARD_FIELDS[name][0]: np.rint(value) for name, value in values.items()}
    text = [
        "2-D SHOT GATHERS WRITTEN BY ADAVAR-FWI, METRES",
        "SOURCE X IN BYTES 73-76, DEPTH IN 49-52",
        "RECEIVER X IN BYTES 81-84, ELEVATION (MINUS DEPTH) IN 41-44",
    ]
    write_segy(path, survey.traces, round(microseconds), fields, text)


def _stored_delay(path: Path, seconds: float) -> tuple[float, int]:
    for scalar in (0, -10, -100, -1000, -10000, 10, 100, 1000):
        stored = seconds * 1e3 * max(-scalar, 1) / max(scalar, 1)
        if _is_whole(stored) and abs(stored) <= MAX_SHORT:
            return stored, scalar
    raise InputError(f"{path}: SEG-Y cannot store a delay of {seconds} s. Write .h5 instead.")


def _write_hdf5(path: Path, survey: Survey) -> None:
    import h5py

    # No one else knows the temporary file, and some file systems have no locks.
    with writing(path) as temporary, h5py.File(temporary, "w", locking=False) as file:
        file.attrs.update(
            format=SURVEY_FORMAT,
            format_version=SURVEY_VERSION,
            sample_interval=survey.time.step,
            delay=survey.time.start,
            time_units="s",
            floating=survey.floating,
        )
        file.create_dataset("traces", data=survey.traces, dtype="f4").attrs["axes"] = "trace,time"
        file["shot"] = survey.shot
        if survey.channel is not None:
            file["channel"] = survey.channel
        for name, points in (("sources", survey.sources), ("receivers", survey.receivers)):
            file.create_dataset(name, data=points).attrs.update(units="m", columns="x,depth")
        if survey.recorded is not None:
            recorded = file.create_dataset("recorded", data=survey.recorded)
            recorded.attrs.update(units="s", columns="first,last")

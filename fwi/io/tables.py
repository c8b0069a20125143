"""Reading a source wavelet from a table, an array or a one-trace record."""

from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from fwi.errors import InputError
from fwi.io.arrays import choose_array, open_arrays
from fwi.io.delimited import Table, read_table
from fwi.io.foreign import refuse_foreign
from fwi.io.grids import regular_step
from fwi.io.seismic import timing
from fwi.io.seismic.files import detect_format, read_records
from fwi.io.seismic.options import ReadOptions
from fwi.io.units import SECONDS
from fwi.survey.gathers import TimeAxis
from fwi.survey.wavelets import Wavelet

MAX_WAVELET_SAMPLES = 10_000_000
_FEW = 8
"""In a wavelet this short, a sample may equal their number by chance."""
_KEY = "source.sample_interval"
_TIME_NAMES = ("time", "times", "t", "seconds")
_AMPLITUDE_NAMES = ("amplitude", "amp", "wavelet", "value", "pressure", "signal")
_COARSEST = 0.1
"""Times this far apart, with no unit, are too coarse to be seconds."""


@np.errstate(all="ignore")
def read_wavelet(path: Path, sample_interval: float | None = None) -> Wavelet:
    """A wavelet with its own times; `sample_interval`, in seconds, overrides their spacing."""
    kind = detect_format(path)
    if kind in ("text", None):
        refuse_foreign(path, "text or .npy")
    if kind in ("segy", "su", "seg2"):
        samples, start, step = _from_record(path, sample_interval)
    else:
        times, samples = _from_table(path) if kind in ("text", None) else _from_array(path)
        start, step = _sampling(path, times, sample_interval)
    return _checked(path, samples, start, step)


@np.errstate(all="ignore")
def array_wavelet(values: NDArray, sample_interval: float | None, name: str) -> Wavelet:
    """A wavelet from an array in memory, which messages call `name`."""
    path = Path(name)
    _check_shape(path, values.shape)
    times, samples = _columns(values)
    return _checked(path, samples, *_sampling(path, times, sample_interval))


def _checked(path: Path, samples: NDArray, start: float, step: float) -> Wavelet:
    if len(samples) < 2 or not np.isfinite(samples).all() or not samples.any():
        raise InputError(
            f"{path}: a wavelet needs two or more finite samples that are not all zero. "
            "Check that it is the right one."
        )
    return Wavelet(samples.astype(float), TimeAxis(start, step, len(samples)))


def _from_record(path: Path, sample_interval: float | None) -> tuple[NDArray, float, float]:
    (record,) = read_records([path], ReadOptions())
    if len(record.traces) != 1:
        raise InputError(f"{path}: holds {len(record.traces)} traces. Save the wavelet alone.")
    step = timing.sample_interval([record], sample_interval, _KEY)
    return record.traces[0], float(record.column("delay")[0]), step


def _from_array(path: Path) -> tuple[NDArray | None, NDArray]:
    with open_arrays(path) as arrays:
        if len(arrays) != 1:
            raise InputError(f"{path}: holds {len(arrays)} arrays. Save the wavelet alone.")
        array = choose_array(path, arrays, None, "the file", min_axes=1)
        _check_shape(path, array.shape)
        return _columns(array.load())


def _check_shape(path: Path, shape: tuple[int, ...]) -> None:
    axes = sorted(size for size in shape if size > 1)
    if axes[:-1] not in ([], [2]) or max(shape, default=1) > MAX_WAVELET_SAMPLES:
        raise InputError(
            f"{path}: an array of shape {shape} is not a wavelet. Give its amplitudes, "
            f"or two columns of time and amplitude, up to {MAX_WAVELET_SAMPLES:,} samples."
        )


def _columns(values: NDArray) -> tuple[NDArray | None, NDArray]:
    values = np.atleast_1d(values.squeeze())
    if values.ndim == 1:
        return None, values
    times, samples = values.T if values.shape[1] == 2 else values
    return times, samples


def _from_table(path: Path) -> tuple[NDArray | None, NDArray]:
    table = read_table(path, _TIME_NAMES + _AMPLITUDE_NAMES)
    if len(table.rows) == 1 and len(table.rows[0]) > 2:
        return None, np.concatenate([table.numbers(i) for i in range(len(table.rows[0]))])
    table = _without_counts(table)
    columns = [index for index in range(len(table.rows[0])) if any(table.cells(index))]
    time = next((i for i, name in enumerate(table.names) if name in _TIME_NAMES), None)
    amplitude = next((i for i, name in enumerate(table.names) if name in _AMPLITUDE_NAMES), None)
    if table.headings:  # a column without a heading is a data frame's row number
        columns = [index for index in columns if table.headings[index]]
    if len(columns) == 1 and time is None:
        return None, table.numbers(columns[0])
    if columns == [time]:
        raise InputError(f"{path}: holds times but no amplitudes. Add them as a second column.")
    if len(columns) == 2:
        time = columns[0] if time is None else time
        amplitude = next(index for index in columns if index != time)
    if time is None or amplitude is None:
        raise InputError(
            f"{path}: cannot tell which of {len(columns)} columns is the wavelet. "
            "Head two of them time and amplitude."
        )
    return table.numbers(time) * SECONDS[table.unit(time, SECONDS) or "s"], table.numbers(amplitude)


def _without_counts(table: Table) -> Table:
    """Some programs begin with the number of samples, which must not become one of them."""
    rows = table.rows
    if len(rows) > _FEW and str(len(rows) - 1) in rows[0]:
        return replace(table, rows=rows[1:], lines=table.lines[1:])
    if len(rows[0]) == 1 and len(rows) > _FEW:
        values = np.abs(table.numbers(0))
        top = int(values[:3].argmax())
        if len(rows) - 3 <= values[top] <= len(rows) and values[top] > 2 * values[3:].max():
            raise InputError(
                f"{table.path}, line {table.lines[top]}: {rows[top][0]} looks like the number of "
                "samples. Put # before each line that is not a sample."
            )
    return table


def _sampling(path: Path, times: NDArray | None, given: float | None) -> tuple[float, float]:
    if times is None or len(times) < 2:
        if given is None:
            raise InputError(
                f"{path}: holds amplitudes but no times. Set {_KEY}, in seconds, "
                "or add a time column."
            )
        return 0.0, given
    step = regular_step(path, times)
    if given is not None:
        return float(times[0]) * given / step, given
    if step >= _COARSEST:
        raise InputError(
            f"{path}: times are {step:g} apart, which is too coarse to be seconds. Head the "
            f'column "time (ms)", or set {_KEY}, in seconds.'
        )
    return float(times[0]), step

"""One sample of OpenFWI's data as a record, with the benchmark's geometry and sampling."""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from fwi.errors import InputError
from fwi.io import openfwi
from fwi.io.arrays import StoredArray
from fwi.io.seismic.options import ReadOptions
from fwi.io.seismic.records import Budget, Record, name_files
from fwi.io.seismic.samples import as_float32

_FORMAT = "OpenFWI array"
_ASSUMED = (
    "The array has the shape of OpenFWI's data, so it was given their geometry: 5 shots into 70 "
    "receivers 10 m apart, all 10 m deep, and 1000 times 1 ms apart."
)


def read_openfwi(
    path: Path, array: StoredArray, options: ReadOptions, budget: Budget
) -> Record | None:
    """Read the chosen sample, or return None if the array is not OpenFWI's."""
    if openfwi.count_samples(path, openfwi.VELOCITIES):
        raise InputError(
            f"{path}: has the shape of OpenFWI's velocities, {array.shape}, and holds no shot "
            "records. Give it as truth.model.path, or inspect it alone with --set model.sample=N."
        )
    if count := openfwi.count_samples(path, openfwi.GATHERS):
        if options.time_axis not in (None, 2, -2):
            raise InputError(f"{path}: OpenFWI's time runs along axis 2. Drop data.time_axis.")
        gathers = openfwi.read_sample(path, options.sample or 0, "data.sample")
        notes = [openfwi.sample_note(path, options.sample, count, "data.sample")]
    elif array.shape == openfwi.GATHERS and _says_nothing(options):
        gathers = array.load()
        notes = []
    else:
        return None
    return _record(path, gathers, [*notes, _ASSUMED], budget)


def check_samples(records: list[Record], options: ReadOptions) -> None:
    """Refuse to join the surveys of different models, or to ignore the choice of one."""
    sampled = any(record.format == _FORMAT for record in records)
    if sampled and len(records) > 1:
        raise InputError(
            f"{name_files(records)}: each of OpenFWI's files is of other models, so they make no "
            "survey together. Name one file, and choose its sample with data.sample."
        )
    if options.sample is not None and not sampled:
        raise InputError(
            f"{name_files(records)}: has no samples for data.sample to choose from. Drop it. "
            f"{openfwi.SHAPES}"
        )


def _says_nothing(options: ReadOptions) -> bool:
    """A sample saved by itself has three axes, as has an array that the user describes."""
    return (options.sample, options.sample_interval, options.time_axis) == (None, None, None)


def _record(path: Path, gathers: NDArray, notes: list[str], budget: Budget) -> Record:
    shots, times, receivers = gathers.shape
    budget.claim(path, shots * receivers, times)
    shot, channel = np.indices((shots, receivers)).reshape(2, -1)
    columns = {
        "shot": shot + 1,
        "channel": channel + 1,
        "source_x": np.array(openfwi.SOURCE_X)[shot],
        "source_depth": np.full(len(shot), openfwi.STATION_DEPTH),
        "receiver_x": openfwi.SPACING * channel,
        "receiver_depth": np.full(len(shot), openfwi.STATION_DEPTH),
    }
    traces = as_float32(gathers.transpose(0, 2, 1).reshape(-1, times))
    intervals = {openfwi.SAMPLE_INTERVAL: "OpenFWI's definition"}
    return Record(path, _FORMAT, traces, intervals, columns, "m", notes=notes, exact=True)

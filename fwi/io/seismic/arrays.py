"""Reading traces from NumPy and HDF5 files: bare arrays, and surveys that we wrote."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from fwi.errors import InputError
from fwi.io import openfwi
from fwi.io.arrays import StoredArray, choose_array, open_arrays
from fwi.io.seismic.in_memory import survey_record
from fwi.io.seismic.openfwi import read_openfwi
from fwi.io.seismic.options import ReadOptions
from fwi.io.seismic.records import Budget, Record, WarningNote
from fwi.io.seismic.samples import as_float32
from fwi.survey.gathers import Survey, TimeAxis

SURVEY_FORMAT = "adavar-fwi survey"
SURVEY_VERSION = 1


def read_array(path: Path, options: ReadOptions, budget: Budget) -> Record:
    with open_arrays(path) as arrays:
        if is_survey(arrays):
            return _survey(path, arrays, budget)
        array = choose_array(path, arrays, options.dataset, "data.dataset")
        if benchmark := read_openfwi(path, array, options, budget):
            return benchmark
        axis = -1 if options.time_axis is None else options.time_axis
        if len(array.shape) > 3 or not -len(array.shape) <= axis < len(array.shape):
            raise InputError(
                f"{path}: an array of shape {array.shape} with time along axis {axis} is not a "
                "survey. Store (traces, samples) or (shots, receivers, samples), and check "
                "data.time_axis." + (f" {openfwi.SHAPES}" if len(array.shape) > 3 else "")
            )
        samples = array.shape[axis]
        budget.claim(path, math.prod(array.shape) // samples, samples)
        values = np.moveaxis(as_float32(array.load()), axis, -1)

    record = Record(path, f"{array.dtype.name} array", values.reshape(-1, samples), {})
    if values.ndim == 3:
        shot, channel = np.indices(values.shape[:2]).reshape(2, -1) + 1
        record.columns.update(shot=shot, channel=channel)
    for name in ("delay", "t0", "start_time"):
        if options.delay is None and np.any(array.attributes.get(name, 0)):
            record.notes.append(
                WarningNote(
                    f"The attribute {name} of {path.name} was not used. Set data.delay, in s."
                )
            )
    if values.ndim > 1 and options.time_axis is None:
        record.notes.append(
            f"Time was taken to run along the last axis ({samples} samples); "
            "set data.time_axis if it does not."
        )
    return record


def is_survey(arrays: Mapping[str, StoredArray]) -> bool:
    return "traces" in arrays and str(arrays["traces"].attributes.get("format")) == SURVEY_FORMAT


def _survey(path: Path, arrays: Mapping[str, StoredArray], budget: Budget) -> Record:
    attributes = arrays["traces"].attributes
    if attributes.get("format_version") != SURVEY_VERSION:
        raise InputError(
            f"{path}: is in version {attributes.get('format_version')} of the survey format, and "
            f"this release reads version {SURVEY_VERSION}. Upgrade this program."
        )
    try:
        count, samples = choose_array(path, arrays, "traces", "data.dataset").shape
        budget.claim(path, count, samples)
        expected = {"shot": (count,), "receivers": (count, 2), "recorded": (count, 2)}
        expected["channel"] = (count,)
        expected["sources"] = (min(arrays["sources"].shape[0], count), 2)
        for name in expected.keys() & arrays.keys():
            if arrays[name].shape != expected[name]:
                raise IndexError(f"{name} does not match traces")
        loaded: dict[str, Any] = {
            name: arrays[name].load() for name in expected.keys() & arrays.keys()
        }
        time = TimeAxis(float(attributes["delay"]), float(attributes["sample_interval"]), samples)
        floating = bool(attributes.get("floating"))
        survey = Survey(traces=arrays["traces"].load(), time=time, floating=floating, **loaded)
        return survey_record(path, survey)
    except InputError:
        raise
    except (KeyError, IndexError, TypeError, ValueError) as error:
        raise InputError(f"{path}: the survey is incomplete ({error}). Write it again.") from error

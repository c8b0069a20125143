"""SEG-Y and SU header fields that are not applied, but could change what the traces mean."""

import numpy as np
from numpy.typing import NDArray

from fwi.io.seismic.codes import processed
from fwi.io.seismic.options import ReadOptions
from fwi.io.seismic.records import Record, WarningNote

_LEGAL_SCALARS = (0, 1, 10, 100, 1000, 10000)
_STACKED = 4
"""The binary header's sorting code for horizontally stacked traces."""
_RECOVERY = {2: "a spherical divergence correction", 3: "AGC", 4: "amplitude recovery"}
_NOT_VELOCITY = {5: "displacement", 7: "acceleration"}
_HORIZONTAL_SOURCES = (2, 3, 5, 6, 8, 9)
_UNCORRELATED = 1
_CUT_INTERVALS = {62: 62.5, 63: 62.5, 31: 31.25, 21: 125 / 6}
"""Microseconds in a header, and the interval of engineering seismographs that they stand for."""
_GAINS = 'Set misfit.kind="trace-normalised" unless the samples were corrected for it.'
_BAND = "Fit a band that all of them pass."
_SHARED_SETTINGS = {
    "polarity": ("polarity (bytes 3257-3258)", "Flip one kind with data.flip_shots."),
    "data_use": ("use, production or test (bytes 35-36)", "Drop tests with data.drop_shots."),
    "gain": ("instrument gain (bytes 121-122)", _GAINS),
    "unapplied_weighting": ("weighting factor (bytes 169-170)", _GAINS),
    "value_unit": ("unit (bytes 203-204)", _GAINS),
    "transduction": ("transduction constant (bytes 205-208)", _GAINS),
    "transduction_power": ("transduction constant (bytes 209-210)", _GAINS),
    "notch": ("notch filter (bytes 145-146)", _BAND),
    "low_cut": ("low-cut filter (bytes 149-150)", _BAND),
    "high_cut": ("high-cut filter (bytes 151-152)", _BAND),
}
_OFFSET_TOLERANCE = 0.05
"""A stated offset agrees with the coordinates if it is within this fraction, plus one unit."""


class _Live:
    """The header fields of the live traces; 0 where a format has no such field."""

    def __init__(self, records: list[Record], live: NDArray):
        self.records = records
        self.live = live

    def __getitem__(self, name: str) -> NDArray:
        return np.concatenate([record.column(name) for record in self.records])[self.live]


def header_remarks(records: list[Record], live: NDArray, options: ReadOptions) -> list[str]:
    fields = _Live(records, live)
    warnings = _timing(fields, options) + _waves(fields)
    if not (options.geometry or options.spread):
        warnings += _positions(fields, options)
    for name, (words, fix) in _SHARED_SETTINGS.items():
        # 0 stands for "not stated".
        if len(np.setdiff1d(fields[name], [0])) > 1:
            warnings.append(f"Traces differ in their {words}, which was not undone. {fix}")
    remarks: list[str] = [WarningNote(text) for text in warnings]
    if steps := _processing(fields):
        remarks.append(processed(steps))
    if (fields["polarity"] == 1).all():
        remarks.append("By the binary header, rising pressure and upward motion are negative.")
    if len(blows := np.setdiff1d(fields["vertical_stack"], [0])) > 1:
        remarks.append(f"Traces are sums of {blows[0]:g} to {blows[-1]:g} blows, left unscaled.")
    return remarks


def _processing(fields: _Live) -> list[str]:
    steps = [words for code, words in _RECOVERY.items() if code in fields["recovery"]]
    if _STACKED in fields["sorting"] or (fields["horizontal_stack"] > 1).any():
        steps.append("a horizontal stack")
    if fields["static"].any():
        steps.append("static shifts (bytes 103-104)")
    if (fields["mute_end"] > 0).any():
        steps.append("a mute (bytes 111-114)")
    return steps


def _timing(fields: _Live, options: ReadOptions) -> list[str]:
    warnings = []
    if options.delay is None and not options.delays and not fields["delay"].any():
        starts = {
            "The lag times (bytes 105-108)": -(fields["lag_a"] + fields["lag_b"]) / 1e3,
            "The values of f1": fields["first_time"],
        }
        for words, start in starts.items():
            if start.any():
                warnings.append(
                    f"{words} are set, but the delay is 0, which was believed. If they are right, "
                    f"set data.delay={start[start != 0][0]:g}."
                )
    steps = {round(step * 1e6, 3) for record in fields.records for step in record.intervals}
    if options.sample_interval is None:
        warnings += [
            f"The sample interval of {stated} microseconds may be {exact:g} cut to a whole number. "
            f"If so, set data.sample_interval={exact / 1e6:g}."
            for stated, exact in _CUT_INTERVALS.items()
            if stated in steps
        ]
    return warnings


def _waves(fields: _Live) -> list[str]:
    warnings = [
        f"Traces hold {words} (bytes 203-204), but geophones are taken to record velocity. "
        "Estimate the source, which makes up for it."
        for code, words in _NOT_VELOCITY.items()
        if code in fields["value_unit"]
    ]
    if np.isin(fields["source_type"], _HORIZONTAL_SOURCES).any():
        warnings.append(
            "Some sources push horizontally (bytes 217-218), but forces are taken as vertical. "
            "Leave them out with data.drop_shots."
        )
    if ((fields["correlated"] == _UNCORRELATED) & (fields["sweep_length"] > 0)).any():
        warnings.append(
            "The traces are uncorrelated sweeps (bytes 125-132). Correlate them, or give the "
            "sweep as source.file."
        )
    return warnings


def _positions(fields: _Live, options: ReadOptions) -> list[str]:
    warnings = []
    scaled = {
        "coordinate_scalar": ("source_x", "receiver_x"),
        "elevation_scalar": ("source_elevation", "source_depth", "receiver_elevation"),
    }
    for scalar, names in scaled.items():
        odd = ~np.isin(np.abs(fields[scalar]), _LEGAL_SCALARS)
        if any(fields[name][odd].any() for name in names):
            warnings.append(
                f"The {scalar.replace('_', ' ')} {fields[scalar][odd][0]:g} is no power of ten, "
                "but was applied as it stands. If it is an exponent, set "
                f"data.header_bytes.{scalar}=0 and data.length_unit."
            )
    if options.shots is None and (ratio := _offset_ratio(fields)):
        warnings.append(
            f"The coordinates give offsets about {ratio:.3g} times those in bytes 37-40, and were "
            "believed. If they are wrong, set data.length_unit or data.geometry; if the offsets "
            "are, data.header_bytes.offset=0."
        )
    if options.receiver_depth is None and not fields["receiver_elevation"].any():
        if (fields["receiver_water"] > 0).any():
            warnings.append(
                "Receivers have a water depth but no elevation, and were put at depth 0. Set "
                "data.receiver_depth, or if they lie on the sea bed "
                "data.header_bytes.receiver_elevation=65 and data.elevations=depth."
            )
        if np.ptp(fields["receiver_datum"]) > 0:
            warnings.append(
                "Receivers have a varying datum but no elevation, and were put on one level. If "
                "it is their elevation, set data.header_bytes.receiver_elevation=53."
            )
    return warnings


def _offset_ratio(fields: _Live) -> float | None:
    """How the coordinates compare with the stated offsets, if no usual reading makes them agree."""
    stated = np.abs(fields["offset"])
    east, north = (fields[f"receiver_{axis}"] - fields[f"source_{axis}"] for axis in "xy")
    level = np.hypot(east, north)
    usable = stated > 0
    if np.ptp(stated) == 0 or not fields["receiver_x"].any() or not level[usable].any():
        return None
    rise = fields["receiver_elevation"] - fields["source_elevation"] + fields["source_depth"]
    scalar = fields["coordinate_scalar"]
    # Against the standard, many programs apply the coordinate scalar to offsets too.
    for unit in (1, np.maximum(scalar, 1) / np.maximum(-scalar, 1)):
        for distance in (level, np.abs(east), np.hypot(level, rise)):
            if (
                np.abs(distance - stated * unit) <= unit + _OFFSET_TOLERANCE * distance
            ).mean() > 0.5:
                return None
    return float(np.median(level[usable] / stated[usable]))

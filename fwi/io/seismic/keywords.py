"""What the keywords of a SEG-2 record mean. One that is not named here cannot stop a file."""

import re
from contextlib import suppress

import numpy as np

from fwi.errors import InputError
from fwi.io.seismic import codes
from fwi.io.seismic.options import ReadOptions
from fwi.io.seismic.records import Record, WarningNote
from fwi.io.seismic.samples import as_float32
from fwi.io.seismic.strings import Keywords, numbers_in
from fwi.io.units import METRES, is_angle, unit_symbol

_TRACE_TYPES = {
    "SEISMIC": codes.SEISMIC,
    "DEAD": codes.DEAD,
    "TEST": codes.DUMMY,
    "UPHOLE": codes.UPHOLE,
    "AUX": codes.TIME_BREAK,
    "TIME_?BREAK|TRIGGER": codes.TIME_BREAK,
    "SWEEP|PILOT": codes.SWEEP,
}
_SENSORS = {
    "^SH|TRANSVERSE|CROSS_?LINE|^[YN]$|NORTH": codes.CROSS_LINE,
    "^SV|HORIZONTAL|RADIAL|IN_?LINE|LONGITUDINAL|^[XE]$|EAST": codes.IN_LINE,
    "VERTICAL|^Z$": codes.VERTICAL,
    "HYDROPHONE|PRESSURE": codes.PRESSURE,
}
_SUSPECT = {
    "RECEIVER": (
        "ACCELEROMETER",
        "RECEIVER names accelerometers, but geophones are taken to record velocity. Estimate the "
        "source, which makes up for it, and do not mix the two kinds.",
    ),
    "SOURCE": (
        r"SHEAR|HORIZONTAL|^SH(?![A-Z])",
        "SOURCE names a horizontal blow, but forces are taken as vertical. Set data.drop_shots.",
    ),
    "POLARITY": (
        r"^(?![-+\d]|REV|NEG|INV|NORM|POS)",
        "POLARITY is neither 1 nor -1, and was not applied. If need be, set data.flip_channels.",
    ),
    "STACK": (r"^(?![-+\d])", "STACK is no number, so each trace was taken for a single blow."),
} | {
    f"{station}_GEOMETRY": (
        r"[1-9].*\s.*[1-9]",
        f"{station}_GEOMETRY describes an array, which is taken as one point. Fit only wavelengths "
        "much longer than it.",
    )
    for station in ("SOURCE", "RECEIVER")
}
"""Keywords that are not applied: the values that matter, and the warning."""
_FILTERS = ("LOW_CUT_FILTER", "HIGH_CUT_FILTER", "BAND_REJECT_FILTER")
_NEGLIGIBLE_SKEW = 0.25
"""A skew between channels of under this many samples is ignored. A skew that all channels share
only shifts the wavelet.
"""


def describe(record: Record, keywords: Keywords, options: ReadOptions) -> None:
    """Give the record its timing, geometry, trace codes and true amplitudes."""
    for name, keyword in (("shot", "SHOT_SEQUENCE_NUMBER"), ("channel", "CHANNEL_NUMBER")):
        numbers = keywords.numbers(keyword)
        record.columns[name] = np.where(np.abs(numbers) < 2**31, numbers, 0)
    _time(record, keywords, options)
    _place(record, keywords, options)
    _classify(record, keywords)
    _scale(record, keywords)
    _report_processing(record, keywords)


def _time(record: Record, keywords: Keywords, options: ReadOptions) -> None:
    intervals = keywords.numbers("SAMPLE_INTERVAL")
    if (stated := intervals > 0).any():
        # Unlike SEG-Y's, each trace's interval is its own, so none contradicts another.
        longest = float(intervals[stated].max())
        record.intervals = {longest: "SAMPLE_INTERVAL"}
        record.columns["own_interval"] = np.where(stated, intervals, longest)
    if options.delay is None:
        record.columns["delay"] = keywords.required("DELAY", 0, "Set data.delay.")
    skews = np.nan_to_num(keywords.numbers("SKEW"))
    step = min(record.intervals, default=np.inf)
    if np.ptp(skews) > _NEGLIGIBLE_SKEW * step or np.abs(skews).max() > 2 * step:
        record.notes.append(
            WarningNote(
                f"SKEW runs from {skews.min():g} to {skews.max():g} s, and was not applied. If the "
                "samples are off by that much, give each channel a delay in data.geometry."
            )
        )


def _place(record: Record, keywords: Keywords, options: ReadOptions) -> None:
    columns = record.columns
    for station in ("source", "receiver"):
        keyword = f"{station.upper()}_LOCATION"
        columns[f"{station}_x"] = keywords.numbers(keyword, np.nan)
        for position, coordinate in ((1, "y"), (2, "elevation")):
            columns[f"{station}_{coordinate}"] = keywords.numbers(keyword, 0, position)
        unread = np.isnan(columns[f"{station}_y"] + columns[f"{station}_elevation"])
        columns[f"{station}_x"][unread] = np.nan
        for coordinate in ("y", "elevation"):
            columns[f"{station}_{coordinate}"][unread] = 0
        if keywords.stated(keyword) and np.isnan(columns[f"{station}_x"]).all():
            text = keywords.stated(keyword)[0]
            record.notes.append(f"{keyword} {text} is not a position, and was not used.")
    datum = keywords.numbers("DATUM", np.nan)
    if (stated := np.isfinite(datum)).any():
        # A trace has one datum, but its source cannot rise and fall with the receivers.
        x = np.nan_to_num(columns["receiver_x"])
        order = np.flatnonzero(stated)[np.argsort(x[stated])]
        for station, own in (("source", False), ("receiver", stated)):
            nearby = np.interp(np.nan_to_num(columns[f"{station}_x"]), x[order], datum[order])
            columns[f"{station}_elevation"] += np.where(own, datum, nearby)
    elif keywords.stated("DATUM"):
        record.notes.append(f"DATUM {keywords.stated('DATUM')[0]} is no number, and was not used.")

    for text in keywords.stated("UNITS")[:1]:
        unit = unit_symbol(text)
        record.unit = unit if unit in METRES else None
        columns["in_degrees"] = np.full(len(record.traces), is_angle(unit))
        if not (record.unit or options.length_unit or is_angle(unit)):
            record.notes.append(
                WarningNote(f"UNITS {text} is not a known length. Set data.length_unit.")
            )


def _classify(record: Record, keywords: Keywords) -> None:
    def code(text: str, known: dict[str, int]) -> int | None:
        return next((code for words, code in known.items() if re.search(words, text)), None)

    if "RADAR_DATA" in keywords.stated("TRACE_TYPE"):
        raise InputError(f"{record.path}: holds radar traces (TRACE_TYPE). Give seismic records.")
    for text in keywords.stated("TRACE_TYPE"):
        if code(text, _TRACE_TYPES) is None:
            record.notes.append(
                WarningNote(
                    f"TRACE_TYPE {text} is not known, and was taken for seismic data. If it is "
                    "not, set data.drop_channels."
                )
            )
    for keyword, (words, warning) in _SUSPECT.items():
        if any(re.search(words, text) for text in keywords.stated(keyword)):
            record.notes.append(WarningNote(warning))
    if len(keywords.stated("LINE_ID")) > 1:
        record.notes.append(
            WarningNote("Traces differ in LINE_ID. If they are two lines, set data.drop_channels.")
        )
    found = []
    # Some makers name the component in a keyword of their own.
    names = ("TRACE_TYPE", "RECEIVER", "REGISTRATION_DIRECTION")
    for kind, sensor, direction in zip(*map(keywords.texts, names), strict=True):
        use = code(kind, _TRACE_TYPES) or codes.SEISMIC
        component = code(direction, _SENSORS) or code(sensor, _SENSORS)
        found.append(component if component and use == codes.SEISMIC else use)
    record.columns["trace_code"] = np.array(found)


def _scale(record: Record, keywords: Keywords) -> None:
    fix = "Export the record again."
    gains = keywords.required("DESCALING_FACTOR", 0, fix)
    if gains.any():
        record.notes.append("SEG-2 samples were descaled to the millivolts of a single shot.")
    stacks = np.fmax(keywords.numbers("STACK", 1), 1)
    # A descaling factor includes the amplifier's gain.
    decibels = np.nan_to_num(keywords.numbers("FIXED_GAIN"))
    with np.errstate(all="ignore"):
        if not gains.any() and np.ptp(decibels) > 0:
            gains = 10 ** (-decibels / 20)
            record.notes.append("Each channel's FIXED_GAIN was taken out.")
        gains = np.where(gains == 0, 1.0, gains / stacks)
        flipped = np.array([_is_reversed(text) for text in keywords.texts("POLARITY")])
        record.traces = as_float32(record.traces * np.where(flipped, -gains, gains)[:, None])
    if flipped.any():
        record.notes.append("Traces with POLARITY -1 were flipped.")
    if (
        gains.min() != gains.max()
        and 0 in keywords.numbers("DESCALING_FACTOR")
        and not decibels.any()
    ):
        record.notes.append(
            WarningNote(
                "Some traces lack a DESCALING_FACTOR, so their amplitudes do not match the rest."
            )
        )


def _is_reversed(polarity: str) -> bool:
    with suppress(ValueError):
        return float(polarity.replace(",", ".")) < 0
    return polarity.startswith(("-", "REV", "NEG", "INV"))


def _report_processing(record: Record, keywords: Keywords) -> None:
    done = [f"AMPLITUDE_RECOVERY {text}" for text in keywords.stated("AMPLITUDE_RECOVERY")[:1]]
    done += [f"TRACE_SORT {text}" for text in keywords.stated("TRACE_SORT") if "STACK" in text]
    statics = [text for text in keywords.stated("STATIC_CORRECTIONS") if any(numbers_in(text))]
    done += [f"STATIC_CORRECTIONS {text}" for text in statics[:1]]
    if done:
        record.notes.append(codes.processed(done))
    for keyword in (*_FILTERS, *(f"DIGITAL_{name}" for name in _FILTERS), "NOTCH_FREQUENCY"):
        corners = np.unique(np.nan_to_num(keywords.numbers(keyword)))
        if len(corners) > 1:
            record.notes.append(
                WarningNote(
                    f"{keyword} differs between channels ({corners[0]:g} to {corners[-1]:g} Hz), "
                    "so no one wavelet fits them all. Fit a band that all of them pass."
                )
            )
        elif corners[0] > 0:
            record.notes.append(f"Recorded through {keyword} {corners[0]:g} Hz.")

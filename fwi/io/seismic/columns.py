"""What the headings of a geometry table mean, and what to say of those that are not known."""

import difflib
import re

from fwi.errors import InputError
from fwi.io.delimited import Table
from fwi.io.seismic.records import POSITIONS, WarningNote

_STATION_WORDS = {
    "source": ("source", "src", "shot", "sou", "s"),
    "receiver": ("receiver", "rec", "rcv", "geophone", "group", "r", "g"),
}
_COORDINATE_WORDS = {
    "x": ("x", "easting", "position", "location", "xcoord", "xcoordinate", "xposition"),
    "y": ("y", "northing", "ycoord", "ycoordinate", "yposition"),
    "elevation": ("elevation", "elev"),
    "depth": ("depth", "z"),
}
_KEY_WORDS = {
    "file": ("file", "filename"),
    "shot": ("shot", "ffid", "fldr", "record", "fieldrecord"),
    "channel": ("channel", "chan", "ch", "tracf"),
}
_NUMBERING = ("", "no", "nr", "num", "number", "id")
HEADINGS = (
    {word + end: key for key, words in _KEY_WORDS.items() for word in words for end in _NUMBERING}
    | dict.fromkeys(("delay", "delaytime", "recordingdelay", "delrt"), "delay")
    | {
        heading: f"{station}_{coordinate}"
        for station, prefixes in _STATION_WORDS.items()
        for coordinate, suffixes in _COORDINATE_WORDS.items()
        for prefix in prefixes
        for suffix in suffixes
        for heading in (prefix + suffix, suffix + prefix)
    }
)
PROFILE_HEADINGS = (
    dict.fromkeys((*_COORDINATE_WORDS["x"], "distance", "dist", "chainage"), "x")
    | dict.fromkeys(_COORDINATE_WORDS["y"], "y")
    | dict.fromkeys(("elevation", "elev", "z", "height", "altitude", "topography"), "elevation")
)
"""The headings of a topography table."""

_BARE = PROFILE_HEADINGS | {"z": "depth", "depth": "depth"}
_STATION_KEYS = {"geophone": "channel", "receiver": "channel", "source": "shot"}
_GEOGRAPHIC = re.compile(
    r"(source|src|shot|receiver|rec|geophone|gps|[srg])?(lat|lon|long|lng)|.*(latitude|longitude).*"
)
_HARMLESS = re.compile(
    r"comment|note|remark|descr|date|^time$|operator|observer|weather|name|label|serial|pick"
    r"|firstbreak|cdp|cmp|midpoint|station|^(trace|point|row|index|idx)?(no|nr|num|number|id)?$"
)
_FIXES = {
    "polar|flip|sign|revers": "To flip traces, set data.flip_channels or data.flip_shots.",
    "dead|kill|bad|skip|use|active|live|status|valid": "To drop traces, set data.drop_channels.",
    "comp|orient|direction|type": "Leave out horizontal geophones with data.drop_channels.",
    "trig|static|shift|lag|t0|start": "If it is the time of the first sample, head it delay.",
    "unit": "Put units in the headings, as in receiver_x (ft), or set data.length_unit.",
    "^dt$|interval|rate": "To change the sample interval, set data.sample_interval.",
    "offset": "Give receiver_x, which is source x plus offset.",
}
_TYPO = 0.88
"""A heading is taken for a typo if it is this like a known one, on a scale from 0 to 1."""


def names_positions(table: Table) -> bool:
    known = [HEADINGS.get(name) for name in table.names]
    profile = {PROFILE_HEADINGS.get(name) for name in table.names if name != "z"}
    return any(name in POSITIONS for name in known) or "elevation" in profile


def find_columns(table: Table) -> tuple[dict[str, int], list[int]]:
    """The place of each known column, and the places of the others."""
    places: dict[str, int] = {}
    unknown = []
    for index, word in enumerate(table.names):
        name = HEADINGS.get(word)
        if name in places and table.cells(index) != table.cells(places[name]):
            both = " and ".join(repr(table.headings[i]) for i in (places[name], index))
            raise InputError(f"{table.path}: two columns give {name}, {both}. Remove one.")
        if name:
            places[name] = index
        else:
            unknown.append(index)
    usable = bool(places.keys() & {*POSITIONS, "delay"})
    for index in unknown:
        word, heading = table.names[index], table.headings[index]
        if _GEOGRAPHIC.fullmatch(word) and not places.keys() & {"source_x", "receiver_x"}:
            raise InputError(
                f"{table.path}: column {heading!r} holds longitudes or latitudes. Project them to "
                "metres, as in UTM, and head them source_x, source_y, receiver_x and receiver_y."
            )
        # A lone letter may be anything, so it does not stop a table that works without it.
        if (meant := _meant(word, places)) and (len(word) > 1 or not usable):
            raise InputError(f"{table.path}: unknown column {heading!r}. Did you mean {meant}?")
    if not usable:
        raise InputError(
            f"{table.path}: no heading names a position. Start the table with a row that names "
            f"its columns, from: {', '.join(POSITIONS)}; or x and elevation for topography."
        )
    return places, unknown


def unused_columns(table: Table, places: dict[str, int], unknown: list[int]) -> list[str]:
    """A note of those that cannot matter, and a warning for each that could."""
    remarks: list[str] = []
    harmless = []
    for index in unknown:
        word, heading = table.names[index], table.headings[index]
        redundant = _GEOGRAPHIC.fullmatch(word) or (word == "offset" and "receiver_x" in places)
        fix = next((fix for words, fix in _FIXES.items() if re.search(words, word)), None)
        if meant := _meant(word, places):
            fix = f"Did you mean {meant}?"
        elif redundant or word in _STATION_KEYS or _HARMLESS.search(word):
            fix = None
        elif not fix and len(set(table.cells(index))) > 1:
            fix = "If it changes what the traces mean, apply it first; otherwise remove it."
        if fix and any(table.cells(index)):
            remarks.append(
                WarningNote(f"Column {heading!r} of {table.path.name} was not used. {fix}")
            )
        elif heading:
            harmless.append(heading)
    if harmless:
        remarks.append(f"Columns of {table.path.name} that were not used: {', '.join(harmless)}.")
    return remarks


def _meant(word: str, places: dict[str, int]) -> str | None:
    """The column that this heading may stand for, unless the table has it already."""
    if word in _BARE:
        stations = [s for s in _STATION_WORDS if any(name.startswith(s) for name in places)]
        keyed = [s for s, key in (("receiver", "channel"), ("source", "shot")) if key in places]
        names = [f"{station}_{_BARE[word]}" for station in stations or keyed or _STATION_WORDS]
    elif word in _STATION_KEYS:
        names = [_STATION_KEYS[word]]
    else:
        names = [HEADINGS[close] for close in difflib.get_close_matches(word, HEADINGS, 1, _TYPO)]
    return " or ".join(name for name in names if name not in places) or None

"""What a geometry table gives: positions and delays trace by trace, or the ground's profile."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from fwi.errors import InputError
from fwi.io.delimited import Table, read_table
from fwi.io.seismic.columns import HEADINGS, PROFILE_HEADINGS, find_columns, unused_columns
from fwi.io.seismic.matching import match_rows
from fwi.io.seismic.options import ReadOptions
from fwi.io.seismic.records import POSITIONS, Record
from fwi.io.units import METRES, SECONDS, is_angle

_LONGEST_DELAY = 2.0
"""A delay beyond this, with no unit, may be in milliseconds as well as in seconds."""


@dataclass(frozen=True, eq=False)
class Geometry:
    """The contents of a geometry table, in SI units."""

    columns: dict[str, NDArray] = field(default_factory=dict)
    """Values for each trace, over all records end to end. A dropped trace with no row has NaN."""
    profile: dict[str, NDArray] = field(default_factory=dict)
    """x, elevation and perhaps y of points on the ground."""
    in_lengths: bool = False
    """Whether the headings state a unit of length."""


def read_geometry(
    records: list[Record], live: NDArray, options: ReadOptions, notes: list[str]
) -> Geometry:
    if options.geometry is None:
        return Geometry()
    table = read_table(options.geometry, HEADINGS | PROFILE_HEADINGS)
    if places := _profile_columns(table, len(live)):
        others = [index for index in range(len(table.headings)) if index not in places.values()]
        notes += unused_columns(table, dict.fromkeys(POSITIONS, 0), others)
        return Geometry(profile={n: _lengths(table, at, options)[0] for n, at in places.items()})

    places, unknown = find_columns(table)
    rows = match_rows(table, places, unknown, records, live)
    notes += unused_columns(table, places, unknown)
    columns = {}
    taken = []
    for name in (*POSITIONS, "delay"):
        if name in places:
            at = places[name]
            values, unit = _delays(table, at) if name == "delay" else _lengths(table, at, options)
            columns[name] = np.where(rows < 0, np.nan, values[rows])
            taken.append(f"{name} ({unit})")
    notes.append(f"From {table.path.name}: {', '.join(taken)}.")
    stated = any(table.unit(at, METRES) for name, at in places.items() if name.endswith("_x"))
    return Geometry(columns, in_lengths=stated)


def _profile_columns(table: Table, traces: int) -> dict[str, int]:
    """The places of x, y and elevation, if the table is one of topography."""
    known = {HEADINGS[name]: at for at, name in enumerate(table.names) if name in HEADINGS}
    if known:
        # One kind of station, with no keys and no row for each trace, can only trace the ground.
        stations = {name.partition("_")[0] for name in known}
        if len(stations) > 1 or len(table.rows) == traces:
            return {}
        places = {name.partition("_")[2]: at for name, at in known.items()}
    else:
        named = [(PROFILE_HEADINGS.get(name), at) for at, name in enumerate(table.names)]
        places = {name: at for name, at in named if name}
        if len(places) < sum(name is not None for name, _ in named):
            raise InputError(f"{table.path}: two columns give one coordinate. Remove one.")
    return places if places.keys() - {"y"} == {"x", "elevation"} else {}


def _lengths(table: Table, column: int, options: ReadOptions) -> tuple[NDArray, str]:
    if is_angle(table.units[column] or ""):
        raise InputError(
            f"{table.path}: column {table.headings[column]!r} holds longitudes or latitudes. "
            "Project them to metres, as in UTM."
        )
    unit = table.unit(column, METRES) or options.length_unit or "m"
    with np.errstate(over="ignore"):
        return table.numbers(column) * METRES[unit], unit


def _delays(table: Table, column: int) -> tuple[NDArray, str]:
    values = table.numbers(column)
    unit = table.unit(column, SECONDS) or ("ms" if table.names[column] == "delrt" else None)
    if unit is None and np.abs(values).max() > _LONGEST_DELAY:
        raise InputError(
            f"{table.path}: a delay of {values[np.abs(values).argmax()]:g} may be in seconds or "
            'in milliseconds. Head the column "delay (s)" or "delay (ms)".'
        )
    return values * SECONDS[unit or "s"], unit or "s"

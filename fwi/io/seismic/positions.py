"""Where each trace's source and receiver are, from headers, a table and options."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fwi.errors import InputError
from fwi.io.seismic.depths import ignored_surface, station_depths
from fwi.io.seismic.geometry import read_geometry
from fwi.io.seismic.line import MAP_SIZE, along_line
from fwi.io.seismic.options import ReadOptions
from fwi.io.seismic.records import POSITIONS, Record, name_files
from fwi.io.seismic.spread import key_positions
from fwi.io.seismic.topography import ground_elevations
from fwi.io.seismic.vertical import settle_y
from fwi.io.units import METRES

_STATIONS = ("source", "receiver")
_FARTHEST = 1e15
"""A coordinate larger than this, in m, comes from bytes that were never a position."""


class Stations(NamedTuple):
    """The source and the receiver of each live trace."""

    sources: NDArray
    """Sources and receivers are (x, depth), in m."""
    receivers: NDArray
    floating: bool
    """Whether x = 0 had to be chosen."""
    delay: NDArray | None
    """Each trace's delay, if the geometry table gives one."""
    surface: NDArray | None
    """The ground's profile, as in `Survey.surface`."""


def locate(
    records: list[Record], live: NDArray, options: ReadOptions, notes: list[str]
) -> Stations:
    geometry = read_geometry(records, live, options, notes)
    table = dict(geometry.columns)
    for name, x in key_positions(records, options, notes).items():
        table[name] = np.where(np.isnan(x), table.get(name, np.nan), x)
        if (y := name.replace("_x", "_y")) in table:
            table[y] = np.where(np.isnan(x), table[y], 0)
    table = {name: values[live] for name, values in table.items()}
    delay = table.pop("delay", None)
    placed = {s: np.isfinite(table.get(f"{s}_x", np.nan)) for s in _STATIONS}
    complete = all(np.all(rows) for rows in placed.values())
    per_file = [_header_positions(record, complete, options, notes) for record in records]
    columns = {name: np.concatenate([c[name] for c in per_file])[live] for name in POSITIONS}
    if not all(record.exact for record in records):
        _blank_unset_stations(records, live, columns)
    for station in _STATIONS:
        columns[f"{station}_y"] = np.where(placed[station], 0, columns[f"{station}_y"])
    for name, values in table.items():
        columns[name] = np.where(np.isnan(values), columns[name], values)
    _refuse_stated_degrees(records, live, placed, options)
    _require_positions(records, live, columns)
    settle_y(columns, records, options, notes)

    subject = str(options.geometry or name_files(records))
    points = np.vstack([np.column_stack([columns[f"{s}_x"], columns[f"{s}_y"]]) for s in _STATIONS])
    if not (geometry.in_lengths or options.length_unit or records[0].exact):
        _refuse_evident_degrees(points, subject)
    x, floating = along_line(points, subject, options, notes)
    columns["source_x"], columns["receiver_x"] = np.split(x, 2)
    if geometry.profile and options.geometry:
        ground = ground_elevations(options.geometry, geometry.profile, points, x, notes)
        columns["source_elevation"], columns["receiver_elevation"] = np.split(ground, 2)
        options = options.model_copy(update={"elevations": options.elevations or "height"})
    depths = _depths(columns, table, subject, options, notes)
    sources, receivers = (np.column_stack([columns[f"{s}_x"], depths[s]]) for s in _STATIONS)
    floating = floating or all(record.floating for record in records)
    return Stations(sources, receivers, floating, delay, ignored_surface(columns, options))


def _depths(
    columns: dict[str, NDArray],
    table: dict[str, NDArray],
    subject: str,
    options: ReadOptions,
    notes: list[str],
) -> dict[str, NDArray]:
    """The stations' depths: from an option, or else the table, or else the elevations."""
    given = {"source": options.source_depth, "receiver": options.receiver_depth}
    depth_notes: list[str] = []
    depths = dict(zip(_STATIONS, station_depths(columns, options, depth_notes), strict=True))
    from_headers = False
    for station in _STATIONS:
        if given[station] is not None:
            depths[station] = np.full_like(depths[station], given[station])
        elif f"{station}_depth" in table and not any("elevation" in name for name in table):
            depths[station] = table[f"{station}_depth"]
        else:
            from_headers = True
        if not (top := depths[station].min()) >= 0:
            raise InputError(
                f"{subject}: a {station} lies at depth {top:g} m, above the surface; depth is "
                f"positive downward. Set data.{station}_depth, data.datum or data.elevations."
            )
    if from_headers:
        notes += depth_notes
    return depths


def _refuse_stated_degrees(
    records: list[Record], live: NDArray, placed: dict[str, NDArray], options: ReadOptions
) -> None:
    """Only live traces count, and only those whose positions come from their headers."""
    stated = np.concatenate([record.column("in_degrees") for record in records])[live] > 0
    if options.length_unit is None and (stated & ~(placed["source"] & placed["receiver"])).any():
        guilty = [record for record in records if record.column("in_degrees").any()]
        raise InputError(
            f"{name_files(guilty)}: positions are longitudes and latitudes. Give projected ones "
            "in data.geometry, or set data.length_unit if they are really lengths."
        )


def _refuse_evident_degrees(points: NDArray, subject: str) -> None:
    """A line under a metre long is a laboratory's, which would put its origin close by."""
    length = np.hypot(*np.ptp(points, axis=0))
    away = np.hypot(*points.T).min()
    if 0 < length < 1 and away > max(10 * length, 1) and np.abs(points).max() <= 360:
        raise InputError(
            f"{subject}: positions look like longitudes and latitudes, as they span only "
            f"{length:.2g} around ({points[0, 0]:g}, {points[0, 1]:g}). Give projected ones in "
            "data.geometry, or set data.length_unit if they are really lengths."
        )


def _header_positions(
    record: Record, overridden: bool, options: ReadOptions, notes: list[str]
) -> dict[str, NDArray]:
    """One file's positions in metres, with NaN for an x that it does not state."""
    columns = {name: record.column(name, np.nan if "_x" in name else 0) for name in POSITIONS}
    unit = options.length_unit or record.unit
    if not overridden:
        if not record.exact and _receivers_are_unset(columns):
            columns["receiver_x"] = _receivers_from_offsets(record, columns, notes)
        stated = np.isfinite(columns["receiver_x"]).any()
        if stated and unit is None:
            notes.append("No length unit is stated, so metres were assumed (data.length_unit).")
        elif stated and unit != "m":
            notes.append(f"Positions were converted from {unit} to metres.")
    return {name: values * METRES.get(unit or "m", 1.0) for name, values in columns.items()}


def _receivers_are_unset(columns: dict[str, NDArray]) -> bool:
    """Headers hold 0 for "not set", but one receiver, or a well, may really be at x = 0."""
    if columns["receiver_x"].any() or columns["receiver_y"].any():
        return False
    distinct = np.unique(np.column_stack(list(columns.values())), axis=0)
    return len(distinct) < len(columns["receiver_x"]) or not distinct.any()


def _receivers_from_offsets(
    record: Record, columns: dict[str, NDArray], notes: list[str]
) -> NDArray:
    offset = record.column("offset")
    source = columns["source_x"]
    shots_apart = len(np.unique(source)) == len(np.unique(record.column("shot")))
    distinct = len(np.unique(source + 1j * offset)) == len(offset) > 1
    if not (shots_apart and distinct) or columns["source_y"].any():
        return np.full(len(offset), np.nan)
    notes.append("Receivers have no coordinates, and were placed at source x plus offset.")
    return source + offset


def _blank_unset_stations(
    records: list[Record], live: NDArray, columns: dict[str, NDArray]
) -> None:
    """Mark as missing the zeros that the rest of the survey shows cannot be positions."""
    at_zero = {s: (columns[f"{s}_x"] == 0) & (columns[f"{s}_y"] == 0) for s in _STATIONS}
    if at_zero["source"].all() and np.ptp(columns["source_depth"]) == 0:
        names = ("receiver_x", "receiver_y", "receiver_elevation", "receiver_depth")
        receivers = np.column_stack([columns[name] for name in names])
        shots = np.concatenate([record.column("shot") for record in records])[live]
        several = len(records) > 1 or np.ptp(shots) > 0
        if several and len(np.unique(receivers, axis=0)) < len(receivers):
            columns["source_x"] = np.full(len(receivers), np.nan)
    reach = np.concatenate([np.hypot(columns[f"{s}_x"], columns[f"{s}_y"]) for s in _STATIONS])
    if (reach > 0).any() and reach[reach > 0].min() > MAP_SIZE:
        for station in _STATIONS:
            columns[f"{station}_x"] = np.where(at_zero[station], np.nan, columns[f"{station}_x"])


def _require_positions(records: list[Record], live: NDArray, columns: dict[str, NDArray]) -> None:
    sizes = {s: np.abs([columns[name] for name in POSITIONS if s in name]) for s in _STATIONS}
    missing = {station: ~(size.max(axis=0) < _FARTHEST) for station, size in sizes.items()}
    lacking = missing["source"] | missing["receiver"]
    if lacking.any():
        file = np.repeat(np.arange(len(records)), [len(record.traces) for record in records])[live]
        stations = [station for station in _STATIONS if missing[station].any()]
        raise InputError(
            f"{name_files([records[index] for index in np.unique(file[lacking])])}: missing "
            f"geometry: no {' or '.join(stations)} position for {lacking.sum()} of {len(lacking)} "
            "traces. Set data.spread=[first x, spacing] and data.shots=[x of each shot], or "
            "data.geometry to a table with columns source_x and receiver_x, or "
            f"data.header_bytes.{stations[0]}_x if the headers hold it elsewhere."
        )

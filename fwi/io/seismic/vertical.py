"""2-D modelling programs keep the vertical coordinate in y, which is meant for north."""

import numpy as np
from numpy.typing import NDArray

from fwi.io.seismic.line import MAP_SIZE
from fwi.io.seismic.options import ReadOptions
from fwi.io.seismic.records import Record, WarningNote

_STATIONS = ("source", "receiver")
_STEEPEST = 0.3
"""No ground or spread is taken to be steeper than this, as rise over run."""


def settle_y(
    columns: dict[str, NDArray], records: list[Record], options: ReadOptions, notes: list[str]
) -> None:
    """Move y into the depths or elevations if it is vertical, and warn if it may be."""
    meaning = options.y_axis
    if meaning == "horizontal" or not any(columns[f"{s}_y"].any() for s in _STATIONS):
        return
    if meaning is None:
        if not _repeats_the_vertical(columns):
            if options.source_depth is None and _may_be_vertical(columns, records):
                notes.append(_warning(columns))
            return
        # As DENISE and SOFI2D write: the receiver's depth stands in its elevation.
        as_depths = _same(columns["source_y"], columns["source_depth"]) and _same(
            columns["receiver_y"], columns["receiver_elevation"]
        )
        if as_depths and options.elevations is None and columns["receiver_y"].min() >= 0:
            meaning = "depth"
        notes.append(
            f"y repeats the stations' depths or elevations, and was read as {meaning or 'vertical'}"
            "; set data.y_axis=horizontal if it is not."
        )
    for station in _STATIONS:
        y = columns[f"{station}_y"]
        zero = columns[f"{station}_y"] = np.zeros_like(y)
        if meaning:
            pair = (y, zero) if meaning == "depth" else (zero, y)
            columns[f"{station}_depth"], columns[f"{station}_elevation"] = pair


def _same(first: NDArray, second: NDArray) -> bool:
    return bool(np.allclose(first, second, rtol=1e-6, atol=1e-3))


def _repeats_the_vertical(columns: dict[str, NDArray]) -> bool:
    def repeats(station: str) -> bool:
        y = np.abs(columns[f"{station}_y"])
        return any(_same(y, np.abs(columns[f"{station}_{n}"])) for n in ("depth", "elevation"))

    # A y of 0 repeats any field that is not set, and so shows nothing against elevations.
    unexplained = any(
        columns[f"{s}_elevation"].any() and not columns[f"{s}_y"].any() for s in _STATIONS
    )
    return all(map(repeats, _STATIONS)) and not unexplained


def _may_be_vertical(columns: dict[str, NDArray], records: list[Record]) -> bool:
    if any(columns[f"{s}_{name}"].any() for s in _STATIONS for name in ("depth", "elevation")):
        return False
    x, y = (np.concatenate([columns[f"{s}_{axis}"] for s in _STATIONS]) for axis in "xy")
    if max(np.abs(x).max(), np.abs(y).max()) > MAP_SIZE or np.ptp(x) == 0:
        return False
    level = np.ptp(columns["receiver_y"]) == 0
    in_a_well = np.ptp(columns["receiver_x"]) == 0 and not level
    gentle = np.ptp(columns["receiver_y"]) < _STEEPEST * np.ptp(x)
    if records[0].format.startswith("SU"):
        return bool(in_a_well or gentle)
    # Some crews type x and elevation into a SEG-2 location, whose second number is y.
    sloping = records[0].format == "SEG-2" and gentle
    return bool(np.ptp(y) > 0 and columns["receiver_y"].any() and (level or in_a_well or sloping))


def _warning(columns: dict[str, NDArray]) -> WarningNote:
    source, receiver = (columns[f"{station}_y"][0] for station in _STATIONS)
    return WarningNote(
        f"Stations have no depths or elevations, but y may be vertical: it is {source:g} m at the "
        f"first source and {receiver:g} m at the first receiver. All were put at depth 0. Set "
        "data.y_axis=height if y points up, as in SPECFEM2D; depth if down; or else horizontal."
    )

"""Depths below a flat datum, from elevations and burial depths."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from fwi.io.seismic.options import ReadOptions
from fwi.io.seismic.records import WarningNote

_ABOVE_THE_SOURCES = 0.9
"""Elevations may be depths if the sources' is under this fraction of the receivers'."""


def station_depths(
    columns: Mapping[str, NDArray], options: ReadOptions, notes: list[str]
) -> tuple[NDArray, NDArray]:
    """Depth of each trace's source and receiver; x in `columns` is along the line."""
    source, receiver = columns["source_elevation"], columns["receiver_elevation"]
    meaning = options.elevations
    if meaning is None and options.datum is None and _are_depths(columns):
        meaning = "depth"
        notes.append(
            f"Elevations put every receiver ({receiver[0]:g} m) above the ground at the sources "
            f"({source[0]:g} m), so they were read as depths; set data.elevations=height if not."
        )
    if meaning == "ignore":
        source, receiver = np.zeros_like(source), np.zeros_like(receiver)
    elif meaning != "depth":
        source, receiver = _below_datum(columns, options.datum, notes)
    return source + columns["source_depth"], receiver + columns["receiver_depth"]


def ignored_surface(columns: Mapping[str, NDArray], options: ReadOptions) -> NDArray | None:
    """Rows of x and elevation: the receivers', and beyond them the sources'."""
    if options.elevations != "ignore":
        return None
    known = np.empty((0, 2))
    for station in ("receiver", "source"):
        x, first = np.unique(columns[f"{station}_x"], return_index=True)
        elevation = columns[f"{station}_elevation"][first]
        if elevation.any():  # Headers hold 0 for "not set".
            beyond = (x < known[:, 0].min(initial=np.inf)) | (x > known[:, 0].max(initial=-np.inf))
            known = np.vstack([known, np.column_stack([x, elevation])[beyond]])
    return np.unique(known, axis=0) if len(np.unique(known[:, 1])) > 1 else None


def _are_depths(columns: Mapping[str, NDArray]) -> bool:
    """Some modelling codes store depths as positive elevations, which can make no ground."""
    source, receiver = columns["source_elevation"], columns["receiver_elevation"]
    level = np.ptp(source) == 0 and np.ptp(receiver) == 0
    return bool(
        level
        and 0 < source[0] < _ABOVE_THE_SOURCES * receiver[0]
        and not columns["source_depth"].any()
    )


def _below_datum(
    columns: Mapping[str, NDArray], datum: float | None, notes: list[str]
) -> tuple[NDArray, NDArray]:
    heights = {station: columns[f"{station}_elevation"] for station in ("source", "receiver")}
    for blank, other in (("source", "receiver"), ("receiver", "source")):
        if not heights[blank].any() and heights[other].min() > 0:
            order = np.lexsort((heights[other], columns[f"{other}_x"]))
            profile = columns[f"{other}_x"][order], heights[other][order]
            heights[blank] = np.interp(columns[f"{blank}_x"], *profile)
            notes.append(f"The {blank}s have no elevations, and were given those of the {other}s.")
            if blank == "source" and np.ptp(heights[other]) == 0 and columns["source_depth"].any():
                notes.append(
                    WarningNote(
                        f"Sources have only a depth, and receivers one elevation "
                        f"({heights[other][0]:g} m). If that is their depth, set "
                        "data.elevations=depth."
                    )
                )
    lowest = min(height.min() for height in heights.values())
    highest = max(height.max() for height in heights.values())
    if datum is None:
        datum = max(highest, 0.0)
        if highest > 0:
            notes.append(
                f"Elevations run from {lowest:g} to {highest:g} m. Depth 0 is a flat surface at "
                "the highest; data.datum moves it, data.elevations=ignore puts all stations on "
                "it, and data.elevations=depth reads elevations as depths."
            )
        elif lowest < 0:
            notes.append("Depth 0 is a flat surface at elevation 0; data.datum moves it.")
    # These are rounded, or a station at the datum could come out a hair above it.
    source, receiver = (np.round(datum - height, 9) + 0.0 for height in heights.values())
    return source, receiver

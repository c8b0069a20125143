"""Geometry from two short keys: a regular spread, and where each shot stood."""

import numpy as np
from numpy.typing import NDArray

from fwi.errors import InputError
from fwi.io.seismic import codes
from fwi.io.seismic.names import Names, name_traces
from fwi.io.seismic.options import ReadOptions
from fwi.io.seismic.records import Record


def key_positions(
    records: list[Record], options: ReadOptions, notes: list[str]
) -> dict[str, NDArray]:
    """x in metres for each trace, over all records end to end; NaN where the keys are silent."""
    if options.spread is None and options.shots is None:
        return {}
    names = name_traces(records, options)
    positions = {}
    if options.shots is not None:
        positions["source_x"] = _sources(names, options.shots, notes)
    if options.spread is not None:
        first, spacing = options.spread
        place, placed = _places_in_spread(records, names, options)
        x = positions["receiver_x"] = first + spacing * place
        if placed.any():
            ends = np.flatnonzero(placed)[[place[placed].argmin(), place[placed].argmax()]]
            both = " and ".join(f"channel {names.channel[end]} at {x[end]:g} m" for end in ends)
            notes.append(f"data.spread puts {both}.")
    return positions


def _sources(names: Names, shots: list[float] | dict[str, float], notes: list[str]) -> NDArray:
    if isinstance(shots, dict):
        x = np.full(len(names.shot), np.nan)
        for name, position in shots.items():
            x[names.of_shot(name, "data.shots")] = position
        return x
    shown = 8
    more = ", ..." if names.shots[shown:] else ""
    if len(shots) != len(names.shots):
        raise InputError(
            f"data.shots gives {len(shots)} positions for {len(names.shots)} shots. Give one for "
            f"each, in this order: {', '.join(names.shots[:shown])}{more}."
        )
    pairs = (f"{name} at {x:g} m" for name, x in zip(names.shots[:shown], shots, strict=False))
    notes.append(f"data.shots puts {', '.join(pairs)}{more}.")
    return np.array(shots)[names.shot]


def _places_in_spread(
    records: list[Record], names: Names, options: ReadOptions
) -> tuple[NDArray, NDArray]:
    """Each trace's place from 0, and whether it has one. A dead or absent channel leaves a gap."""
    left_out = codes.unwanted(records, options.trace_code, [])
    placed = ~np.any(list(left_out.values()), axis=0)
    if not placed.any():
        return np.zeros(len(placed)), placed
    lowest = np.full(len(names.shots), names.channel.max())
    np.minimum.at(lowest, names.shot[placed], names.channel[placed])
    # Some recorders number on from shot to shot; otherwise a number is the same place in all.
    if len(np.unique(names.channel[placed])) < placed.sum():
        lowest[:] = lowest.min()
    place = names.channel - lowest[names.shot]
    code = codes.trace_codes(records)
    if (code[~placed] >= codes.PRESSURE).any():
        # The components of a station may take channels in turn.
        sound = placed & ~np.isin(code, (codes.DEAD, codes.DUMMY))
        place = place // max(np.gcd.reduce(np.diff(np.unique(place[sound]))), 1)
    return place, placed

"""SEG-Y's trace identification codes, to which those of other formats are translated."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from fwi.errors import InputError
from fwi.io.seismic.records import Record, WarningNote, name_files

SEISMIC, DEAD, DUMMY, TIME_BREAK, UPHOLE, SWEEP = range(1, 7)
PRESSURE, VERTICAL, CROSS_LINE, IN_LINE, ROTATED_VERTICAL, TRANSVERSE, RADIAL = range(11, 18)

_INTERPOLATED = 2**14
"""This is added to the code of a trace that was made from its neighbours."""
_SU_COMPONENTS = {43: VERTICAL, 44: IN_LINE, 45: CROSS_LINE, 46: RADIAL, 47: TRANSVERSE}
"""Seismic Unix's own codes; later releases add 100 to them."""
_COMPONENTS = (PRESSURE, VERTICAL, ROTATED_VERTICAL)
HORIZONTAL = (CROSS_LINE, IN_LINE, TRANSVERSE, RADIAL)
_UNWANTED = {
    "auxiliary": (*range(TIME_BREAK, PRESSURE), *range(18, 23)),
    "horizontal": HORIZONTAL,
    # From 109 on they are Seismic Unix's: spectra, attributes, depth sections and packed samples.
    "not in time": (23, 24, 25, *range(109, 126), 130, 201, 202),
    "of other sensors": tuple(range(26, 42)),
}
_KNOWN = (0, SEISMIC, DEAD, DUMMY, *_COMPONENTS, *(c for some in _UNWANTED.values() for c in some))


def trace_codes(records: list[Record]) -> NDArray:
    """The code of each trace, over all records end to end, without the mark of interpolation."""
    code = np.concatenate([record.column("trace_code") for record in records])
    return _plain(code)


def _plain(code: NDArray) -> NDArray:
    code = np.where(code >= _INTERPOLATED, code - _INTERPOLATED, code)
    for theirs, ours in _SU_COMPONENTS.items():
        code[np.isin(code, (theirs, theirs + 100))] = ours
    return code


def unwanted(records: list[Record], chosen: int | None, notes: list[str]) -> dict[str, NDArray]:
    """The traces that are not of the one component to invert, by the reason."""
    code = trace_codes(records)
    if count := sum((record.column("trace_code") >= _INTERPOLATED).sum() for record in records):
        notes.append(f"Traces marked as interpolated, not recorded: {count}.")
    if chosen is not None:
        plain = _plain(np.array([chosen]))[0]
        if plain in HORIZONTAL:
            notes.append(
                WarningNote(
                    f"data.trace_code={chosen} is horizontal, but geophones are taken as vertical."
                )
            )
        return {"of another trace code": (code != plain) & ~np.isin(code, (DEAD, DUMMY))}
    if len(components := np.intersect1d(code, _COMPONENTS)) > 1:
        raise InputError(
            f"{name_files(records)}: holds several components (trace identification codes "
            f"{_listed(components)}). Choose one with data.trace_code: 11 is pressure and 12 is "
            "vertical."
        )
    if len(components) and np.isin(code, (0, SEISMIC)).any():
        notes.append(
            WarningNote(
                f"Some traces are of component {components[0]:g}, and others name none. If those "
                f"are of another kind, set data.trace_code={components[0]:g}."
            )
        )
    if len(unknown := np.setdiff1d(code, _KNOWN)):
        notes.append(
            WarningNote(
                f"Traces of unknown identification codes ({_listed(unknown)}) were taken for "
                "seismic data. If they are not, set data.trace_code to the code of those that are."
            )
        )
    return {reason: np.isin(code, some) for reason, some in _UNWANTED.items()}


def processed(steps: Sequence[str]) -> WarningNote:
    return WarningNote(
        f"The headers say that the traces were processed: {'; '.join(steps)}. The fit takes "
        "times and amplitudes as recorded, so use the raw records if you have them."
    )


def _listed(codes: NDArray) -> str:
    return ", ".join(f"{code:g}" for code in codes[:8])

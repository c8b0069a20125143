"""A soil's profile and ensemble, as CSV and in Geopsy's text format for layered models."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

import numpy as np

from fwi.errors import InputError
from fwi.model.layered import LayeredModel
from fwi.report.exports import Export, write_text
from fwi.report.spreadsheet import csv_text, number_cells
from fwi.workflows.result import Result
from fwi.workflows.soil.ensemble import Ensemble

TEXT_SUFFIXES = (".csv", ".model", ".txt")
_DIGITS = 7


def profile_csv(ensemble: Ensemble) -> str:
    """Give a row to each depth: the median and the 95% band, and then the answer itself."""
    profile = ensemble.profile
    answer = ensemble.members[0]
    depth = profile["depth"]
    speeds = {name: values for name, values in profile.items() if name != "depth"}
    speeds |= {f"answer_{v}": getattr(answer, v)[answer.layer_at(depth)] for v in ("vs", "vp")}
    headings = ["depth_m", *(f"{name}_m_s" for name in speeds), "resolved"]
    resolved = (depth <= ensemble.resolved_depth) & (ensemble.resolved_depth > 0)
    rows = zip(depth, *speeds.values(), resolved, strict=True)
    return csv_text(headings, (number_cells(row, _DIGITS) for row in rows))


def ensemble_csv(ensemble: Ensemble) -> str:
    """Give a row to each layer of each member. Member 0 is the answer."""
    headings = ["member", "family", "top_m", "vp_m_s", "vs_m_s", "density_kg_m3", "q"]
    rows = (
        (number, ensemble.family[number], *layer)
        for number, one in enumerate(ensemble.members)
        for layer in zip(one.top, one.vp, one.vs, one.density, one.q, strict=True)
    )
    return csv_text(headings, (number_cells(row, _DIGITS) for row in rows))


def profile_geopsy(ensemble: Ensemble) -> str:
    return _geopsy(ensemble.members[:1], ensemble.resolved_depth)


def ensemble_geopsy(ensemble: Ensemble) -> str:
    return _geopsy(ensemble.members, ensemble.resolved_depth)


_TEXTS: dict[str, Callable[[Ensemble], str]] = {
    "profile.csv": profile_csv,
    "profile.model": profile_geopsy,
    "ensemble.csv": ensemble_csv,
    "ensemble.model": ensemble_geopsy,
}


def _text(name: str, result: Result) -> str | None:
    return None if result.ensemble is None else _TEXTS[name](result.ensemble)


def _export(part: str, result: Result, out: Path) -> str:
    if result.ensemble is None:
        raise InputError(f"This run has no {part}. Leave out --what, or invert again.")
    suffix = out.suffix.lower()
    if suffix not in TEXT_SUFFIXES:
        raise InputError(f"{out}: write the {part} as .csv, or as .model or .txt for Geopsy.")
    if suffix == ".csv":
        write_text(out, _TEXTS[f"{part}.csv"](result.ensemble))
        return f"the {part}, as CSV"
    write_text(out, _TEXTS[f"{part}.model"](result.ensemble))
    return f"the {part}, in Geopsy's layered format"


FILES = {name: partial(_text, name) for name in _TEXTS}
EXPORTS = {part: Export(partial(_export, part)) for part in ("profile", "ensemble")}


def _geopsy(media: Sequence[LayeredModel], resolved_depth: float) -> str:
    lines = [
        "# Thickness (m), Vp (m/s), Vs (m/s), density (kg/m3), Qp, Qs. Model 0 is the answer.",
        f"# Resolved to {resolved_depth:g} m. "
        f"Velocities hold at {media[0].reference_frequency:.4g} Hz.",
    ]
    for number, one in enumerate(media):
        thickness = np.diff(one.top)
        losses = [one.q, one.q] if np.isfinite(one.q).all() else []
        table = np.column_stack([np.r_[thickness, 0], one.vp, one.vs, one.density, *losses])
        table = table[np.r_[thickness > 0, True]]  # A thickness of 0 marks the half-space.
        lines += [f"# Layered model {number}", str(len(table))]
        lines += [" ".join(number_cells(row, _DIGITS)) for row in table]
    return "\n".join(lines) + "\n"

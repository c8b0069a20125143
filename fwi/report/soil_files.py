"""A soil's profile and ensemble, as CSV and in Geopsy's text format for layered models."""

from collections.abc import Callable, Iterable, Sequence

import numpy as np

from fwi.model.layered import LayeredModel
from fwi.workflows.soil.ensemble import Ensemble


def profile_csv(ensemble: Ensemble) -> str:
    """A row per depth: the median and the 95% band, and then the answer itself."""
    profile, answer = ensemble.profile, ensemble.members[0]
    depth = profile["depth"]
    speeds = {name: values for name, values in profile.items() if name != "depth"}
    speeds |= {f"answer_{v}": getattr(answer, v)[answer.layer_at(depth)] for v in ("vs", "vp")}
    headings = ["depth_m", *(f"{name}_m_s" for name in speeds), "resolved"]
    resolved = (depth <= ensemble.resolved_depth) & (ensemble.resolved_depth > 0)
    return _csv(headings, zip(depth, *speeds.values(), resolved, strict=True))


def ensemble_csv(ensemble: Ensemble) -> str:
    """A row per layer of each member. Member 0 is the answer."""
    headings = ["member", "family", "top_m", "vp_m_s", "vs_m_s", "density_kg_m3", "q"]
    rows = (
        (number, ensemble.family[number], *layer)
        for number, one in enumerate(ensemble.members)
        for layer in zip(one.top, one.vp, one.vs, one.density, one.q, strict=True)
    )
    return _csv(headings, rows)


def profile_geopsy(ensemble: Ensemble) -> str:
    return _geopsy(ensemble.members[:1], ensemble.resolved_depth)


def ensemble_geopsy(ensemble: Ensemble) -> str:
    return _geopsy(ensemble.members, ensemble.resolved_depth)


SOIL_FILES: dict[str, Callable[[Ensemble], str]] = {
    "profile.csv": profile_csv,
    "profile.model": profile_geopsy,
    "ensemble.csv": ensemble_csv,
    "ensemble.model": ensemble_geopsy,
}


def _csv(headings: Sequence[str], rows: Iterable[Sequence[float]]) -> str:
    lines = [",".join(headings), *(_numbers(row, ",") for row in rows)]
    return "\r\n".join(lines) + "\r\n"


def _numbers(row: Iterable[float], separator: str) -> str:
    return separator.join(f"{float(value):.7g}" if np.isfinite(value) else "" for value in row)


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
        lines += [_numbers(row, " ") for row in table]
    return "\n".join(lines) + "\n"

"""Flat layers of soil as a table of text."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from fwi.model.layered import COLUMNS, LayeredModel
from fwi.report.quantities import number
from fwi.report.table import Table


def without_deep_water(layers: LayeredModel, reach: float) -> LayeredModel:
    """Drop a water table below the depth `reach`, since it only stands for dry ground."""
    only_wetter = len(layers.vs) > 1 and layers.vs[-1] == layers.vs[-2]
    if only_wetter and layers.top[-1] > reach:
        return replace(layers, **{name: getattr(layers, name)[:-1] for name in COLUMNS})
    return layers


def layers_table(layers: LayeredModel, bands: Sequence[str] = (), remark: str = "") -> Table:
    """Give each layer a row, with its band of Vs if there are any. `remark` ends the caption."""
    tops = [number(top) if top else "0" for top in layers.top]
    depths = [f"{top} to {bottom}" for top, bottom in pairwise(tops)]
    columns: dict[str, Sequence[str]] = {
        "Depth (m)": [*depths, f"below {tops[-1]}"],
        "Vs (m/s)": [f"{vs:.0f}" for vs in layers.vs],
    }
    if bands:
        columns["95% band"] = bands
    columns["Vp (m/s)"] = [f"{vp:.0f}" for vp in layers.vp]
    columns["Density (kg/m³)"] = [f"{density:.0f}" for density in layers.density]
    columns["Q"] = [number(q, 2) for q in layers.q]
    caption = f"Velocities hold at {layers.reference_frequency:.3g} Hz. {remark}"
    return Table(columns, caption.rstrip())

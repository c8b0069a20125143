"""A soil or a section in words and tables of text, shared by the report and the terminal."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fwi.model.layered import COLUMNS, LayeredModel
from fwi.report import scores, site
from fwi.report.quantities import MISSING, number, share
from fwi.report.table import Table
from fwi.run.record import Run
from fwi.workflows.result import RESOLVED, Result
from fwi.workflows.soil.ensemble import Average, Ensemble

_CODES = {"eurocode8": "Eurocode 8", "nehrp": "NEHRP"}


def key_figures(run: Run, result: Result) -> dict[str, tuple[str, str]]:
    """How deep, what ground and how sure: each a value, and a remark that may be empty."""
    figures, ensemble, explained = {}, result.ensemble, result.explained
    if ensemble is not None:
        depth = ensemble.resolved_depth
        figures["Resolved depth"] = (f"{depth:g} m" if depth else "none", "")
        if reached := [average for average in ensemble.averages[:-1] if average.reached]:
            figures[f"Vs to {reached[-1].depth:g} m"] = _average(reached[-1])
        vs30 = site.vs30(ensemble)
        figures["Vs30"] = _average(vs30) if vs30 else ("not reached", "")
        if site.seeks_water(result):
            figures["Water table"] = _water(site.water_table(result))
    if run.is_section:
        figures |= _of_section(result)
    elif explained is not None:
        held_out = "" if explained.held_out is None else f"{share(explained.held_out)} held out"
        figures["Explained"] = (share(explained.overall), held_out)
    if np.isfinite(error := scores.error(run, result)):
        figures[scores.error_name(run)] = (f"{number(error, 2)}%", "against the truth")
    return figures


def _of_section(result: Result) -> dict[str, tuple[str, str]]:
    figures, image, explained = {}, result.image, result.explained
    depth = site.resolved_depth(result)
    if image is not None and result.mask is not None and depth is not None:
        figures["Resolved depth"] = f"{number(depth, 2)} m", "the line's median"
        if (vs := image.velocity[result.mask >= RESOLVED]).size:
            figures["Vs"] = f"{_span(vs.min(), vs.max())} m/s", "where resolved"
    if explained is not None:
        figures["Explained"] = share(explained.overall), ""
        if explained.held_out is not None:
            flat = explained.held_out_flat
            remark = "" if flat is None else f"{share(flat)} by flat layers"
            figures["Left-out shots"] = share(explained.held_out), remark
    return figures


def _average(average: Average) -> tuple[str, str]:
    return f"{average.vs:.0f} m/s", _span(average.low, average.high)


def _span(low: float, high: float) -> str:
    return f"{low:.0f} to {high:.0f}"


def _water(water: site.WaterTable | None) -> tuple[str, str]:
    if water is None:
        return "not found", ""
    ends = [] if water.interval is None else [number(end, 2) for end in water.interval]
    return f"{number(water.depth, 2)} m", "as given" if water.given else " to ".join(ends)


def layers_table(result: Result) -> Table:
    layers, ensemble = result.layers, result.ensemble
    assert layers is not None
    only_wetter = len(layers.vs) > 1 and layers.vs[-1] == layers.vs[-2]
    section_bottom = result.image.z[-1] if result.vp_image and result.image else np.inf
    reach = ensemble.profile["depth"][-1] if ensemble else section_bottom
    if only_wetter and layers.top[-1] > reach:
        # A water table far out of reach only stands for dry ground.
        layers = replace(layers, **{name: getattr(layers, name)[:-1] for name in COLUMNS})
    tops = [number(top) if top else "0" for top in layers.top]
    columns: dict[str, Sequence[str]] = {
        "Depth (m)": [*map("{} to {}".format, tops, tops[1:]), f"below {tops[-1]}"],
        "Vs (m/s)": [f"{vs:.0f}" for vs in layers.vs],
    }
    caption = f"Velocities hold at {layers.reference_frequency:.3g} Hz."
    if ensemble is not None:
        columns["95% band"] = _bands(layers, ensemble)
        caption += " The band is that of Vs halfway down the resolved part of each layer."
        if site.seeks_water(result) and site.water_table(result) is None:
            caption += " The data do not decide the depth at which water raises Vp."
    columns["Vp (m/s)"] = [f"{vp:.0f}" for vp in layers.vp]
    columns["Density (kg/m³)"] = [f"{density:.0f}" for density in layers.density]
    columns["Q"] = [number(q, 2) for q in layers.q]
    return Table(columns, caption)


def _bands(layers: LayeredModel, ensemble: Ensemble) -> list[str]:
    profile, bands = ensemble.profile, []
    bottoms = np.r_[layers.top[1:], np.inf].clip(max=ensemble.resolved_depth)
    for top, bottom, vs in zip(layers.top, bottoms, layers.vs, strict=True):
        at = np.abs(profile["depth"] - (top + bottom) / 2).argmin()
        # A thin layer may fall between the profile's depths.
        band = _span(min(profile["vs_low"][at], vs), max(profile["vs_high"][at], vs))
        bands.append(band if top < ensemble.resolved_depth else "not resolved")
    return bands


def averages_table(ensemble: Ensemble) -> Table:
    averages = ensemble.averages
    return Table(
        {
            "Averaged to": [f"{each.depth:g} m" for each in averages],
            "Vs (m/s)": [f"{each.vs:.0f}" if site.quotable(each) else MISSING for each in averages],
            "Range": [_span(each.low, each.high) for each in averages],
            "Note": ["" if each.reached else "not reached" for each in averages],
        },
        _site_class(ensemble),
    )


def _site_class(ensemble: Ensemble) -> str:
    if need := site.need_for_vs30(ensemble):
        return (
            f"Vs30 and the site class need data that reach {need.depth:g} m: signal down to about "
            f"{need.lowest_frequency:.2g} Hz, on a spread of about {need.spread:g} m."
        )
    classes = [
        f"{usual} by {_CODES[code]}" + (f" ({' or '.join(others)} is in range)" if others else "")
        for code, (usual, *others) in (ensemble.site_class or {}).items()
    ]
    return f"Site class {', and '.join(classes)}. Velocities alone cannot show S1, S2 or F."

"""A soil in words and tables of text, for the page and the terminal."""

from dataclasses import replace

import numpy as np

from fwi.model.layered import LayeredModel
from fwi.report import flat_layers, summary
from fwi.report.quantities import MISSING, number, percentage, span
from fwi.report.soil import site
from fwi.report.table import Table
from fwi.run.record import Run
from fwi.workflows.result import Result
from fwi.workflows.soil.ensemble import Average, Ensemble

_CODES = {"eurocode8": "Eurocode 8", "nehrp": "NEHRP"}


def key_figures(run: Run, result: Result, averages: bool = True) -> summary.RemarkedFigures:
    """Say how deep the data reach, what the ground is, and how well it explains them."""
    figures = {}
    if (ensemble := result.ensemble) is not None:
        depth = ensemble.resolved_depth
        figures["Resolved depth"] = (f"{depth:g} m" if depth else "none", "")
        if averages:
            figures |= _key_averages(ensemble)
        if site.seeks_water(result):
            figures["Water table"] = _water(site.water_table(result))
    if (explained := result.explained) is not None:
        remark = "" if explained.held_out is None else f"{percentage(explained.held_out)} held out"
        figures["Explained"] = (percentage(explained.overall), remark)
    return figures | summary.remarked_error(run, result)


def _key_averages(ensemble: Ensemble) -> summary.RemarkedFigures:
    figures = {}
    if reached := [average for average in ensemble.averages[:-1] if average.reached]:
        figures[f"Vs to {reached[-1].depth:g} m"] = _average(reached[-1])
    vs30 = site.vs30(ensemble)
    figures["Vs30"] = _average(vs30) if vs30 else ("not reached", "")
    return figures


def unknowns_table(run: Run, result: Result) -> Table:
    table = summary.unknowns_table(run, result)
    if result.interval is None or result.ensemble is None:
        return table
    caption = "These intervals describe one layering. The band allows for others: quote that."
    return replace(table, caption=caption)


def layers_table(result: Result) -> Table:
    assert result.layers is not None
    ensemble = result.ensemble
    if ensemble is None:
        return flat_layers.layers_table(result.layers)
    layers = flat_layers.without_deep_water(result.layers, ensemble.profile["depth"][-1])
    remark = "The band is that of Vs halfway down the resolved part of each layer."
    if site.seeks_water(result) and site.water_table(result) is None:
        remark += " The data do not decide the depth at which water raises Vp."
    return flat_layers.layers_table(layers, _bands(layers, ensemble), remark)


def _average(average: Average) -> tuple[str, str]:
    return f"{average.vs:.0f} m/s", span(average.low, average.high)


def _water(water: site.WaterTable | None) -> tuple[str, str]:
    if water is None:
        return "not found", ""
    ends = [] if water.interval is None else [number(end, 2) for end in water.interval]
    return f"{number(water.depth, 2)} m", "as given" if water.given else " to ".join(ends)


def _bands(layers: LayeredModel, ensemble: Ensemble) -> list[str]:
    profile = ensemble.profile
    bands = []
    bottoms = np.r_[layers.top[1:], np.inf].clip(max=ensemble.resolved_depth)
    for top, bottom, vs in zip(layers.top, bottoms, layers.vs, strict=True):
        at = np.abs(profile["depth"] - (top + bottom) / 2).argmin()
        # A thin layer may fall between the profile's depths.
        band = span(min(profile["vs_low"][at], vs), max(profile["vs_high"][at], vs))
        bands.append(band if top < ensemble.resolved_depth else "not resolved")
    return bands


def averages_table(ensemble: Ensemble) -> Table:
    averages = ensemble.averages
    return Table(
        {
            "Averaged to": [f"{each.depth:g} m" for each in averages],
            "Vs (m/s)": [f"{each.vs:.0f}" if site.quotable(each) else MISSING for each in averages],
            "Range": [span(each.low, each.high) for each in averages],
            "Note": ["" if each.reached else "not reached" for each in averages],
        },
        _site_class(ensemble),
        words=("Note",),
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

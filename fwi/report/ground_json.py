"""The JSON keys for flat layers and for trust. Every result has them all, if only as null."""

from dataclasses import asdict
from typing import Any

import numpy as np

from fwi.inversion.outcome import Explained
from fwi.model.layered import COLUMNS, LayeredModel
from fwi.report import site
from fwi.workflows.result import Result
from fwi.workflows.soil.ensemble import Average, Ensemble

_OF_ENSEMBLE = ("profile", "average_vs", "vs30", "site_class", "vs30_needs")
_OF_EXPLAINED = {
    "explained": "overall",
    "explained_held_out": "held_out",
    "explained_held_out_flat": "held_out_flat",
    "explained_half_space": "half_space",
    "repeatable": "repeatable",
}


def ground_keys(result: Result) -> dict[str, Any]:
    layers, water, ensemble = result.layers, site.water_table(result), result.ensemble
    return {
        "unknowns": _unknowns(result),
        "layers": layers and _layers(layers),
        "reference_frequency": layers and layers.reference_frequency,
        "water_table": water and water.depth,
        "water_table_interval": water and water.interval,
        "resolved_depth": site.resolved_depth(result),
        **(_of_ensemble(ensemble) if ensemble else dict.fromkeys(_OF_ENSEMBLE)),
        **_shares(result.explained),
        "left_out": result.left_out,
    }


def _unknowns(result: Result) -> dict[str, Any]:
    return {
        name: {
            "quantity": result.quantities[index],
            "unit": result.units[index],
            "value": result.values[index],
            "interval": None if result.interval is None else result.interval[index],
        }
        for index, name in enumerate(result.names)
    }


def _layers(layers: LayeredModel) -> list[dict[str, float]]:
    return [{name: getattr(layers, name)[i] for name in COLUMNS} for i in range(len(layers.top))]


def _of_ensemble(ensemble: Ensemble) -> dict[str, Any]:
    vs30, need = site.vs30(ensemble), site.need_for_vs30(ensemble)
    return {
        "profile": ensemble.profile,
        "average_vs": [_average(average) for average in ensemble.averages],
        "vs30": vs30 and vs30.vs,
        "site_class": ensemble.site_class,
        "vs30_needs": need and asdict(need),
    }


def _average(average: Average) -> dict[str, Any]:
    withheld = () if site.quotable(average) else ("vs",)
    return asdict(average) | dict.fromkeys(withheld)


def _shares(explained: Explained | None) -> dict[str, Any]:
    if explained is None:
        return dict.fromkeys([*_OF_EXPLAINED, "explained_by"])
    shares = {key: getattr(explained, name) for key, name in _OF_EXPLAINED.items()}
    return {
        **{key: None if share is None else np.clip(share, 0, 1) for key, share in shares.items()},
        "explained_by": {
            "shot": explained.by_shot.clip(0, 1),
            "band": explained.by_band.clip(0, 1),
            "band_edges": explained.band_edges,
            "offset": explained.by_offset.clip(0, 1),
            "offset_edges": explained.offset_edges,
        },
    }

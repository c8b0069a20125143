"""The JSON keys that only a soil fills in."""

from dataclasses import asdict
from typing import Any

from fwi.report.soil import site
from fwi.workflows.result import Result
from fwi.workflows.soil.ensemble import Average, Ensemble


def soil_keys(result: Result) -> dict[str, Any]:
    keys = {} if result.ensemble is None else _ensemble_keys(result.ensemble)
    if (water := site.water_table(result)) is not None:
        keys |= {"water_table": water.depth, "water_table_interval": water.interval}
    return keys


def _ensemble_keys(ensemble: Ensemble) -> dict[str, Any]:
    vs30 = site.vs30(ensemble)
    need = site.need_for_vs30(ensemble)
    return {
        "resolved_depth": ensemble.resolved_depth,
        "profile": ensemble.profile,
        "average_vs": [_average(average) for average in ensemble.averages],
        "vs30": None if vs30 is None else vs30.vs,
        "site_class": ensemble.site_class,
        "vs30_needs": None if need is None else asdict(need),
    }


def _average(average: Average) -> dict[str, Any]:
    return asdict(average) | {"vs": average.vs if site.quotable(average) else None}

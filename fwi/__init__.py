"""Full-waveform inversion that needs no starting model.

Only the names in `__all__` are public; docs/python.md describes them.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from fwi.api import compare, invert, objective, resume, simulate
    from fwi.errors import InputError
    from fwi.io.seismic.assembly import Survey
    from fwi.report import plot
    from fwi.run.file import read_run
    from fwi.run.record import Run
    from fwi.scenario.loading import load_scenario
    from fwi.scenario.schema import Scenario
    from fwi.workflows.result import Result

__all__ = [
    "InputError",
    "Result",
    "Run",
    "Scenario",
    "Survey",
    "compare",
    "invert",
    "load_scenario",
    "objective",
    "plot",
    "read_run",
    "resume",
    "simulate",
]

_HOMES = {
    "InputError": "errors",
    "Result": "workflows.result",
    "Run": "run.record",
    "Scenario": "scenario.schema",
    "Survey": "io.seismic.assembly",
    "compare": "api",
    "invert": "api",
    "load_scenario": "scenario.loading",
    "objective": "api",
    "plot": "report",
    "read_run": "run.file",
    "resume": "api",
    "simulate": "api",
}


def __getattr__(name: str) -> Any:
    """Import on first use, so that `fwi --help` and Dask workers load only what they need."""
    if name not in _HOMES:
        raise AttributeError(f"module 'fwi' has no attribute {name!r}")
    return getattr(import_module(f"fwi.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__

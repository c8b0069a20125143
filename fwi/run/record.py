"""A run: its results, and what made them."""

import re
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from numpy.typing import NDArray

from fwi.display import Outline, Outlined
from fwi.model.image import VelocityImage
from fwi.model.layered import LayeredModel
from fwi.scenario.paths import STORED
from fwi.workflows.result import Result

_STRING = re.compile(r"""'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*\"""")
"""This matches a string literal as `repr` writes one."""


@dataclass(frozen=True, eq=False, repr=False)
class Run(Outlined):
    """Everything in a run file: one result, or one per method and seed of a comparison."""

    title: str
    scenario: dict[str, Any]
    """The resolved scenario, as JSON data."""
    command: str
    """The command line, or the Python call, that reproduces the run."""
    planned: tuple[tuple[str, int], ...]
    """The (method, seed) pairs asked for; `results` holds those begun, in this order."""
    versions: dict[str, str]
    fingerprints: dict[str, str]
    """SHA-256 of each input file, by path. Stored arrays have paths within the run's folder."""
    results: tuple[Result, ...] = ()
    notes: tuple[str, ...] = ()
    """What was assumed or dropped in reading the data."""
    truth: NDArray | None = None
    """Known values of the unknowns, for error plots only."""
    true_image: VelocityImage | None = None
    true_layers: LayeredModel | None = None
    warnings: tuple[str, ...] = ()
    """What may be wrong with the data, each with its fix."""
    workflow: str = "parametric"
    """The name of the workflow that the scenario chose, which every result also carries."""

    @property
    def finished(self) -> bool:
        return len(self.results) == len(self.planned) and all(r.finished for r in self.results)

    def _outline(self) -> Outline:
        done = sum(result.finished for result in self.results)
        return Outline(
            f"Run of {self.title}: {done} of {len(self.planned)} finished",
            [
                (
                    r.method,
                    f"{r.seed}",
                    r.state,
                    f"{r.misfit:.3g}",
                    f"{r.solves}",
                    f"{r.seconds:.1f}",
                )
                for r in self.results
            ],
            ("method", "seed", "verdict", "misfit", "wave solves", "seconds"),
            [f"Warning: {warning}" for warning in self.warnings],
        )


def located(run: Run, folder: Path) -> Run:
    """Return the run with a call that looks for its arrays in `folder`."""
    places = array_places(run, folder)

    def moved(literal: re.Match[str]) -> str:
        path = literal[0][1:-1].replace("\\\\", "/")
        for name, place in places.items():
            if path == name or path.endswith(f"/{name}"):
                return repr(place)
        return literal[0]

    return replace(run, command=_STRING.sub(moved, run.command))


def array_places(run: Run, folder: Path) -> dict[str, str]:
    """Map the path that the run file has for each stored array to where that array is now."""
    own = [name for name in STORED.values() if name in run.fingerprints]
    return {name: str(folder.resolve() / name) for name in own}

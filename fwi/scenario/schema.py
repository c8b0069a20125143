"""The tables of a scenario file. docs/scenarios.md describes every key."""

from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import Field, PrivateAttr, field_validator, model_validator

from fwi.display import Outline, Outlined
from fwi.io.models import ModelFile
from fwi.io.seismic import ReadOptions
from fwi.scenario.material import Density, Q
from fwi.scenario.models import ModelTable, table_of_kind
from fwi.scenario.soil import SOIL_KINDS, Layers
from fwi.scenario.values import (
    REFERENCE_FREQUENCY,
    Count,
    NotNegative,
    OneOrMore,
    Positive,
    Table,
    Velocity,
)

FORMAT_VERSION = 1

MethodName = Literal[
    "staged",
    "adavar",
    "gradient-descent",
    "l-bfgs-b",
    "cma-es",
    "differential-evolution",
    "dual-annealing",
]


class Data(ReadOptions):
    files: Annotated[list[Path], OneOrMore] = Field(default_factory=list)


class Stations(Table):
    """Evenly spaced from `first`, or listed in `x`."""

    first: float | None = None
    spacing: float | None = None
    count: Annotated[Count, Field(le=1_000_000)] | None = None
    x: Annotated[list[float], OneOrMore, Field(min_length=1)] | None = None
    depth: Annotated[list[float], OneOrMore] = Field(default=[0.0])

    @model_validator(mode="after")
    def _complete(self) -> Self:
        even = [value is not None for value in (self.first, self.spacing, self.count)]
        if any(even) if self.x else not all(even):
            raise ValueError("give either x, or first, spacing and count.")
        count = self.count or len(self.x or [])
        if len(self.depth) != count and 1 not in (len(self.depth), count):
            raise ValueError(f"give one depth for all {count} stations, or one for each.")
        return self


class Acquisition(Table):
    sources: Stations
    receivers: Stations
    moving: bool = False
    duration: Positive
    sample_interval: Positive


class Physics(Table):
    free_surface: bool = False
    source: Literal["pressure", "force"] = "pressure"
    receivers: Literal["hydrophone", "geophone", "inline-geophone"] = "hydrophone"
    spreading: Literal["line", "point"] = "line"

    @property
    def geophones(self) -> bool:
        return self.receivers != "hydrophone"


class Source(Table):
    frequency: Positive | None = None
    delays: Annotated[list[NotNegative], OneOrMore, Field(min_length=1)] | None = None
    amplitude: float = 1.0
    low_cut: Positive | None = None
    file: Path | None = None
    sample_interval: Positive | None = None
    estimate: Literal["no", "shared", "per-shot", "free"] = "no"
    length: Positive | None = None

    @field_validator("estimate", mode="before")
    @classmethod
    def _yes_means_shared(cls, value: object) -> object:
        return ("shared" if value else "no") if isinstance(value, bool) else value

    @model_validator(mode="after")
    def _described(self) -> Self:
        if not (self.frequency or self.file or self.estimate != "no"):
            raise ValueError('give a Ricker\'s frequency, a wavelet file, or estimate = "shared".')
        if self.amplitude == 0:
            raise ValueError("amplitude = 0 makes no waves. Leave it out.")
        return self


class Misfit(Table):
    kind: Literal["least-squares", "trace-normalised", "envelope"] = "least-squares"
    low_cut: NotNegative | None = None
    high_cut: Positive | None = None
    min_offset: NotNegative | None = None
    max_offset: Positive | None = None
    start: float | None = None
    end: Positive | None = None
    early_arrivals: Positive | None = None
    point_source: bool = False
    stack: bool = False
    remove_hum: bool = False


class Solver(Table):
    kind: Literal["grid", "layered"] = "grid"
    spacing: Positive | None = None
    order: Literal[4, 8, 12, 16] | None = None
    pml: Annotated[int, Field(ge=4, le=200)] | None = None
    step: Positive | None = None
    memory: Positive = 1000.0
    precision: Literal["single", "double"] = "single"


class Search(Table):
    method: MethodName = "staged"
    seed: Annotated[int, Field(ge=0, lt=2**62)] = 0
    start: Annotated[list[Velocity], OneOrMore] | None = None
    iterations: Count = 2000
    rounds: Count = 12
    walkers: Count = 4


class Truth(Table):
    velocity: Annotated[list[Velocity], OneOrMore] | None = None
    depth: Annotated[list[Positive], OneOrMore] = Field(default_factory=list)
    water_depth: Annotated[list[Positive], OneOrMore] = Field(default_factory=list)
    density: Annotated[list[Density], OneOrMore] = Field(default_factory=list)
    q: Annotated[list[Q], OneOrMore] = Field(default_factory=list)
    model: Literal["folded"] | ModelFile | None = None
    layers: Layers | None = None
    reference_frequency: Positive = REFERENCE_FREQUENCY
    noise: NotNegative = 0.0
    seed: Annotated[int, Field(ge=0)] = 0

    @model_validator(mode="after")
    def _one_truth(self) -> Self:
        if [self.velocity, self.model, self.layers].count(None) != 2:
            raise ValueError("give either velocity, or model, or layers.")
        return self


class Scenario(Outlined, Table):
    """A validated scenario. Get one from `fwi.load_scenario`."""

    format_version: int = FORMAT_VERSION
    title: str = ""
    data: Data = Data()
    acquisition: Acquisition | None = None
    physics: Physics = Physics()
    model: ModelTable
    source: Source
    misfit: Misfit = Misfit()
    solver: Solver = Solver()
    search: Search = Search()
    truth: Truth | None = None
    _origin: str = "scenario"
    _arrays: dict[str, Any] = PrivateAttr(default_factory=dict)
    """Surveys and arrays in memory, by the paths that stand for them."""

    @model_validator(mode="before")
    @classmethod
    def _with_the_models_defaults(cls, table: Any) -> Any:
        model = table.get("model") if isinstance(table, dict) else None
        kind = table_of_kind(model.get("kind")) if isinstance(model, dict) else None
        if kind is None:
            return table
        table = dict(table)
        for name, defaults in kind.defaults.items():
            given = table.get(name, {})
            if not isinstance(given, dict):
                continue
            # A wavelet that the user gives is meant to be used.
            if not (name == "source" and given.keys() & {"frequency", "file"}):
                table[name] = defaults | given
        return table

    @model_validator(mode="after")
    def _section_can_be_made(self) -> Self:
        if self.model.kind != "section":
            return self
        physics = self.physics
        if not physics.free_surface or physics.source != "force" or not physics.geophones:
            raise ValueError(
                "a section is made from surface waves. It needs physics.free_surface = true, "
                'physics.source = "force" and geophones, which are its defaults.'
            )
        for key in ("order", "pml", "step"):
            if getattr(self.solver, key):
                raise ValueError(f"a section's grid chooses its own {key}. Drop solver.{key}.")
        return self

    @model_validator(mode="after")
    def _solver_can_serve(self) -> Self:
        solver, misfit = self.solver, self.misfit
        free = self.source.estimate == "free"
        only_layered = {
            f'model.kind = "{self.model.kind}"': self.model.kind in SOIL_KINDS,
            'physics.receivers = "inline-geophone"': self.physics.receivers == "inline-geophone",
            'source.estimate = "free"': free,
        }
        # A section begins with the layered solver, and goes on to a grid.
        keys = () if self.model.kind == "section" else ("spacing", "order", "pml", "step")
        only_grid = {f"solver.{key}": getattr(solver, key) for key in keys}
        other, wanted = ("layered", only_layered) if solver.kind == "grid" else ("grid", only_grid)
        for setting, is_set in wanted.items():
            if is_set:
                raise ValueError(f'{setting} needs solver.kind = "{other}".')
        if misfit.point_source and self.physics.spreading == "point":
            raise ValueError("the solver's source is a point already. Drop misfit.point_source.")
        if free and (misfit.kind != "trace-normalised" or misfit.early_arrivals):
            raise ValueError(
                'source.estimate = "free" compares whole traces at unit norm. Set misfit.kind = '
                '"trace-normalised" and drop misfit.early_arrivals, or estimate "per-shot".'
            )
        return self

    @property
    def origin(self) -> str:
        """The file or built-in name that this came from, for messages."""
        return self._origin

    def _outline(self) -> Outline:
        tables = self.model_dump(mode="json", exclude_unset=True)
        rows = [
            (name, ", ".join(f"{key} = {value}" for key, value in table.items()))
            for name, table in tables.items()
            if table and isinstance(table, dict)
        ]
        return Outline(f"Scenario {self.title}", rows)

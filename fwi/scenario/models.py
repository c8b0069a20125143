"""The [model] table, in its kinds, and the model that each describes."""

from typing import Annotated, Any, ClassVar, Literal, Self, get_args

import numpy as np
from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from fwi.errors import InputError
from fwi.io.models import ModelFile
from fwi.model.base import Model
from fwi.model.blocks import Blocks
from fwi.model.image import VelocityImage
from fwi.model.layers import Layers
from fwi.model.material import WATER_DENSITY
from fwi.model.painted import FixedRegion
from fwi.model.smooth import SmoothNodes
from fwi.scenario.material import Density, MaterialKeys, Q
from fwi.scenario.model_table import ImageReader, ModelKeys
from fwi.scenario.soil import SectionTable, SoilTable
from fwi.scenario.values import (
    Bounds,
    Count,
    NotNegative,
    Positive,
    Range,
    Table,
    Velocity,
    known_or_range,
)
from fwi.workflows.base import Workflow
from fwi.workflows.image.descent import Settings
from fwi.workflows.image.workflow import ImageWorkflow
from fwi.workflows.parametric.workflow import ParametricWorkflow

MOST_UNKNOWNS = 500


def _wide(pair: tuple[float, float]) -> tuple[float, float]:
    if pair[0] == pair[1]:
        raise ValueError("the model has no width. Give [left, right] in m.")
    return pair


class Fixed(Table):
    velocity: Velocity
    depth: Range
    x: Range | None = None
    density: Density | None = None
    q: Q | None = None

    def build(self) -> FixedRegion:
        left, right = self.x or (-np.inf, np.inf)
        density, q = self.density or WATER_DENSITY, self.q or np.inf
        return FixedRegion(self.velocity, left, right, *self.depth, density, q)


class _AnyModel(MaterialKeys, ModelKeys):
    workflow: ClassVar[type[Workflow]] = ParametricWorkflow

    bounds: Bounds
    x: Annotated[Range, AfterValidator(_wide)] | None = None
    fixed: list[Fixed] = Field(default_factory=list)

    @property
    def velocities(self) -> int:
        raise NotImplementedError

    @model_validator(mode="after")
    def _bounds_fit(self) -> Self:
        if not 0 < self.velocities <= MOST_UNKNOWNS:
            raise ValueError(
                f"{self.velocities} velocities, where 1 to {MOST_UNKNOWNS} can be searched. "
                'For an image use kind = "pixels".'
            )
        if len(self.bounds) not in (1, self.velocities):
            raise ValueError(
                f"bounds has {len(self.bounds)} pairs for {self.velocities} velocities. "
                "Give one [low, high] for all, or one for each."
            )
        self.check_counts(self.velocities)
        return self

    @model_validator(mode="after")
    def _fixed_regions_match(self) -> Self:
        for region in self.fixed:
            if self.has_density and region.density is None:
                raise ValueError(
                    "this model has density, so each fixed region needs its own. Add it, or give "
                    "the sea as water = { depth = ... }."
                )
            if (region.density and not self.has_density) or (region.q and not self.q):
                raise ValueError(
                    "a fixed region has a density or a Q, but the rest of the model has none. "
                    "Add model.density or model.q."
                )
        return self

    def _shared(self, span: tuple[float, float]) -> dict[str, Any]:
        left, right = self.x or span
        return {
            "left": left,
            "right": right,
            "velocity_bounds": tuple(self.bounds * (self.velocities // len(self.bounds))),
            "fixed": tuple(region.build() for region in self.fixed),
            "material": self.material((left, right)),
        }


class _Gridded(_AnyModel):
    depth: Positive
    rows: Count
    columns: Count

    @property
    def velocities(self) -> int:
        return self.rows * self.columns

    def _shared(self, span: tuple[float, float]) -> dict[str, Any]:
        grid = {"depth": self.depth, "rows": self.rows, "columns": self.columns}
        shared = super()._shared(span)
        if (water := shared["material"].water) and water.depth[1] >= self.depth:
            raise InputError(
                f"The water reaches {water.depth[1]:g} m, and model.depth, which counts from the "
                f"sea surface, is {self.depth:g} m. Raise it."
            )
        return shared | grid


class BlocksTable(_Gridded):
    kind: Literal["blocks"]
    below: Velocity | None = None

    def build(self, span: tuple[float, float]) -> Model:
        return Blocks(below=self.below, **self._shared(span))


class _Nodes(_Gridded):
    rows: Count = 6
    columns: Count = 5

    def build(self, span: tuple[float, float]) -> Model:
        model = SmoothNodes(**self._shared(span))
        if model.top >= model.depth:
            raise InputError("model.fixed covers the whole model. Raise model.depth.")
        return model


class SmoothTable(_Nodes):
    kind: Literal["smooth"]


class PixelsTable(_Nodes):
    """Several kinds of start are searched first, unless there is a `start`."""

    workflow = ImageWorkflow

    kind: Literal["pixels"]
    start: Velocity | ModelFile | None = None
    iterations: Count = 40
    smoothing: NotNegative = 1.0
    prior: Literal["auto", "blocky", "total-variation", "smooth"] = "auto"
    prior_weight: NotNegative = 1.0

    def make_workflow(self, read: ImageReader) -> Workflow:
        start = None
        if isinstance(self.start, ModelFile):
            start = read(self.start, "model.start")
        elif self.start is not None:
            start = VelocityImage(np.full((1, 1), self.start), 1.0, 1.0)
        return ImageWorkflow(
            start, Settings(self.iterations, self.smoothing, self.prior, self.prior_weight)
        )

    @model_validator(mode="after")
    def _only_velocity_is_sought(self) -> Self:
        for name, ranges in (("density", self.density), ("q", self.q)):
            if isinstance(ranges, list) and (len(ranges) > 1 or np.ptp(ranges)):
                raise ValueError(f"an image seeks only velocity. Give one number for {name}.")
        if self.water and self.water.depth and np.ptp(self.water.depth):
            raise ValueError("an image seeks only velocity. Give one number for water.depth.")
        return self


class LayersTable(_AnyModel):
    kind: Literal["layers"]
    interfaces: list[Annotated[Range, BeforeValidator(known_or_range)]]
    below: Velocity | None = None
    dipping: bool = False
    depth: Positive | None = None

    @property
    def velocities(self) -> int:
        return len(self.interfaces) + (self.below is None)

    @model_validator(mode="after")
    def _interfaces_descend(self) -> Self:
        shallowest = 0.0
        for low, high in self.interfaces:
            if low <= 0 or high <= shallowest:
                raise ValueError("interfaces must be positive depths, listed from the top down.")
            shallowest = max(shallowest, low)
        if not (self.interfaces or self.depth or self.water):
            raise ValueError("a model without interfaces needs a depth. Add it.")
        return self

    def build(self, span: tuple[float, float]) -> Model:
        shared = self._shared(span)
        shallowest, deepest = water.depth if (water := shared["material"].water) else (0, 0)
        if self.interfaces and self.interfaces[0][1] <= shallowest:
            raise InputError(
                "The first of model.interfaces is not under the seabed. Their depths count from "
                "the sea surface, and the seabed is not one of them."
            )
        return Layers(
            depth=max([self.depth or 0, deepest] + [high for _, high in self.interfaces]),
            interfaces=tuple(self.interfaces),
            below=self.below,
            dipping=self.dipping,
            **shared,
        )


_AnyKind = BlocksTable | LayersTable | SmoothTable | PixelsTable | SoilTable | SectionTable
ModelTable = Annotated[_AnyKind, Field(discriminator="kind")]


def table_of_kind(kind: object) -> type[ModelKeys] | None:
    tables = get_args(_AnyKind)
    return next((t for t in tables if kind in get_args(t.model_fields["kind"].annotation)), None)

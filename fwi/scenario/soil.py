"""The [model] table of kind "soil" or "section", and the true layers that a scenario may give."""

from typing import Annotated, Any, ClassVar, Literal, Self

import numpy as np
from pydantic import AfterValidator, Field, StrictBool, model_validator

from fwi.model.layered import COLUMNS, LayeredModel
from fwi.model.soil import Soil
from fwi.scenario.model_table import ImageReader, ModelKeys
from fwi.scenario.values import (
    REFERENCE_FREQUENCY,
    Count,
    KnownOrRange,
    NotNegative,
    Positive,
    Range,
    Table,
    Velocity,
    VelocityRange,
)
from fwi.workflows.base import Workflow
from fwi.workflows.section.workflow import SectionWorkflow
from fwi.workflows.soil.workflow import SoilWorkflow

SOIL_KINDS = ("soil", "section")
MOST_LAYERS = 20
_DEPTH_PER_SPAN = 0.4
_THINNEST = 1 / 120
_THICKEST = 2 / 3
_SHALLOWEST_WATER = 1 / 100
"""These three are fractions of the model's depth."""
_USUAL_COUNT = 4
"""Methods that cannot change the number of layers use the number nearest to this."""
_WETTEST_POISSON = 0.499
"""Vp is then 22 times Vs, as in the softest mud. At a half it is infinite."""
_DRY = 20
"""A water table stands for dry ground at this times the depth. A shallower one still echoes."""

# A hammer on the ground calls for these, unless the scenario says otherwise.
_HAMMER_DEFAULTS: dict[str, dict[str, Any]] = {
    "data": {"elevations": "ignore"},  # The layers follow the surface.
    "physics": {
        "free_surface": True,
        "source": "force",
        "receivers": "geophone",
        "spreading": "point",
    },
    "misfit": {"kind": "trace-normalised", "stack": True, "remove_hum": True},
    "solver": {"kind": "layered"},
    "source": {"estimate": "free"},
}


def _in_kilograms(density: float) -> float:
    if not 500 <= density <= 8000:
        raise ValueError(f"{density:g} is no density in kg/m3. Soil has about 1800.")
    return density


Density = Annotated[float, AfterValidator(_in_kilograms)]
_Q = Annotated[float, Field(ge=2)]
_Poisson = Annotated[float, Field(ge=0, le=_WETTEST_POISSON)]


class SoilTable(ModelKeys):
    workflow: ClassVar[type[Workflow]] = SoilWorkflow
    defaults = _HAMMER_DEFAULTS
    follows_surface = True

    kind: Literal["soil"]
    bounds: VelocityRange
    depth: Positive | None = None
    x: Range | None = None
    layers: KnownOrRange[Annotated[int, Field(ge=1, le=MOST_LAYERS)]] = (1, 7)
    thickness: KnownOrRange[Positive] | None = None
    q: KnownOrRange[_Q] = (4.0, 300.0)
    poisson: KnownOrRange[_Poisson] = (0.1, _WETTEST_POISSON)
    water_table: StrictBool | KnownOrRange[NotNegative] = True
    density: Density | Literal["tied"] = 1800.0
    wet_density: KnownOrRange[NotNegative] = (0.0, 300.0)
    reference_frequency: Positive = REFERENCE_FREQUENCY

    def build(self, span: tuple[float, float]) -> Soil:
        left, right = self.x or span
        depth = self.depth or _DEPTH_PER_SPAN * (right - left)
        water: Any = self.water_table
        if water is True:
            water = (_SHALLOWEST_WATER * depth, _DRY * depth)
        return Soil(
            left=left,
            right=right,
            depth=depth,
            count=int(np.clip(_USUAL_COUNT, *self.layers)),
            counts=self.layers,
            vs=self.bounds,
            thickness=self.thickness or (_THINNEST * depth, _THICKEST * depth),
            q=self.q,
            poisson=self.poisson,
            water_table=water or None,
            density=None if self.density == "tied" else float(self.density),
            wet_density=self.wet_density,
            reference_frequency=self.reference_frequency,
        )


class SectionTable(SoilTable):
    """Its soil is searched first, and then let vary along the line."""

    workflow = SectionWorkflow
    least_shots = 3  # Two fit it from both sides, and one is held out.

    kind: Literal["section"]  # type: ignore[assignment]
    iterations: Count = 40
    smoothing: NotNegative = 1.0

    def make_workflow(self, read: ImageReader) -> Workflow:
        return SectionWorkflow(self.iterations, self.smoothing)


class Layer(Table):
    top: NotNegative
    vp: Velocity
    vs: NotNegative = 0.0
    density: Density
    q: _Q | None = None

    @model_validator(mode="after")
    def _solid_or_fluid(self) -> Self:
        if self.vs and not 1 < self.vs < self.vp * np.sqrt(3 / 4):
            raise ValueError(f"no solid has vs = {self.vs:g} and vp = {self.vp:g} m/s.")
        return self


def _downward(layers: list[Layer]) -> list[Layer]:
    tops = [layer.top for layer in layers]
    if tops[:1] != [0] or tops != sorted(set(tops)):
        raise ValueError("list the layers from the top down, the first with top = 0.")
    return layers


Layers = Annotated[list[Layer], AfterValidator(_downward)]


def as_layered_model(layers: list[Layer], reference_frequency: float) -> LayeredModel:
    rows = [layer.model_dump() | {"q": layer.q or np.inf} for layer in layers]
    top, vp, vs, density, q = (np.array([row[name] for row in rows]) for name in COLUMNS)
    return LayeredModel(top, vp, vs, density, q, reference_frequency)

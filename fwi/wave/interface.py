"""What every solver is asked, and what it answers."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Literal, Protocol

import numpy as np
from numpy.typing import NDArray

from fwi.model.base import Extremes, Model
from fwi.survey.band import Band
from fwi.survey.gathers import TimeAxis
from fwi.survey.spectrum import Spectrum
from fwi.survey.wavelets import Wavelet

Compare = Callable[[NDArray], tuple[float, NDArray]]
"""Maps traces to a value, and to its derivative by those traces."""


@dataclass(frozen=True)
class Physics:
    """The top boundary, and what the instruments inject and sense."""

    free_surface: bool = False
    force_source: bool = False
    """If true, the source is a downward force and not a pressure source."""
    geophones: bool = False
    """If true, receivers record downward particle velocity and not pressure. The density at the
    source then counts as 1.
    """
    inline: bool = False
    """If true, the geophones point along rising x."""
    point_source: bool = False
    """If true, the source is a point in three dimensions and not a line."""


@dataclass(frozen=True)
class SolverSettings:
    """What a user may fix; None leaves the choice to the solver."""

    spacing: float | None = None
    order: int | None = None
    pml: int | None = None
    step: float | None = None
    memory: float = 1e9
    """Each worker may use this many bytes for the wavefields of a gradient."""
    dtype: str = "float32"
    kind: Literal["grid", "layered"] = "grid"


@dataclass(frozen=True, eq=False)
class Demand:
    """What a discretisation must hold and carry."""

    points: NDArray
    """The (x, depth) of every source and receiver."""
    span: tuple[float, float] | None
    """The range of x over which the model varies, if it does."""
    depth: float
    slowest: float
    fastest: float
    duration: float
    spectrum: Spectrum
    tolerance: float
    """The relative error of the traces to aim at."""
    largest_spacing: float = np.inf
    extremes: Extremes = field(default_factory=Extremes)
    weak_arrivals: bool = False
    """Whether late, weak arrivals are weighted up, so that a boundary's faint echo would show."""


@dataclass(frozen=True, eq=False)
class Shot:
    """One wave solve. With several sources it is an encoded supershot."""

    sources: NDArray
    strengths: NDArray
    receivers: NDArray


@dataclass(frozen=True, eq=False)
class Experiment:
    """All that a solver is built for. Only the values of the model's unknowns change later."""

    model: Model
    shots: Sequence[Shot]
    physics: Physics
    wavelet: Wavelet
    band: Band
    time: TimeAxis
    settings: SolverSettings
    frequencies: NDArray | None = None
    """If given, the solver returns the impulse response at these frequencies, in Hz."""


@dataclass(frozen=True, eq=False)
class Wavefield:
    """One shot's pressure, or a solid's downward particle velocity, stored (time, depth, x)."""

    frames: NDArray
    times: NDArray
    z: NDArray
    x: NDArray


class Discretisation(Protocol):
    """A solver's own choice for a demand. Small, plain and hashable."""

    @property
    def resolution(self) -> float:
        """The error falls at least as fast as the cube of this."""

    @property
    def label(self) -> str: ...


class Solver(ABC):
    """A solver turns values of the unknowns into traces."""

    def __init__(self, experiment: Experiment) -> None:
        self.experiment = experiment

    @abstractmethod
    def simulate(self, values: NDArray, shot: int) -> NDArray:
        """One shot's traces, stored (receivers, samples)."""

    def simulate_many(self, many: NDArray) -> NDArray:
        """Several models' traces, stored (models, receivers of all shots in turn, samples)."""
        shots = range(len(self.experiment.shots))
        return np.array([np.vstack([self.simulate(one, i) for i in shots]) for one in many])

    def wavefield(self, values: NDArray, shot: int, frames: int) -> Wavefield | None:
        """Snapshots of one shot, or None if the solver computes waves only at the stations."""
        return None


class AdjointSolver(Solver):
    """A solver with adjoint-state gradients, whose cost does not grow with the unknowns."""

    @abstractmethod
    def gradient(
        self, values: NDArray, shot: int, compare: Compare, rate: float
    ) -> tuple[float, NDArray]:
        """A function of the traces, and its derivative by the medium in the solver's own form.

        The wavefield is kept `rate` times a second.
        """

    @abstractmethod
    def pull_back(self, values: NDArray, gradient: NDArray) -> NDArray:
        """Turn a sum of results of `gradient` into the derivative by the unknowns."""

    @abstractmethod
    def illumination(self, values: NDArray, shot: int) -> NDArray:
        """The wavefield's mean square at each node of the mesh, or of a `Section`."""

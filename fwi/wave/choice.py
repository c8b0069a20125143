"""The one place that knows which solvers there are."""

from dataclasses import replace

from numpy.typing import NDArray

from fwi.model.base import Model
from fwi.model.one_dimensional import KnownLayers
from fwi.survey.wavelets import impulse
from fwi.wave.adapters import AsSpectra, FromPoint
from fwi.wave.grid import design
from fwi.wave.grid.mesh import Mesh
from fwi.wave.grid.solid import design as solid_design
from fwi.wave.grid.solid.mesh import SolidMesh
from fwi.wave.grid.solid.solver import SectionSolver
from fwi.wave.grid.solver import GridSolver
from fwi.wave.interface import (
    AdjointSolver,
    Demand,
    Discretisation,
    Experiment,
    Physics,
    Solver,
    SolverSettings,
)
from fwi.wave.layered.sampling import Sampling

_SAMPLING_1D = Sampling(0.01)
"""The 1-D model that corrects a line source to a point source is solved to this tolerance."""


def discretise(
    demand: Demand, physics: Physics, settings: SolverSettings, shrink: float
) -> Discretisation:
    """Choose a mesh or a sampling. `shrink` multiplies the resolution that the demand calls for."""
    if settings.kind == "layered":
        return Sampling(demand.tolerance * shrink**3)
    designer = solid_design if demand.extremes.solid else design
    return designer.design_mesh(demand, physics, settings, shrink)


def check_settings(demand: Demand, physics: Physics, settings: SolverSettings) -> None:
    """Refuse, before any work, settings that cannot meet the demand."""
    if settings.kind == "grid":
        designer = solid_design if demand.extremes.solid else design
        designer.check_settings(demand, physics, settings)


def lateral_average(model: Model, values: NDArray) -> Model:
    """The 1-D model by which `adapted_solver` corrects a grid's line source to a point."""
    return KnownLayers.holding(model.flattened(values))


def make_solver(experiment: Experiment, discretisation: Discretisation) -> Solver:
    if isinstance(discretisation, SolidMesh):
        return SectionSolver(experiment, discretisation)
    if isinstance(discretisation, Mesh):
        return GridSolver(experiment, discretisation)
    from fwi.wave.layered.solver import LayeredSolver  # Here, so that others need not load Numba.

    assert isinstance(discretisation, Sampling)
    return LayeredSolver(experiment, discretisation)


def adapted_solver(
    experiment: Experiment, discretisation: Discretisation, average: Model | None
) -> Solver:
    """A solver inside the adapters that it needs.

    A point source on a grid needs `average`, a known 1-D model that resembles the experiment's.
    """
    if isinstance(discretisation, Sampling):
        return make_solver(experiment, discretisation)
    if experiment.frequencies is not None:
        inner = adapted_solver(AsSpectra.in_time(experiment), discretisation, average)
        assert isinstance(inner, AdjointSolver)
        return AsSpectra(experiment, inner)
    if not experiment.physics.point_source:
        return make_solver(experiment, discretisation)
    assert average is not None
    causal = replace(experiment.band, flat=False)  # Or half the impulse would precede the shot.
    point = replace(experiment, wavelet=impulse(experiment.time.step), band=causal)
    line = replace(point, physics=replace(point.physics, point_source=False))
    inner = make_solver(line, discretisation)
    assert isinstance(inner, AdjointSolver)
    solvers_1d = (make_solver(replace(e, model=average), _SAMPLING_1D) for e in (line, point))
    return FromPoint(experiment, inner, *solvers_1d)

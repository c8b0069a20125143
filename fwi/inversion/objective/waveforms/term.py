"""The misfit of shot gathers at one fidelity: a band, a choice of shots and a discretisation."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, cast

import numpy as np

from fwi.inversion.objective.fidelity import (
    FULL_TOLERANCE,
    Fidelity,
    PowerSpectrum,
    ShotChoice,
    SpectralOptions,
)
from fwi.inversion.objective.terms import DataSet, DataTerm, Objective
from fwi.inversion.objective.waveforms.evaluator import WaveformEvaluator
from fwi.inversion.objective.waveforms.layout import make_layout
from fwi.inversion.objective.waveforms.selection import Selection
from fwi.model.base import Model
from fwi.survey.band import Band
from fwi.wave.choice import check_settings, discretise, lateral_average
from fwi.wave.interface import Demand, Discretisation, SolverSettings

if TYPE_CHECKING:
    from fwi.inversion.objective.waveforms.data import Waveforms

_FAIR_TOLERANCE = 5 * FULL_TOLERANCE
"""A grid that serves every model within the bounds may err by this much in the slowest."""
_FULL_SPACING = 0.5
"""At the full tolerance, the spacing is at most this fraction of the model's finest detail."""


@dataclass(frozen=True, kw_only=True)
class WaveformTerm(DataTerm):
    band: Band
    shots: ShotChoice
    discretisation: Discretisation
    selection: Selection
    balanced: bool
    spectra: SpectralOptions
    residual_spectrum: PowerSpectrum
    average: Model | None
    """The 1-D model by which a grid's line source is corrected to a point, if that is wanted."""

    def evaluator(self, data: DataSet) -> WaveformEvaluator:
        selected = cast("Waveforms", data).selected(self.selection)
        if selected.spectral:
            # It is imported here, so that other terms need not load Numba.
            from fwi.inversion.objective.waveforms.spectral import SpectralEvaluator

            return SpectralEvaluator(selected, self)
        return WaveformEvaluator(selected, self)

    @property
    def frequency(self) -> float:
        return self.band.high

    @property
    def resolution(self) -> float:
        return self.discretisation.resolution

    @property
    def label(self) -> str:
        return self.discretisation.label


def only_term(objective: Objective) -> WaveformTerm:
    """The data term of an objective that fits one survey and nothing else."""
    (term,) = objective.data
    assert isinstance(term, WaveformTerm)
    return term


def reselected(objective: Objective, selection: Selection) -> Objective:
    """Such an objective on another part of its survey, with the same discretisation."""
    return replace(objective, data=(replace(only_term(objective), selection=selection),))


def design_term(data: "Waveforms", model: Model, fidelity: Fidelity) -> WaveformTerm:
    if fidelity.tolerance is None:
        return _for_any_model(data, model, fidelity)
    settings = _settings(data, model)
    line_physics = replace(data.physics, point_source=False)
    demand = _demand(data, model, fidelity)
    average = None
    if data.physics.point_source and settings.kind == "grid":
        near = model.bounds.mean(axis=1) if fidelity.near is None else fidelity.near
        average = lateral_average(model, near)
    return WaveformTerm(
        name=data.name,
        weight=data.weight,
        model=model,
        band=fidelity.bands.get(data.name, data.band),
        shots=fidelity.shots,
        discretisation=discretise(demand, line_physics, settings, fidelity.spacing_factor),
        selection=data.selection,
        balanced=fidelity.balanced,
        spectra=fidelity.spectra,
        residual_spectrum=fidelity.residual_spectra.get(data.name, ()),
        average=average,
    )


def check_solver(data: "Waveforms", model: Model, slowest: float) -> None:
    """Refuse, before any work, solver settings that cannot serve the full misfit."""
    check_settings(_demand(data, model, Fidelity(slowest)), data.physics, _settings(data, model))


def _for_any_model(data: "Waveforms", model: Model, fidelity: Fidelity) -> WaveformTerm:
    data = replace(data, band=fidelity.bands.get(data.name, data.band))
    full = replace(fidelity, slowest=None, tolerance=FULL_TOLERANCE)
    typical = replace(full, slowest=float(np.sqrt(model.slowest() * model.fastest)))
    slowest = replace(full, tolerance=_FAIR_TOLERANCE)
    spacing = min(design_term(data, model, each).resolution for each in (typical, slowest))
    return design_term(replace(data, solver=replace(data.solver, spacing=spacing)), model, full)


def _demand(data: "Waveforms", model: Model, fidelity: Fidelity) -> Demand:
    assert fidelity.tolerance is not None
    band = fidelity.bands.get(data.name, data.band)
    time = data.time_axis(band)
    rough = fidelity.tolerance > FULL_TOLERANCE
    return Demand(
        points=make_layout(data, model, fidelity.shots).points,
        span=None if model.flat else (model.left, model.right),
        depth=model.depth,
        slowest=model.slowest() if fidelity.slowest is None else fidelity.slowest,
        fastest=model.fastest,
        duration=time.end - time.start,
        spectrum=data.spectrum.within(band),
        tolerance=fidelity.tolerance,
        largest_spacing=model.finest_detail * (1 if rough else _FULL_SPACING),
        extremes=model.extremes,
        weak_arrivals=fidelity.balanced,
    )


def _settings(data: "Waveforms", model: Model) -> SolverSettings:
    """Only flat layers can do without a grid, and with a point source they are better so."""
    wanted = data.solver.kind == "layered" or data.physics.point_source
    return replace(data.solver, kind="layered" if wanted and model.layered else "grid")

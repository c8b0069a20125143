"""Where a scenario's sources and receivers are, and whether the model holds them."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from fwi.errors import InputError
from fwi.io.seismic import assembly
from fwi.model.base import Model
from fwi.model.image import VelocityImage
from fwi.scenario.arrays import observed_survey
from fwi.scenario.schema import Acquisition, Scenario, Stations
from fwi.survey.gathers import Survey, TimeAxis
from fwi.wave.interface import Physics

MOST_SAMPLES = 2_000_000_000
_FEWEST_SAMPLES = 16


def placed_survey(scenario: Scenario) -> Survey:
    """The observed data, or else silent traces in the geometry of [acquisition]."""
    if not scenario.data.files:
        if scenario.acquisition is None:
            raise InputError("There are no data. Give --data FILE, data.files or [acquisition].")
        return _silent_survey(scenario.acquisition)
    survey = observed_survey(scenario)
    if not (survey.floating and scenario.model.x):
        return survey
    x = np.r_[survey.sources[:, 0], survey.receivers[:, 0]]
    shift = np.array([(sum(scenario.model.x) - x.min() - x.max()) / 2, 0])
    note = (
        f"The line was centred on the model, with its first station at x = "
        f"{x.min() + shift[0]:.6g} m. Set data.line_origin to place it yourself."
    )
    return replace(
        survey,
        sources=survey.sources + shift,
        receivers=survey.receivers + shift,
        surface=None if survey.surface is None else survey.surface + shift,
        floating=False,
        notes=(*survey.notes, note),
    )


def check_positions(survey: Survey, model: Model, physics: Physics) -> None:
    slack = 1e-5 * (model.right - model.left)
    roles = (
        ("source", survey.sources, physics.force_source, 'physics.source = "force"'),
        ("receiver", survey.receivers, physics.geophones, 'physics.receivers = "geophone"'),
    )
    for role, points, vertical, fix in roles:
        x, z = points.T
        outside = (x < model.left - slack) | (x > model.right + slack)
        outside |= (z < 0) | (z > model.depth + slack)
        if outside.any():
            first = outside.argmax()
            raise InputError(
                f"A {role} at x = {x[first]:g} m, depth {z[first]:g} m lies outside the model "
                f"(x {model.left:g} to {model.right:g} m, depth 0 to {model.depth:g} m). "
                f"Widen model.x or model.depth, or move the {role}."
            )
        if physics.free_surface and not vertical and not z.any():
            raise InputError(
                f"Pressure is zero on a free surface, and every {role} is at depth 0. "
                f"Give their depth (data.{role}_depth), or set {fix}."
            )


def check_coverage(survey: Survey, truth: VelocityImage) -> None:
    """A true model that misses the stations has usually been read in the wrong axes or units."""
    stations = np.vstack([survey.sources, survey.receivers])
    for at, nodes, cell in zip(stations.T, (truth.x, truth.z), (truth.dx, truth.dz), strict=True):
        # A single column or row is meant to hold all along that axis.
        if len(nodes) > 1 and (at.min() < nodes[0] - cell or at.max() > nodes[-1] + cell):
            (left, top), (right, bottom) = stations.min(axis=0), stations.max(axis=0)
            raise InputError(
                f"The stations (x {left:g} to {right:g} m, depth {top:g} to {bottom:g} m) lie "
                f"outside truth.model (x {truth.x[0]:g} to {truth.x[-1]:g} m, depth "
                f"{truth.z[0]:g} to {truth.z[-1]:g} m). Are its axes swapped (truth.model.axes), "
                "or is its spacing in km?"
            )


def _silent_survey(acquisition: Acquisition) -> Survey:
    sources, spread = _points(acquisition.sources), _points(acquisition.receivers)
    step = acquisition.sample_interval
    time = TimeAxis(0.0, step, int(acquisition.duration / step + 1e-6) + 1)
    if time.count < _FEWEST_SAMPLES or len(sources) * len(spread) * time.count > MOST_SAMPLES:
        raise InputError(
            f"[acquisition] asks for {len(sources) * len(spread)} traces of {time.count} samples. "
            f"A trace needs {_FEWEST_SAMPLES}, and a survey may have {MOST_SAMPLES:.0e}. "
            "Give duration and sample_interval in seconds."
        )
    shot = np.arange(len(sources)).repeat(len(spread))
    receivers = np.tile(spread, (len(sources), 1))
    if acquisition.moving:
        receivers[:, 0] += sources[shot, 0]
    silence = np.zeros((len(shot), time.count), np.float32)
    return assembly.Survey(sources, receivers, shot, silence, time)


def _points(stations: Stations) -> NDArray:
    x = stations.x or (stations.first or 0) + (stations.spacing or 0) * np.arange(
        stations.count or 0
    )
    points = np.column_stack(np.broadcast_arrays(x, stations.depth)).astype(float)
    return points[np.lexsort(points.T[::-1])]

"""Pixel stages: adjoint gradients and L-BFGS, in rising bands that each have their own mesh."""

from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from fwi.inversion.appraisal.answer import Answer
from fwi.inversion.appraisal.image import appraise_image, believable
from fwi.inversion.execution.objective import Objective
from fwi.inversion.execution.session import Session
from fwi.inversion.methods.preconditioner import SmoothedVelocities, Smoothing
from fwi.inversion.methods.quasi_newton import descend
from fwi.inversion.methods.wavelet import nearest_traces, with_wavelet_known
from fwi.inversion.objective.bands import low_band, rising_bands
from fwi.inversion.objective.level import Level, make_level
from fwi.inversion.objective.problem import Problem
from fwi.inversion.plan import Imaging
from fwi.model.image import VelocityImage
from fwi.model.one_dimensional import KnownLayers
from fwi.model.painted import Painted
from fwi.model.pixels import Pixels
from fwi.survey.band import Band
from fwi.wave.grid.mesh import Mesh

_TOLERANCES = (0.02, 0.05, 0.1)
"""Of the top band, the one below it, and all others, whose errors the later ones mend."""
_SMALL_MESH = 10_000
"""Nodes. Such a mesh is cheap, and mostly boundary, so it gets the top band's tolerance."""
_BAND_RATIO = 1.3
_FIRST_SHARE = 0.005
"""Of the signal's energy, in the lowest band."""
_WIDTHS = np.array([[0.04, 0.08], [0.3, 1.0]])
"""Of smoothing in (depth, x), in wavelengths: one for detail, and one for the background."""
_FINE_WIDTHS, _FINE_BANDS = np.array([[0.015, 0.05]]), 2
"""In the top bands. Any more smoothing all but hides the thin beds that make their echoes."""
_DIMMING, _DARKEST = 0.1, 0.01
"""Each band lets in places this much dimmer, down to this share of the mean. Until the top is
right, the gradient of the deep is mostly error."""


def sharpen(session: Session, start: VelocityImage, imaging: Imaging) -> Answer:
    problem, image = session.problem, start
    bands = rising_bands(low_band(problem, _FIRST_SHARE), problem.band, _BAND_RATIO)
    for number, band in enumerate(bands):
        tolerance = _TOLERANCES[min(len(bands) - 1 - number, len(_TOLERANCES) - 1)]
        level, velocity = _pixel_level(problem, band, tolerance, image, fresh=number == 0)
        pixels, values = level.model, velocity.ravel()
        assert isinstance(pixels, Pixels)
        objective = Objective(session, _holding_wavelet(session, level, values, number == 0))
        frequency = problem.spectrum.within(band).dominant
        wavelength = np.median(velocity) / frequency / level.discretisation.resolution
        light = ndimage.gaussian_filter(_light(objective, values), wavelength / 4)
        # The Hessian's diagonal by log velocity goes as the wavefield's energy over v^4.
        felt, darkest = light / velocity**4, max(_DIMMING**number, _DARKEST)
        widths = _FINE_WIDTHS if number >= max(len(bands) - _FINE_BANDS, 1) else _WIDTHS
        gain = 1 / np.sqrt(felt / felt.mean() + darkest)
        smoothing = Smoothing(gain, imaging.smoothing * wavelength * widths)
        shape = SmoothedVelocities(velocity, pixels.bounds[0], smoothing)
        # The low bands are cheap, and set the background on which all the others depend.
        iterations = round(imaging.iterations * min((problem.band.high / band.high) ** 1.5, 8))
        values = descend(objective, "pixels", shape, iterations)
        image = pixels.uncovered(values)
    mask = believable(pixels.image(values), light, problem.survey, frequency)
    return appraise_image(Objective(session, level), values, tolerance, mask)


def _holding_wavelet(session: Session, level: Level, values: NDArray, first: bool) -> Level:
    """With a wavelet that all shots share held fixed, a gradient takes two solves and not three."""
    problem = session.problem
    if problem.estimation is None or problem.estimation.per_shot:
        return level
    # A start explains little of the far traces, which would make the wavelet too weak.
    shown = replace(level, view=nearest_traces(problem)) if first else level
    return replace(level, view=with_wavelet_known(Objective(session, shown), values))


def _light(objective: Objective, values: NDArray) -> NDArray:
    pixels, mesh = objective.level.model, objective.level.discretisation
    assert isinstance(pixels, Pixels) and isinstance(mesh, Mesh)
    row, column = np.rint(np.array([pixels.top - mesh.z0, pixels.left - mesh.x0]) / mesh.spacing)
    light = objective.illumination(values)[int(row) :, int(column) :]
    return light[: pixels.rows, : pixels.columns]


def _pixel_level(
    problem: Problem, band: Band, tolerance: float, image: VelocityImage, fresh: bool
) -> tuple[Level, NDArray]:
    """A level whose pixels are the nodes of its own mesh, and the image's velocities at those."""
    shape = problem.model
    assert isinstance(shape, Painted)
    pixels = Pixels.in_place_of(shape)
    (bounds,) = pixels.velocity_bounds
    if fresh:
        image = pixels.rock_continued(image)
    # Leave room for the stage to find slower rock, but not for a stray slow pixel.
    slowest = min(
        [max(bounds[0], 0.9 * np.quantile(image.velocity, 0.02)), *shape.known_velocities]
    )
    level_for = partial(make_level, problem, float(slowest), model=pixels, band=band)
    level = level_for(tolerance=_TOLERANCES[0])
    fine = level.discretisation
    assert isinstance(fine, Mesh)
    if tolerance > _TOLERANCES[0] and fine.nx * fine.nz >= _SMALL_MESH:
        level = level_for(tolerance=tolerance)
    mesh = level.discretisation
    assert isinstance(mesh, Mesh)
    x = mesh.x[(mesh.x > shape.left - mesh.spacing) & (mesh.x < shape.right + mesh.spacing)]
    z = mesh.z[(mesh.z > -mesh.spacing) & (mesh.z < shape.depth + mesh.spacing)]
    left, right, top, depth = (float(end) for end in (x[0], x[-1], z[0], z[-1]))
    pixels = replace(
        pixels, left=left, right=right, top=top, depth=depth, rows=len(z), columns=len(x)
    )
    velocity = image.at(pixels.x, pixels.z).clip(*bounds)
    flat = level.flat and KnownLayers.holding(pixels.flattened(velocity.ravel()))
    return replace(level, model=pixels, flat=flat), velocity

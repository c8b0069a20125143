"""The pixels of an image: multiscale L-BFGS, in bands that each have their own mesh."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from fwi.inversion.execution.parallel import ParallelEvaluator
from fwi.inversion.execution.session import Session
from fwi.inversion.objective.fidelity import Bands, Fidelity
from fwi.inversion.objective.problem import Problem
from fwi.inversion.objective.terms import Objective
from fwi.inversion.objective.waveforms.term import only_term, reselected
from fwi.inversion.optimise.lbfgs import lbfgs
from fwi.inversion.optimise.multiscale import Scale, low_bands, multiscale
from fwi.inversion.optimise.preconditioner import SmoothedVelocities, Smoothing
from fwi.model.image import VelocityImage
from fwi.model.painted import Painted
from fwi.model.pixels import Pixels
from fwi.wave.choice import lateral_average
from fwi.wave.grid.mesh import Mesh
from fwi.workflows.image.wavelet import nearest_traces, with_wavelet_known

_TOLERANCES = (0.02, 0.05, 0.1)
"""These are for the top band, the one below it, and all others, whose errors later bands undo."""
_SMALL_MESH = 10_000
"""A mesh of fewer nodes is cheap, and mostly boundary, so it gets the top band's tolerance."""
_BAND_RATIO = 1.3
_FIRST_FRACTION = 0.005
"""The lowest band holds this fraction of the signal's energy."""
_WIDTHS = np.array([[0.04, 0.08], [0.3, 1.0]])
"""Updates are smoothed over these wavelengths in (depth, x), for detail and for the background."""
_FINE_WIDTHS = np.array([[0.015, 0.05]])
_FINE_BANDS = 2
"""The top bands are hardly smoothed, or the thin beds that make their echoes would be hidden."""
_DIMMING = 0.1
_DIMMEST = 0.01
"""Each band lets in places that are this much less illuminated, down to this fraction of the mean.
Until the top is right, the gradient of the deep is mostly error."""
_MOST_EXTRA_ITERATIONS = 8
_ROOM_BELOW = 0.9
_STRAY_PIXELS = 0.02
"""A mesh leaves room for slower rock than the image has, ignoring this fraction of its pixels."""


@dataclass(frozen=True, eq=False)
class Sharpened:
    """The pixels after one band, with the objective and the tolerance to which they were fitted."""

    objective: Objective
    tolerance: float
    values: NDArray
    illumination: NDArray

    @property
    def image(self) -> VelocityImage:
        pixels = self.objective.model
        assert isinstance(pixels, Pixels)
        return pixels.uncovered(self.values)


def sharpen(session: Session, start: VelocityImage, iterations: int, smoothing: float) -> Sharpened:
    """`iterations` are those of the top band, and `smoothing` multiplies every smoothing length."""
    problem, data = session.problem, session.problem.shots

    def fit(scale: Scale, before: Sharpened | None) -> Sharpened:
        band = scale.bands[data.name]
        tolerance = _TOLERANCES[min(scale.remaining, len(_TOLERANCES) - 1)]
        image = before.image if before else _rock_only(problem, start)
        objective, velocity = _pixel_objective(problem, scale.bands, tolerance, image)
        values = velocity.ravel()
        held = _holding_wavelet(session, objective, values, first=before is None)
        evaluator = ParallelEvaluator(session, held)
        frequency = data.spectrum.within(band).dominant
        wavelength = np.median(velocity) / frequency / only_term(objective).resolution
        illumination = ndimage.gaussian_filter(_illumination(evaluator, values), wavelength / 4)
        # The Hessian's diagonal by log velocity goes as the wavefield's energy over v^4.
        sensitivity = illumination / velocity**4
        dimmest = max(_DIMMING**scale.number, _DIMMEST)
        gain = 1 / np.sqrt(sensitivity / sensitivity.mean() + dimmest)
        fine = scale.number > 0 and scale.remaining < _FINE_BANDS
        widths = smoothing * wavelength * (_FINE_WIDTHS if fine else _WIDTHS)
        variables = SmoothedVelocities(velocity, objective.model.bounds[0], Smoothing(gain, widths))
        # The low bands are cheap, and set the background on which all the others depend.
        extra = min((data.band.high / band.high) ** 1.5, _MOST_EXTRA_ITERATIONS)
        values = lbfgs(evaluator, "pixels", variables, round(iterations * extra))
        return Sharpened(objective, tolerance, values, illumination)

    last = multiscale(problem, low_bands(problem, _FIRST_FRACTION), _BAND_RATIO, fit, None)
    assert last is not None
    return last


def _holding_wavelet(
    session: Session, objective: Objective, values: NDArray, first: bool
) -> Objective:
    """With a wavelet that all shots share held fixed, a gradient takes two solves and not three."""
    estimation = session.problem.shots.estimation
    if estimation is None or estimation.per_shot:
        return objective
    # A start explains little of the far traces, which would make the wavelet too weak.
    shown = reselected(objective, nearest_traces(session.problem)) if first else objective
    return reselected(objective, with_wavelet_known(ParallelEvaluator(session, shown), values))


def _illumination(evaluator: ParallelEvaluator, values: NDArray) -> NDArray:
    pixels, mesh = evaluator.objective.model, _mesh(evaluator.objective)
    assert isinstance(pixels, Pixels)
    row, column = np.rint(np.array([pixels.top - mesh.z0, pixels.left - mesh.x0]) / mesh.spacing)
    energy = evaluator.illumination(values)[int(row) :, int(column) :]
    return energy[: pixels.rows, : pixels.columns]


def _mesh(objective: Objective) -> Mesh:
    mesh = only_term(objective).discretisation
    assert isinstance(mesh, Mesh)
    return mesh


def _rock_only(problem: Problem, image: VelocityImage) -> VelocityImage:
    assert isinstance(problem.model, Painted)
    return Pixels.in_place_of(problem.model).rock_continued(image)


def _pixel_objective(
    problem: Problem, bands: Bands, tolerance: float, image: VelocityImage
) -> tuple[Objective, NDArray]:
    """An objective whose pixels are the nodes of its own mesh, and the image's velocities there."""
    nodes = problem.model
    assert isinstance(nodes, Painted)
    pixels = Pixels.in_place_of(nodes)
    (bounds,) = pixels.velocity_bounds
    slowest_rock = max(bounds[0], _ROOM_BELOW * np.quantile(image.velocity, _STRAY_PIXELS))
    fidelity = Fidelity(float(min([slowest_rock, *nodes.known_velocities])), bands=bands)
    objective = problem.objective(replace(fidelity, tolerance=_TOLERANCES[0]), pixels)
    mesh = _mesh(objective)
    if tolerance > _TOLERANCES[0] and mesh.nx * mesh.nz >= _SMALL_MESH:
        objective = problem.objective(replace(fidelity, tolerance=tolerance), pixels)
        mesh = _mesh(objective)
    x = mesh.x[(mesh.x > nodes.left - mesh.spacing) & (mesh.x < nodes.right + mesh.spacing)]
    z = mesh.z[(mesh.z > -mesh.spacing) & (mesh.z < nodes.depth + mesh.spacing)]
    pixels = replace(
        pixels,
        left=float(x[0]),
        right=float(x[-1]),
        top=float(z[0]),
        depth=float(z[-1]),
        rows=len(z),
        columns=len(x),
    )
    velocity = image.at(pixels.x, pixels.z).clip(*bounds)
    term = only_term(objective)
    average = term.average and lateral_average(pixels, velocity.ravel())
    return Objective((replace(term, model=pixels, average=average),)), velocity

"""`staged` for a section: flat layers, then dipping ones, then pixels in ever wider bands.

Some shots are held out of every fit. Each stage is stopped early, where it predicts those best.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from fwi.inversion.execution.parallel import ParallelEvaluator
from fwi.inversion.execution.session import Session
from fwi.inversion.objective.fidelity import Fidelity
from fwi.inversion.objective.terms import Objective
from fwi.inversion.objective.waveforms.selection import Selection
from fwi.inversion.objective.waveforms.term import reselected
from fwi.inversion.optimise.lbfgs import lbfgs
from fwi.inversion.optimise.multiscale import Scale, low_bands, multiscale
from fwi.inversion.optimise.preconditioner import Smoothing
from fwi.inversion.plan import Plan
from fwi.model.section import Section
from fwi.survey.band import Band
from fwi.workflows.pixels import held_out_shots
from fwi.workflows.section.start import flat_section, stitched, windows
from fwi.workflows.section.warp import ByLayer, Warp, Warping
from fwi.workflows.soil.minima import SoilMinimum
from fwi.workflows.soil.search import SoilSearch

_TOLERANCE = 0.1
LAST_TOLERANCE = 0.05
_FIRST_FRACTION = 0.2
"""The lowest band holds this fraction of the signal's energy."""
_BAND_RATIO = 1.5
_AVERAGED = 0.25
_REACH = 4
"""The shortest waves average over this many of their lengths, and get down this many."""
_SHOTS_PER_HELD_OUT = 5
_PATIENCE = 8
_GAIN = 0.003
"""A stage ends after so many steps that lower the held-out misfit by less than this fraction."""
_DAMPING = (0.1, 2.0, 2.0)
"""These are added to the illumination for the depths, Vs and Vp. Where few waves go, a moved
interface is likelier than a new blob."""
_DEEPEST = 1.0
"""Ground deeper than so many wavelengths tends to stay as it began."""
# Updates are smoothed over these wavelengths in (depth, x), with a row for each scale.
_BENDS = np.array([[0.3, 0.2], [0.3, 1.0]])
_BROAD = np.array([[0.15, 0.8]])
_DETAIL = np.array([[0.05, 0.15], [0.15, 0.8]])
_WIDTHS = {"dipping layers": (_BENDS, _BROAD, _BROAD), "pixels": (_BENDS, _DETAIL, _BROAD)}
"""Each kind of stage has its widths for the depths, Vs and Vp."""
_LAYER_WIDTHS = np.array([3.0])
_LAYER_GAIN = 2.5
"""Whole layers change readily, since a flat start mimics a dipping interface by a false layer."""


@dataclass(frozen=True, eq=False)
class FoundSection:
    objective: Objective
    """The objective of every shot, on the last stage's mesh."""
    values: NDArray
    illumination: NDArray
    held_out: tuple[int, ...]
    flat: SoilMinimum


def find_section(
    session: Session, plan: Plan, rng: np.random.Generator, iterations: int, smoothing: float
) -> FoundSection:
    problem, data = session.problem, session.problem.shots
    held_out = held_out_shots(data.survey, _SHOTS_PER_HELD_OUT)
    kept = Selection(tuple(s for s in range(len(data.survey.sources)) if s not in held_out))
    flat = SoilSearch(session, plan, rng, selection=kept).run().best
    section, layered = flat_section(data, flat)
    starts = [layered]
    if parts := windows(data, kept, section.depth):
        starts.append(stitched(session, plan, rng, section, parts))
    stages = _Stages(session, section, kept, Selection(held_out), iterations, smoothing)
    start = stages.best_of([Warp.unchanged(each) for each in starts])

    def fit(scale: Scale, warp: Warp) -> Warp:
        band = scale.bands[data.name]
        if scale.number == 0:
            warp = stages.descend("dipping layers", warp, band)
        if scale.remaining:
            return stages.descend("pixels", warp, band)
        # Low bands keep clear of skipped cycles, but can bend the deep to suit a few noisy shots.
        direct = stages.descend("dipping layers", start, band)
        return stages.descend("pixels", stages.best_of([direct, warp]), band, LAST_TOLERANCE)

    warp = multiscale(problem, low_bands(problem, _FIRST_FRACTION), _BAND_RATIO, fit, start)
    objective, values = stages.objective(warp, data.band, Selection(), LAST_TOLERANCE)
    return FoundSection(objective, values, stages.illumination, held_out, flat)


def _slowest_wave(section: Section, values: NDArray, band: Band) -> float:
    """The least Vs that the band's shortest waves meet, ignoring a thin skin or a deep pocket."""
    slowness = 1 / section.split(values)[0]
    wavelength = 1 / (np.median(slowness[0]) * band.high * section.z[1])
    averaged = ndimage.gaussian_filter1d(slowness, _AVERAGED * wavelength, axis=0, mode="reflect")
    return float(1 / averaged[: int(_REACH * wavelength) + 1].max())


@dataclass(eq=False)
class _Stages:
    session: Session
    section: Section
    kept: Selection
    held_out: Selection
    iterations: int
    smoothing: float

    def __post_init__(self) -> None:
        self.illumination = np.zeros((self.section.rows, self.section.columns))
        """The waves' energy at each node over its column's mean, summed over the stages so far."""

    def objective(
        self, warp: Warp, band: Band, selection: Selection, tolerance: float = _TOLERANCE
    ) -> tuple[Objective, NDArray]:
        """An objective whose mesh is the same for any selection, and the warp's values for it."""
        problem = self.session.problem
        section = warp.roomy(self.section)
        values = warp.within(section).ravel()
        slowest = _slowest_wave(section, values, band)
        fidelity = Fidelity(slowest, tolerance, near=values, bands={problem.shots.name: band})
        return reselected(problem.objective(fidelity, section), selection), values

    def best_of(self, warps: list[Warp]) -> Warp:
        def misfit(warp: Warp) -> float:
            objective, values = self.objective(warp, self.session.problem.shots.band, self.held_out)
            return ParallelEvaluator(self.session, objective).misfit(values)

        return min(warps, key=misfit) if len(warps) > 1 else warps[0]

    def descend(self, name: str, warp: Warp, band: Band, tolerance: float = _TOLERANCE) -> Warp:
        objective, values = self.objective(warp, band, self.kept, tolerance)
        section = objective.model
        assert isinstance(section, Section)
        evaluator = ParallelEvaluator(self.session, objective)
        check = ParallelEvaluator(self.session, reselected(objective, self.held_out))
        illumination = evaluator.illumination(values)
        # Traces count alike, however far they have come.
        illumination = illumination / illumination.mean(axis=0)
        self.illumination += illumination
        # The ground that the waves run in sets their length.
        velocity = np.average(section.split(values)[0], weights=illumination)
        wavelength = velocity / self.session.problem.shots.spectrum.within(band).dominant
        warping = Warping(warp, section, self._maps(name, warp, wavelength, illumination))
        best = warp
        misfits = [check.misfit(values)]

        def enough(variables: NDArray) -> bool:
            nonlocal best
            misfits.append(check.misfit(warping.values(variables)))
            if misfits[-1] < min(misfits[:-1]):
                best = warping.moved(variables)
            return min(misfits) > (1 - _GAIN) * min(misfits[:-_PATIENCE], default=np.inf)

        lbfgs(evaluator, name, warping, self.iterations, enough)
        return best

    def _maps(
        self, name: str, warp: Warp, wavelength: float, illumination: NDArray
    ) -> list[Smoothing | ByLayer]:
        """The preconditioner of each of the warp's fields."""
        x, z = self.section.x, self.section.z
        pixels = wavelength / np.array([z[1], x[1] - x[0]])
        sensitivity = ndimage.gaussian_filter(illumination, pixels * _BROAD[0])
        gain = np.exp(-z / (_DEEPEST * wavelength))[:, None]
        smoothings = [
            Smoothing(gain / np.sqrt(sensitivity + damping), self.smoothing * pixels * width)
            for damping, width in zip(_DAMPING, _WIDTHS[name], strict=True)
        ]
        layer_gain = _LAYER_GAIN * gain / np.sqrt(sensitivity + _DAMPING[0])
        along = self.smoothing * pixels[1] * _LAYER_WIDTHS
        return [*smoothings, ByLayer(warp.start[0], layer_gain, along)]

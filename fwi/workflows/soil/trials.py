"""A trial: a start, and descents from it on ever sharper misfits, run whole in one worker."""

import zlib
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

import adavar
from fwi.inversion.execution.session import Arrays
from fwi.inversion.execution.workspace import Workspace
from fwi.inversion.objective.fidelity import FULL_TOLERANCE, SpectralOptions
from fwi.inversion.objective.terms import Objective
from fwi.inversion.optimise.local import LocalSearch
from fwi.model.soil import Profile


@dataclass(frozen=True)
class TrialStage:
    spectra: SpectralOptions
    jacobians: int
    gain: float
    """The descent ends when a step promises less than this fraction of the misfit."""
    band_fraction: float = 1.0
    """It fits this fraction of the band's width, from its low end."""
    tolerance: float = 0.2
    walk: tuple[adavar.Settings, int] | None = None
    """AdaVar's settings and steps, if it goes first."""


@dataclass(frozen=True, eq=False)
class Trial:
    start: Profile
    alike: bool
    """Whether all layers share one Q and one Poisson's ratio."""
    stages: tuple[TrialStage, ...]


_WHITE = 0.02

# Minima widen where phase is compared over a few traces only, or at low frequencies only.
BLURRED = TrialStage(SpectralOptions(8, _WHITE, aperture=5), jacobians=3, gain=1e-2)
HALVED = TrialStage(SpectralOptions(12, whitening=0.1, aperture=12), jacobians=3, gain=1e-2)
LOW = TrialStage(SpectralOptions(6, _WHITE), jacobians=3, gain=1e-2, band_fraction=0.25)
MIDDLE = TrialStage(SpectralOptions(8, _WHITE), jacobians=2, gain=1e-2, band_fraction=0.5)

# Minima are ranked on one of these.
SHARP = TrialStage(SpectralOptions(14, _WHITE), jacobians=4, gain=4e-3)
FINE = TrialStage(SpectralOptions(20), jacobians=4, gain=2e-3, tolerance=0.1)
FULL = TrialStage(SpectralOptions(), jacobians=4, gain=3e-4, tolerance=FULL_TOLERANCE)


def run_trial(
    workspace: Workspace, stages: list[tuple[Objective, TrialStage]], values: NDArray
) -> Arrays:
    """A task that returns the last values, their misfit without the prior, and its cost."""
    cost = np.zeros(2, int)
    for objective, stage in stages:
        local = LocalSearch(workspace.evaluator(objective))
        if stage.walk:
            values = _walk(local, values, *stage.walk)
        minimum = local.descend(values, stage.jacobians, stage.gain)
        values = local.cube.values(minimum.point)
        cost += local.cost
    return [values, np.array(minimum.misfit - objective.prior_value(values)), cost]


def _walk(local: LocalSearch, start: NDArray, settings: adavar.Settings, steps: int) -> NDArray:
    """The best values that an AdaVar walker finds. Its start is also its seed."""
    point, seed = local.cube.point(start), zlib.crc32(start.tobytes())
    search = adavar.Search(local.cube.bounds, x0=point, settings=settings, rng=seed)
    for _ in range(steps):
        (residual,) = local.residuals(list(search.ask()))
        search.tell([np.sum(residual**2)])
    return local.cube.values(search.best_x)

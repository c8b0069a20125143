"""The misfit along each unknown, through the answer."""

import numpy as np
from numpy.typing import NDArray

from fwi.inversion.execution.parallel import ParallelEvaluator
from fwi.inversion.execution.session import Session
from fwi.inversion.objective.cube import UnitCube
from fwi.inversion.objective.fidelity import Fidelity, ShotChoice
from fwi.inversion.optimise.multiscale import low_bands
from fwi.workflows.result import Slices

_POINTS = 20
# A slice spans an unknown's whole range, so it is computed cheaply: on a low band and few shots.
_BAND_FRACTION = 0.3
_SHOTS = ShotChoice(encoding=0, most=3)
_TOLERANCE = 0.1


def misfit_slices(session: Session, values: NDArray) -> Slices:
    problem = session.problem
    bands = low_bands(problem, _BAND_FRACTION)
    objective = problem.objective(Fidelity(tolerance=_TOLERANCE, bands=bands, shots=_SHOTS))
    cube = UnitCube(problem.model)
    centre = cube.point(values)
    count = len(values)
    models = np.empty((count, _POINTS + 1, count))
    for i in range(count):
        along = np.sort(np.r_[np.linspace(0, 1, _POINTS), centre[i]])
        models[i] = [cube.values(np.where(np.arange(count) == i, at, centre)) for at in along]
    distinct, which = np.unique(models.reshape(-1, count), axis=0, return_inverse=True)
    misfit = ParallelEvaluator(session, objective).misfits(distinct)[which].reshape(count, -1)
    return Slices(np.einsum("ipi->ip", models).copy(), misfit, objective.frequency)

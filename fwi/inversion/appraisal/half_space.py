"""The best uniform ground: where a search may begin, and what any answer should beat."""

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from fwi.inversion.execution.session import Arrays, Session
from fwi.inversion.execution.workspace import Workspace
from fwi.inversion.objective.cube import UnitCube
from fwi.inversion.objective.evaluator import Evaluator
from fwi.inversion.objective.fidelity import Fidelity, SpectralOptions
from fwi.inversion.objective.terms import Objective
from fwi.inversion.optimise.local import LocalSearch

_VELOCITIES = 60
_DIPS = 2
"""A scan tries so many velocities, and keeps so many of the deepest dips in the misfit."""
_USUAL = 0.4
_LOSSY = 0.1
"""The other unknowns, such as Q, stay at one of these places in their ranges during a scan."""
_SOLVER_TOLERANCE = 0.1
_FREQUENCIES = 20
_WHITENING = 0.02
_JACOBIANS = 5
_FIT_TOLERANCE = 1e-3


def usual_velocity(session: Session) -> float:
    """The velocity of the uniform ground that suits most frequencies."""
    # The spectra are whitened, since a narrow band cannot tell a wave from its alias.
    objective = _objective(session, SpectralOptions(_FREQUENCIES, _WHITENING))
    ((best,),) = session.map(_deepest_dip, [(objective,)])
    return float(best[objective.model.is_velocity][0])


def explained_by_half_space(session: Session) -> float:
    """The largest fraction of the data's energy that any uniform ground explains."""
    rough = _objective(session, SpectralOptions(_FREQUENCIES))
    ((explained,),) = session.map(_fit, [(rough, _objective(session, SpectralOptions()))])
    return float(explained)


def _objective(session: Session, spectra: SpectralOptions) -> Objective:
    fidelity = Fidelity(tolerance=_SOLVER_TOLERANCE, spectra=spectra)
    return session.problem.objective(fidelity, session.problem.model.half_space())


def _scan(evaluator: Evaluator, others: float) -> NDArray:
    """The values at the deepest dips of the misfit along velocity, the deepest first."""
    along = np.linspace(0, 1, _VELOCITIES)[:, None]
    many = UnitCube(evaluator.model).values(np.where(evaluator.model.is_velocity, along, others))
    misfits = np.array([evaluator.misfit(values) for values in many])
    dips = np.flatnonzero(misfits == ndimage.minimum_filter1d(misfits, 3))
    return many[dips[np.argsort(misfits[dips])][:_DIPS]]


def _deepest_dip(workspace: Workspace, objective: Objective) -> Arrays:
    return [_scan(workspace.evaluator(objective), _USUAL)[0]]


def _fit(workspace: Workspace, rough: Objective, full: Objective) -> Arrays:
    places = (_USUAL,) if rough.model.is_velocity.all() else (_USUAL, _LOSSY)
    dips = np.vstack([_scan(workspace.evaluator(rough), others) for others in places])
    local = LocalSearch(workspace.evaluator(full))
    ends = [local.descend(dip, _JACOBIANS, _FIT_TOLERANCE) for dip in dips]
    best = min(ends, key=lambda end: end.misfit)
    return [np.array(local.evaluator.fit(local.cube.values(best.point)).explained)]

"""The methods that search the full misfit of any model with few unknowns, by their names."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from fwi.inversion.execution.session import Session
from fwi.inversion.optimise import paper, peers
from fwi.inversion.plan import Plan

ON_FULL_MISFIT: dict[str, Callable[[Session, Plan, np.random.Generator], NDArray]] = {
    "adavar": paper.search_adavar,
    "gradient-descent": paper.descend_gradient,
    "l-bfgs-b": peers.search_lbfgsb,
    "cma-es": peers.search_cma,
    "differential-evolution": peers.search_evolution,
    "dual-annealing": peers.search_annealing,
}

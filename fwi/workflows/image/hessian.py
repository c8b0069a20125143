"""An approximate Hessian of an image's objective, as a preconditioner for L-BFGS.

What makes an image slow to converge lies along depth. The data are sensitive to thin beds and to
the top, and hardly at all to the trend below. So the data's part is the exact Gauss-Newton Hessian
by whole rows of pixels, shared out among the columns. The prior's part is added as it is. With the
pixels in order of depth, the sum is banded, and cheap to factorise.
"""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray
from scipy import linalg, sparse, special

from fwi.inversion.execution.parallel import ParallelEvaluator
from fwi.inversion.execution.session import Session
from fwi.inversion.objective.fidelity import ShotChoice
from fwi.inversion.objective.terms import Objective
from fwi.inversion.objective.waveforms.term import only_term
from fwi.model.image import interpolation

_DIFFERENCE = 0.005
"""Each row's log velocity is lowered by this for its column of the Jacobian."""
_DAMPING = 0.01
_LEAST_DAMPING = 1e-7
"""These fractions of each row's own curvature, and of the largest, are added to it."""
_EDGE = 3
"""An edge column also paints the ground beyond it, and so counts as so many columns."""
_SOFTNESS = 0.01
"""Log velocity bends towards a bound over this distance, so that no pixel loses its gradient."""
_ON_BOUND = 3
"""A pixel that rests on a bound starts so many of those distances beyond it."""


def row_hessian(session: Session, objective: Objective, velocity: NDArray, seed: int) -> NDArray:
    """The data's Hessian by each row's log velocity, from a solve for each row of the mesh."""
    term = replace(only_term(objective), shots=ShotChoice(encoding=seed, most=1))
    rows = len(velocity)
    count = min(rows, int(term.model.depth / term.resolution) + 2)
    basis = interpolation(np.linspace(0, 1, count), np.linspace(0, 1, rows))
    models = [velocity, *(velocity * np.exp(-_DIFFERENCE * hat[:, None]) for hat in basis.T)]
    evaluator = ParallelEvaluator(session, Objective((term,)))
    unchanged, *changed = evaluator.residuals([model.ravel() for model in models])
    jacobian = np.array([residual - unchanged for residual in changed], float) / _DIFFERENCE
    by_rows = np.linalg.pinv(basis)
    return 2 * by_rows.T @ (jacobian @ jacobian.T) @ by_rows


class Preconditioned:
    """A parameterisation of pixels in which that Hessian is the identity."""

    def __init__(
        self, velocity: NDArray, bounds: NDArray, of_rows: NDArray, of_prior: sparse.csr_array
    ) -> None:
        rows, columns = self._shape = velocity.shape
        self.size = velocity.size
        self._low, self._high = np.log(bounds)
        self._start = self._unbent(np.log(velocity))
        curvature = of_rows.diagonal()
        damping = _DAMPING * curvature + _LEAST_DAMPING * curvature.max() + 1e-300
        weights = np.full(columns, 1 / columns)
        weights[[0, -1]] *= _EDGE
        # LAPACK keeps the upper diagonals in rows, with the main one last.
        banded = np.zeros((rows + 2, self.size), order="F")
        for above in range(rows):
            diagonal = of_rows.diagonal(above) + (0 if above else damping)
            banded[-1 - above] = np.outer(weights, np.pad(diagonal, (above, 0))).ravel()
        by_depth = np.arange(self.size).reshape(self._shape).T.ravel()
        upper = sparse.triu(of_prior[by_depth][:, by_depth], format="coo")
        banded[rows + 1 + upper.row - upper.col, upper.col] += upper.data
        self._factor = linalg.cholesky_banded(banded, overwrite_ab=True, check_finite=False)

    def values(self, variables: NDArray) -> NDArray:
        return np.exp(self._bent(self._unbounded(variables))).ravel()

    def pull_back(self, variables: NDArray, gradient: NDArray) -> NDArray:
        logs = self._unbounded(variables)
        slope = special.expit((logs - self._low) / _SOFTNESS)
        slope -= special.expit((logs - self._high) / _SOFTNESS)
        by_logs = gradient.reshape(self._shape) * np.exp(self._bent(logs)) * slope
        return linalg.lapack.dtbtrs(self._factor, by_logs.T.ravel(), trans="T")[0]

    def _unbounded(self, variables: NDArray) -> NDArray:
        change = linalg.lapack.dtbtrs(self._factor, variables)[0]
        return self._start + change.reshape(self._shape[::-1]).T

    def _bent(self, logs: NDArray) -> NDArray:
        over_low = np.logaddexp(0, (logs - self._low) / _SOFTNESS)
        over_high = np.logaddexp(0, (logs - self._high) / _SOFTNESS)
        return (self._low + _SOFTNESS * (over_low - over_high)).clip(self._low, self._high)

    def _unbent(self, logs: NDArray) -> NDArray:
        """The inverse of `_bent`, but for pixels that rest on a bound."""
        nearest = np.log1p(np.exp(-_ON_BOUND))
        over_low = np.maximum((logs - self._low) / _SOFTNESS, nearest)
        under_high = np.maximum((self._high - logs) / _SOFTNESS, nearest)
        return logs + _SOFTNESS * (np.log(-np.expm1(-over_low)) - np.log(-np.expm1(-under_high)))

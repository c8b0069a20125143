"""The choice of steps that learn how the unknowns are coupled, and the weights that they use."""

import math
from dataclasses import dataclass

import numpy as np

from adavar.checks import require_count, require_positive

_SMALLEST_BATCH = 4
_FASTEST_RATE = 2.0
_WEIGHTS_BOOST = 1.5
"""The shape learns from a batch this many times as fast as in CMA-ES, because balanced draws are
less noisy than independent ones.
"""


@dataclass(frozen=True, kw_only=True)
class LearntCoupling:
    """Steps ``sigma * zeta @ shape`` from a centre, both of which follow the best of each batch.

    Attributes:
        batch: steps between two updates. By default ``4 + 3 ln d``, rounded to an even number.
        shape_rate: how fast the directions are learnt, from 0 (round steps) to 2.
        size_rate: likewise for the length, which never exceeds the variance rule's sigma.
        balanced: draw zeta at right angles and in opposite pairs, not independently.
        restart_below: a walker starts afresh once a batch's values agree to this fraction of the
            typical gap, or are too alike to close its own gap. None never restarts.

    Example:
        >>> rough = replace(adavar.COUPLED, coupling=adavar.LearntCoupling(restart_below=1e-4))
    """

    batch: int | None = None
    shape_rate: float = 1.0
    size_rate: float = 1.0
    balanced: bool = True
    restart_below: float | None = 1e-9

    def __post_init__(self) -> None:
        if self.batch is not None:
            require_count("batch", self.batch, least=_SMALLEST_BATCH)
            if self.batch % 2:
                raise ValueError(f"batch must be even; got {self.batch}")
        for name in ("shape_rate", "size_rate"):
            require_positive(name, rate := getattr(self, name), or_zero=True)
            if rate > _FASTEST_RATE:
                raise ValueError(f"{name} must be at most {_FASTEST_RATE:g}; got {rate!r}")
        if self.restart_below is not None:
            require_positive("restart_below", self.restart_below, or_zero=True)


class Weights:
    """What a point counts for by its rank in a batch, and how fast each lesson is learnt.

    The formulas follow the usual defaults of CMA-ES, the method of Hansen and Ostermeier (2001).
    """

    def __init__(self, coupling: LearntCoupling, dimension: int) -> None:
        d = dimension
        self.batch = batch = coupling.batch or 2 * round((4 + 3 * math.log(d)) / 2)
        merit = np.log((batch + 1) / 2 / np.arange(1, batch + 1))
        good, poor = np.maximum(merit, 0), np.minimum(merit, 0)
        self.centre = good / good.sum()
        squares = float(self.centre @ self.centre)
        points = 1 / squares  # as many equal weights would average as well
        # The deviation of the weighted mean of zeta if ranks mean nothing; opposites cancel.
        cancelled = (1 - squares) / (batch - 1) if coupling.balanced else 0.0
        self.chance_move = math.sqrt(squares - cancelled)
        self.chance_length = math.sqrt(2) * math.exp(math.lgamma((d + 1) / 2) - math.lgamma(d / 2))

        self.size_renewal = (points + 2) / (d + points + 5)
        self.size = coupling.size_rate * self.size_renewal / (1 + self.size_renewal)
        self.heading_renewal = 4 / (d + 4)
        self.heading = coupling.shape_rate * 2 / ((d + 1.3) ** 2 + points)
        from_batch = _WEIGHTS_BOOST * 2 * (points - 1.75 + squares) / ((d + 2) ** 2 + points)
        self.shape = min(coupling.shape_rate * from_batch, 1) * (self.centre - poor / poor.sum())

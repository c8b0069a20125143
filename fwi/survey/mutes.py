"""Time windows, outside which traces are muted."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fwi.survey.band import ramp
from fwi.survey.blocks import row_blocks


@dataclass(frozen=True, eq=False)
class Windows:
    """Per trace, the span of time to compare. Each edge fades over `taper` seconds, inward."""

    start: NDArray
    end: NDArray
    taper: float

    @property
    def uniform(self) -> bool:
        return bool(np.all(self.start == self.start[:1]) and np.all(self.end == self.end[:1]))

    def weights(self, times: NDArray) -> NDArray:
        """Read-only weights, stored (traces, times). Traces with one window share its memory."""
        shape = (len(self.start), len(times))
        weights = np.empty((1, len(times)) if self.uniform else shape)
        for rows in row_blocks(*weights.shape):
            opening = ramp((times - self.start[rows, None]) / self.taper)
            weights[rows] = opening * ramp((self.end[rows, None] - times) / self.taper)
        return np.broadcast_to(weights, shape)

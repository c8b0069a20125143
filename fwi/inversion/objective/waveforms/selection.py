"""The part of a survey that a term fits."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fwi.survey.gathers import Survey, TimeAxis
from fwi.survey.wavelets import Wavelet


@dataclass(frozen=True)
class Selection:
    """It is small, plain and hashable. The default is the whole survey, as it is."""

    shots: tuple[int, ...] | None = None
    """The numbers of the shots that are kept."""
    receivers: tuple[float, float] = (-np.inf, np.inf)
    """The range of x in which receivers are kept."""
    farthest: float = np.inf
    """The longest offset that is kept."""
    least_traces: int = 1
    """A shot that would keep fewer traces is dropped."""
    source: tuple[float, tuple[float, ...]] | None = None
    """A sample interval and samples, which stand in for a wavelet that would be estimated."""
    first_arrivals: bool = False
    """Whether only the envelopes of first arrivals are kept, which a smooth model can explain."""

    def keeps(self, survey: Survey) -> NDArray:
        x = survey.receivers[:, 0]
        keep = (self.receivers[0] <= x) & (x <= self.receivers[1])
        keep &= survey.offsets <= self.farthest
        if self.shots is not None:
            keep &= np.isin(survey.shot, self.shots)
        return keep & (np.bincount(survey.shot, keep) >= self.least_traces)[survey.shot]

    @property
    def wavelet(self) -> Wavelet | None:
        if self.source is None:
            return None
        step, samples = self.source
        return Wavelet(np.array(samples), TimeAxis(0.0, step, len(samples)))

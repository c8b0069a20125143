"""An image's scores in the terms that benchmarks use."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from fwi.report.image_scoring import ImageScoring, band_coverage, mean_absolute_error, ssim
from fwi.report.quantities import number, percentage
from fwi.report.scoring import Measure
from fwi.workflows.result import Result


@dataclass
class BenchmarkScoring(ImageScoring):
    bounds: ArrayLike | None
    """The scenario's bounds on the velocity set the scale of SSIM."""

    def measures(self) -> tuple[Measure, ...]:
        return (
            Measure("mean_absolute_error", "Mean abs. error", _speed, self._mean_absolute_error),
            Measure("ssim", "SSIM", "{:z.3f}".format, self._ssim),
            Measure("band_coverage", "Truth in band", percentage, self._band_coverage),
        )

    def _mean_absolute_error(self, result: Result) -> float:
        return np.nan if result.image is None else mean_absolute_error(result.image, self.truth)

    def _ssim(self, result: Result) -> float:
        if result.image is None or self.bounds is None:
            return np.nan
        return ssim(result.image, self.truth, self.bounds)

    def _band_coverage(self, result: Result) -> float:
        return band_coverage(result, self.truth)


def _speed(value: float) -> str:
    return f"{number(value)} m/s"

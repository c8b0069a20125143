"""A model on a grid against a true image, which may lie on another grid."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fwi.model.image import VelocityImage
from fwi.report.scoring import Scoring
from fwi.workflows.result import Result


@dataclass
class ImageScoring(Scoring):
    """No image recovers every node, so success still rests on the fit to the data."""

    truth: VelocityImage

    def error(self, result: Result) -> float:
        return np.nan if result.image is None else image_error(result.image, self.truth)


def image_error(image: VelocityImage, truth: VelocityImage) -> float:
    """Compute the relative l2 error in percent, on the nodes of `image` that `truth` covers."""
    true = truth_on_nodes(truth, image)
    covered = np.isfinite(true)
    if not covered.any():
        return np.nan
    wrong = (image.velocity - true)[covered]
    return float(100 * np.linalg.norm(wrong) / np.linalg.norm(true[covered]))


def truth_on_nodes(truth: VelocityImage, image: VelocityImage) -> NDArray:
    """Sample `truth` at the nodes of `image`. Those more than a cell outside it get NaN."""
    x, z = image.x, image.z
    across = (truth.x[0] - truth.dx <= x) & (x <= truth.x[-1] + truth.dx)
    down = (truth.z[0] - truth.dz <= z) & (z <= truth.z[-1] + truth.dz)
    return np.where(np.outer(down, across), truth.at(x, z), np.nan)

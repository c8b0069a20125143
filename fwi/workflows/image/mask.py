"""Where an image is illuminated."""

import numpy as np
from numpy.typing import NDArray
from scipy import spatial

from fwi.model.image import VelocityImage
from fwi.survey.gathers import Survey

_HALF_SENSITIVITY = 0.01
"""The mask is a half where the data's sensitivity to a node is this fraction of its mean."""
_WAVELET_PERIODS = 2
"""An echo is recorded whole if it begins so many periods before the record ends."""


def illuminated(
    image: VelocityImage, illumination: NDArray, survey: Survey, frequency: float
) -> NDArray:
    """From 0 to 1: how far waves reach each node, and come back before the record ends."""
    # The illumination by the shots also stands in for the strength of the way back.
    sensitivity = illumination**2 / image.velocity**4
    nodes = np.stack(np.meshgrid(image.x, image.z), axis=-1)
    down, up = (spatial.KDTree(at).query(nodes)[0] for at in (survey.sources, survey.receivers))
    # Rays are taken to be straight, and to have the mean slowness above the node.
    slowness = np.cumsum(1 / image.velocity, axis=0) / np.arange(1, len(image.z) + 1)[:, None]
    periods_left = (survey.time.end - (down + up) * slowness) * frequency
    in_time = (periods_left / _WAVELET_PERIODS).clip(0, 1)
    return in_time * sensitivity / (sensitivity + _HALF_SENSITIVITY * (sensitivity.mean() or 1.0))

"""Dispersion images: how well each gather lines up at each frequency and phase velocity.

They are made by the phase-shift method of Park et al. (1998), and squared.
"""

import numpy as np
from numpy.typing import NDArray

from fwi.survey.gathers import Survey

_LEAST_TRACES = 4
_MOST_SIDES = 12


def sides(survey: Survey) -> list[NDArray]:
    """The rows on either side of each shot, where there are enough to show a wave's speed."""
    ahead = survey.receivers[:, 0] >= survey.sources[survey.shot, 0]
    halves = (
        rows.start + np.flatnonzero(ahead[rows] == side)
        for rows in survey.gathers
        for side in (True, False)
    )
    found = [half for half in halves if len(half) >= _LEAST_TRACES]
    longest = max(map(len, found), default=0)
    found = [half for half in found if 2 * len(half) >= longest]
    return found[:: -(-len(found) // _MOST_SIDES) or 1]


def dispersion_images(survey: Survey, frequencies: NDArray, velocities: NDArray) -> NDArray:
    """Images stored (sides, velocities, frequencies). They are 1 where all traces' phases agree."""
    fourier = np.exp(-2j * np.pi * np.outer(survey.time.times, frequencies)).astype(np.complex64)
    wavenumbers = (2 * np.pi * frequencies[:, None] / velocities).astype(np.float32)
    images = np.zeros((len(sides(survey)), *wavenumbers.T.shape))
    offsets = survey.offsets
    for image, rows in zip(images, sides(survey), strict=True):
        phases = np.angle(survey.traces[rows] @ fourier).T
        turned = phases[:, None] + wavenumbers[..., None] * offsets[rows].astype(np.float32)
        image[...] = (np.cos(turned).mean(axis=2) ** 2 + np.sin(turned).mean(axis=2) ** 2).T
    return images

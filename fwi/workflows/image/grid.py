"""The pixels of an image, which stay the same in every band and on every mesh."""

import math
from collections.abc import Iterable
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from fwi.inversion.objective.problem import Problem
from fwi.model.image import VelocityImage
from fwi.model.painted import Painted
from fwi.model.pixels import Pixels

_FEWEST_PER_WAVELENGTH = 3.3
_MOST_PER_WAVELENGTH = 12
_FEWEST_CELLS = 60
"""A small model gets so many cells on its shorter side, as a prior can place an interface more
exactly than a wavelength. The shortest wavelength always has between those numbers of pixels."""
_ROUND = np.array([1, 1.25, 1.5, 2, 2.5, 3, 3.5, 4, 5, 6, 8])
_STRAY = 0.02
"""This fraction of an image may be slower than what its wavelengths are reckoned from."""


def slowest_in(model: Painted, velocity: NDArray) -> float:
    return float(min([np.quantile(velocity, _STRAY), *model.known_velocities]))


def pixel_grid(problem: Problem, starts: Iterable[VelocityImage]) -> Pixels:
    """Square pixels of a round size, which start at the model's corner and cover it."""
    model = problem.model
    assert isinstance(model, Painted)
    slowest = min(slowest_in(model, start.velocity) for start in starts)
    wavelength = max(slowest, model.slowest()) / problem.shots.band.high
    width = model.right - model.left
    wanted = np.clip(
        min(width, model.depth) / _FEWEST_CELLS,
        wavelength / _MOST_PER_WAVELENGTH,
        wavelength / _FEWEST_PER_WAVELENGTH,
    )
    sizes = _ROUND * 10.0 ** math.floor(math.log10(wanted))
    cell = float(sizes[sizes <= wanted * (1 + 1e-9)][-1])
    down, across = (max(math.ceil(length / cell - 1e-6), 2) for length in (model.depth, width))
    return replace(
        Pixels.in_place_of(model),
        right=model.left + across * cell,
        depth=down * cell,
        rows=down + 1,
        columns=across + 1,
    )


def on_pixels(pixels: Pixels, image: VelocityImage) -> NDArray:
    """The image's rock at the pixels, continued under the water and the fixed regions."""
    return pixels.rock_continued(image).at(pixels.x, pixels.z).clip(*pixels.velocity_bounds[0])

"""A result on a grid of the user's choice. Pairs are (depth, x), as in a model's array."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fwi.errors import InputError
from fwi.model.image import VelocityImage, interpolation
from fwi.report.image_scoring import covered
from fwi.run.record import Run
from fwi.workflows.result import Result

_MOST_NODES = 40_000_000
"""Resampling to so many nodes takes over a gigabyte."""
_MOST_ALONG = 30_000
"""Each axis is limited too, since it is resampled by a dense matrix."""
_ROUNDING = 1e-6
"""A node that passes the model's edge by this fraction of a cell still lies on it."""
_GRIDDED = ("vp_image", "mask", "velocity_low", "velocity_high")
"""These fields of a result lie on the nodes of its image."""


@dataclass(frozen=True)
class GridRequest:
    spacing: tuple[float, float]
    origin: tuple[float, float] | None = None
    shape: tuple[int, int] | None = None


def chosen_grid(request: GridRequest, run: Run, image: VelocityImage) -> VelocityImage:
    """Return the nodes that were asked for, as an image whose values mean nothing."""
    corner, far_corner = _corners(run, image)
    origin = np.array(request.origin or corner)
    extent = (
        f"The model spans depth {corner[0]:g} to {far_corner[0]:g} m and x {corner[1]:g} to "
        f"{far_corner[1]:g} m."
    )
    with np.errstate(over="ignore"):
        spanning = np.floor((far_corner - origin) / request.spacing + _ROUNDING) + 1
        shape = np.array(request.shape or spanning, dtype=float)
        too_large = shape.max() > _MOST_ALONG or shape.prod() > _MOST_NODES
    missed = f"The grid misses the model. {extent} Give --origin as depth,x in m."
    if shape.min() < 1:
        raise InputError(missed)
    if too_large:
        fix = "Make --shape smaller." if request.shape else "Is --spacing in km? Give it in m."
        raise InputError(
            f"A grid of {shape[0]:.6g} x {shape[1]:.6g} nodes is too large: the limits are "
            f"{_MOST_NODES:,} in all and {_MOST_ALONG:,} each way. {extent} {fix}"
        )
    if not request.shape and shape.min() == 1:
        raise InputError(
            f"--spacing leaves a single row or column of nodes. {extent} Give a smaller spacing "
            "in m, or ask for this with --shape."
        )
    dz, dx = request.spacing
    z0, x0 = origin.tolist()
    grid = VelocityImage(np.broadcast_to(np.nan, tuple(shape.astype(int))), dx, dz, x0, z0)
    if not _inside(grid, image).any():
        raise InputError(missed)
    return grid


def regridded(result: Result, field: str, grid: VelocityImage) -> Result:
    """Resample the image and one more field. The others are dropped, to spare memory."""
    image = result.image
    assert image is not None

    def resampled(velocity: NDArray) -> VelocityImage:
        return replace(grid, velocity=replace(image, velocity=velocity).at(grid.x, grid.z))

    parts: dict[str, Any] = dict.fromkeys(_GRIDDED) | {"image": resampled(image.velocity)}
    part = getattr(result, field)
    if field == "image" or part is None:
        return replace(result, **parts)
    if field == "mask":
        mask = interpolation(image.z, grid.z) @ part @ interpolation(image.x, grid.x).T
        parts[field] = mask * _inside(grid, image)
    elif isinstance(part, VelocityImage):
        parts[field] = resampled(part.velocity)
    else:
        parts[field] = resampled(part).velocity
    return replace(result, **parts)


def in_words(grid: VelocityImage, image: VelocityImage) -> str:
    rows, columns = grid.velocity.shape
    words = (
        f"{rows} x {columns} nodes (depth, x), {grid.dz:g} and {grid.dx:g} m apart, "
        f"from ({grid.z0:g}, {grid.x0:g}) m"
    )
    return words if _inside(grid, image).all() else f"{words}, which reach beyond the model"


def _corners(run: Run, image: VelocityImage) -> tuple[NDArray, NDArray]:
    """Take the model's extent from the scenario, or from the image where that gives none."""
    model = run.scenario.get("model", {})
    left, right = model.get("x") or image.x[[0, -1]]
    return np.array([0.0, left]), np.array([model.get("depth") or image.z[-1], right])


def _inside(grid: VelocityImage, image: VelocityImage) -> NDArray:
    return np.outer(covered(image.z, image.dz, grid.z), covered(image.x, image.dx, grid.x))

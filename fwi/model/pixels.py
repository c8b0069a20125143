"""One unknown velocity at every node of a regular grid."""

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage, sparse

from fwi.model.base import Extremes
from fwi.model.image import VelocityImage, band_limited, interpolation
from fwi.model.material import Property
from fwi.model.medium import (
    BUOYANCY,
    COMPLIANCE,
    FIELDS,
    Step,
    band_limited_step,
    limited,
    sharp_step,
)
from fwi.model.painted import Painted
from fwi.model.unknown import Unknown

_NUDGE = 1e-5
"""Central differences of the rock's properties step by this fraction of each velocity."""


@dataclass(frozen=True, kw_only=True)
class Pixels(Painted):
    """The unknowns are the image's rows, one after another. All share one pair of bounds."""

    rows: int
    columns: int
    top: float = 0.0

    @classmethod
    def holding(cls, image: VelocityImage) -> "Pixels":
        """The model of which `image.velocity.ravel()` are the values."""
        return cls(
            left=image.x0,
            right=float(image.x[-1]),
            top=image.z0,
            depth=float(image.z[-1]),
            velocity_bounds=((float(image.velocity.min()), float(image.velocity.max())),),
            rows=len(image.z),
            columns=len(image.x),
        )

    @classmethod
    def in_place_of(cls, model: Painted) -> "Pixels":
        """Two by two pixels, with the model's extent, its widest bounds and its known parts."""
        return cls(
            left=model.left,
            right=model.right,
            depth=model.depth,
            velocity_bounds=((float(model.bounds[:, 0].min()), float(model.bounds[:, 1].max())),),
            fixed=model.fixed,
            material=model.material,
            rows=2,
            columns=2,
        )

    @property
    def x(self) -> NDArray:
        return np.linspace(self.left, self.right, self.columns)

    @property
    def z(self) -> NDArray:
        return np.linspace(self.top, self.depth, self.rows)

    @property
    def _flat(self) -> bool:
        return False

    @cached_property
    def bounds(self) -> NDArray:
        return np.broadcast_to(self.velocity_bounds, (self.rows * self.columns, 2))

    @cached_property
    def unknowns(self) -> tuple[Unknown, ...]:
        return ()

    @cached_property
    def extremes(self) -> Extremes:
        return replace(super().extremes, sharp=False)

    def slowest(self, values: NDArray | None = None) -> float:
        lowest = self.velocity_bounds[0][0] if values is None else values.min()
        return float(min([lowest, *self.known_velocities]))

    def pull_back(self, values: NDArray, x: NDArray, z: NDArray, gradient: NDArray) -> NDArray:
        step = band_limited_step(x[1] - x[0])
        _, slope = limited(self._compose(values, x, z, step), self.fastest)
        return -2 * values**-3.0 * self._pull_back_paint(values, x, z, step, gradient * slope)

    def pull_back_medium(
        self, values: NDArray, x: NDArray, z: NDArray, gradient: NDArray
    ) -> NDArray:
        compliance, buoyancy = (
            self._compose(values, *FIELDS[i].placed(x, z), FIELDS[i].of)
            for i in (COMPLIANCE, BUOYANCY)
        )
        held, slope = limited(compliance / buoyancy, self.fastest)
        gradient = gradient.copy()
        gradient[BUOYANCY] += gradient[COMPLIANCE] * (held - slope * compliance / buoyancy)
        gradient[COMPLIANCE] *= slope
        faster, slower = (self._rock(values * (1 + sign * _NUDGE)) for sign in (1, -1))
        changes = [
            (f.of(faster) - f.of(slower)) * self._pull_back_paint(values, *f.placed(x, z), part)
            for f, part in zip(FIELDS, gradient, strict=True)
        ]
        return np.sum(changes, axis=0) / (2 * _NUDGE * values)

    def _pull_back_paint(
        self, values: NDArray, x: NDArray, z: NDArray, step: Step, gradient: NDArray
    ) -> NDArray:
        """Turn a derivative by a painted property into that by the same property of the pixels."""
        for cover, _ in self._covers(values, x, z, step):
            gradient = gradient * (1 - cover)
        down, across = self._resampling(x, z, step)
        return (down.T @ gradient @ across).ravel()

    def image(self, values: NDArray) -> VelocityImage:
        x, z = self.x, self.z
        return VelocityImage(self.velocity(values, x, z), x[1] - x[0], z[1] - z[0], x[0], z[0])

    def uncovered(self, values: NDArray) -> VelocityImage:
        """The pixels themselves, without what is known painted over them."""
        return replace(self.image(values), velocity=values.reshape(self.rows, self.columns))

    def rock_continued(self, image: VelocityImage) -> VelocityImage:
        """The image with the nearest rock in place of what is known, such as water.

        Otherwise the pixels at a seabed would hold some water, and then have it painted on again.
        """
        covers = [cover for cover, _ in self._covers(np.empty(0), image.x, image.z, sharp_step)]
        known = sum(covers, np.zeros_like(image.velocity)) > 0
        if known.all():
            return image
        nearest = ndimage.distance_transform_edt(known, (image.dz, image.dx), False, True)
        return replace(image, velocity=image.velocity[tuple(nearest)])

    def _paint(self, values: NDArray, x: NDArray, z: NDArray, step: Step, of: Property) -> NDArray:
        down, across = self._resampling(x, z, step)
        pixels = np.broadcast_to(of(self._rock(values)), values.shape)
        return down @ pixels.reshape(self.rows, self.columns) @ across.T

    def _resampling(
        self, x: NDArray, z: NDArray, step: Step
    ) -> tuple[sparse.csr_array, sparse.csr_array]:
        sharp = step is sharp_step
        return (
            _sparse_interpolation((self.top, self.depth, self.rows), (z[0], z[-1], len(z)), sharp),
            _sparse_interpolation(
                (self.left, self.right, self.columns), (x[0], x[-1], len(x)), sharp
            ),
        )


@lru_cache(maxsize=16)
def _sparse_interpolation(
    nodes: tuple[float, float, int], targets: tuple[float, float, int], sharp: bool
) -> sparse.csr_array:
    """A sharp picture must not overshoot, but a mesh must keep the strength of echoes."""
    kernel = interpolation if sharp else band_limited
    return sparse.csr_array(kernel(np.linspace(*nodes), np.linspace(*targets)))

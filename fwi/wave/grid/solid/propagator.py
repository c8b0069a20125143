"""The fields of a solid, and its gradient by the medium."""

import numpy as np
from numpy.typing import NDArray

from fwi.wave.grid.kernel import load_kernel
from fwi.wave.grid.points import Taps
from fwi.wave.grid.propagator import Fields, aligned, aligned_zeros
from fwi.wave.grid.solid.averaging import FIELDS, RowAverages
from fwi.wave.grid.solid.mesh import Axis, SolidMesh
from fwi.wave.grid.solid.weights import HALF, NODE, ORDER, difference_weights
from fwi.wave.grid.stencil import HALO, KernelSpec, Task

_STRESSES = ("xx", "zz", "xz")
_IMAGES = ("xx_xx", "xx_zz", "zz_xx", "zz_zz", "xz_xz")
"""Each image is the sum over time of an adjoint strain times a forward stress."""
_MOTIONS = {"down": (NODE, NODE), "along": (HALF, HALF)}
_MOST_DRAG = 1 / 32
"""The damping may at most stop the motion. A fourth difference multiplies it by up to 16, and two
of them meet in a corner.
"""


def kernel_spec(mesh: SolidMesh, dtype: str) -> KernelSpec:
    return KernelSpec("forward", ORDER, mesh.strip, dtype, "solid", len(mesh.attenuation.corners))


class SolidPropagator(Fields):
    """The fields of a solid, whose sources are forces per metre.

    Its model is a medium of `fwi.wave.grid.solid.averaging`.
    """

    def __init__(self, mesh: SolidMesh, averages: RowAverages, dtype: str) -> None:
        self.mesh = mesh
        self.dtype = dtype
        self._density = averages.density
        means = [
            f"mean_{name}_{i}" for name in _STRESSES for i in range(len(mesh.attenuation.corners))
        ]
        names = [*_MOTIONS, *_STRESSES, *means]
        padded = (mesh.nz + 2 * HALO, mesh.nx + 2 * HALO)
        self.state = aligned_zeros((len(names), *padded), dtype)
        self.arrays = dict(zip(names, self.state, strict=True))
        others = [*FIELDS, "drag_x", "drag_z", *(f"bend_{m}_{a}" for m in _MOTIONS for a in "xz")]
        self.arrays |= {name: aligned_zeros(padded, dtype) for name in others}
        springs = mesh.attenuation.springs(averages.loss, mesh.step)
        self._at_once = springs.sum(axis=2, keepdims=True)
        tables = self._tables(springs[..., 1:] / self._at_once)
        self.arrays |= {name: aligned(table, dtype) for name, table in tables.items()}
        self._set_drag(averages.speed)
        self.scalars = {"x_M": mesh.nx - 1, "z_m": 0, "z_M": mesh.nz - 1, "z_ltkn": 0}
        self.scalars["z_rtkn"] = mesh.nz - len(mesh.heights) + 1

    def _tables(self, fractions: NDArray) -> dict[str, NDArray]:
        mesh = self.mesh
        tables = {
            "weights_x": difference_weights(mesh.band),
            "rates": mesh.attenuation.rates(mesh.step),
        }
        # Row j of a band begins at row j - ORDER / 2 of the field, or one later onto half rows.
        slopes = np.pad(mesh.slopes, ((0, 0), (0, 0), (ORDER // 2,) * 2))
        j = np.arange(mesh.nz)
        for grid, name, motion in ((NODE, "node", "down"), (HALF, "half", "along")):
            tables |= {
                f"{name}_weights": slopes[grid][j[:, None], j[:, None] + grid + np.arange(ORDER)],
                f"{name}_scale_x": 1 / mesh.columns.sizes[grid],
                f"{name}_shares": fractions[grid],
                f"{name}_push_z": mesh.step / self._density[grid],
                f"{motion}_lightness_x": 1 / mesh.columns.sizes[grid],
                f"{motion}_lightness_z": 1 / (mesh.rows.sizes[grid] * self._density[grid]),
            }
        return tables

    def _set_drag(self, speed: NDArray) -> None:
        def drag(axis: Axis, speed: NDArray, density: NDArray | float) -> NDArray:
            mass = np.pad((axis.sizes * density).min(axis=0), 1, mode="edge")
            lightest = np.min([mass[:-2], mass[1:-1], mass[2:]], axis=0)
            return np.minimum(self.mesh.step * speed * axis.drag, _MOST_DRAG * lightest)

        density = self._density
        self._inner("drag_x")[...] = drag(self.mesh.columns, speed[:, None], 1.0)
        self._inner("drag_z")[...] = drag(self.mesh.rows, speed * density[NODE], density)[:, None]

    @property
    def motion(self) -> NDArray:
        """The particle velocity down, and along x."""
        return self.state[: len(_MOTIONS), HALO:-HALO, HALO:-HALO]

    def set_model(self, model: NDArray) -> None:
        self._model = model
        node, half = self.mesh.step * self._at_once
        for name, field, factor in zip(FIELDS, model, (half, 1, half, node), strict=True):
            self._inner(name)[...] = factor * field
        self._inner("shear")[0] = 0  # The surface bears no traction.

    def start(self, sources: Taps, signals: NDArray, receivers: Taps | None) -> NDArray:
        self.state[...] = 0
        recorded = np.zeros((len(signals), receivers.count if receivers else 1), self.dtype)
        grid = HALF if sources.inline else NODE
        mesh = self.mesh
        mass = (self._density * mesh.rows.sizes)[grid, sources.z]
        mass = mass * mesh.columns.sizes[grid, sources.x]
        signals = np.ascontiguousarray(signals, self.dtype)
        self._connect("source", sources, sources.weight * mesh.step / mass, signals)
        self._connect("receiver", receivers or sources, (receivers or sources).weight, recorded)
        if receivers is None:
            self.scalars |= {f"receiver_{motion}_tap_M": -1 for motion in _MOTIONS}
        self._never = np.full(len(signals), -1, np.int32)
        return recorded

    def _connect(self, role: str, taps: Taps, weight: NDArray, signals: NDArray) -> None:
        for motion in _MOTIONS:
            used = taps.inline == (motion == "along")
            self._attach(f"{role}_{motion}", taps, weight if used else weight[:0])
            self.arrays[f"{role}_{motion}_signal"] = signals
            self.scalars[f"{role}_{motion}_tap_m"] = 0

    def advance(self, task: Task, steps: range, **arrays: NDArray) -> None:
        unused = self.state[0]
        given = {"frames": unused} | {f"image_{name}": unused for name in _IMAGES} | arrays
        if task != "forward":
            given["frames"] = arrays["frames"].reshape(-1, self.mesh.nz, self.mesh.nx)
        given["visit"] = arrays["slot"] if task == "correlate" else self._never
        given["slot"] = arrays["slot"] if task == "store" else self._never
        kernel = load_kernel(kernel_spec(self.mesh, self.dtype))
        kernel(self.arrays | given, self.scalars | {"time_m": steps[0], "time_M": steps[-1]})

    def blank_images(self) -> dict[str, NDArray]:
        shape = (self.mesh.nz, self.mesh.nx)
        return {f"image_{name}": aligned_zeros(shape, self.dtype) for name in _IMAGES}

    def gradient(self, images: dict[str, NDArray], scale: float) -> NDArray:
        """The gradient by the medium. A change of stiffness scales the forward stress."""
        xx_xx, xx_zz, zz_xx, zz_zz, xz_xz = -scale * np.array(list(images.values()), dtype=float)
        vertical, coupling, plate, shear = self._model
        # Products with the forward strain along x, and with the adjoint's part in vertical stress.
        xx_along = (xx_xx - coupling * xx_zz) / plate
        zz_along = (zz_xx - coupling * zz_zz) / plate
        by_vertical = (zz_zz + coupling * xx_zz) / vertical
        by_coupling = xx_zz + vertical * (zz_along + coupling * xx_along)
        heights = self.mesh.rows.sizes[..., None]
        widths = self.mesh.columns.sizes
        normal = heights[HALF] * widths[NODE] * np.array([by_vertical, by_coupling, xx_along])
        return np.array([*normal, heights[NODE] * widths[HALF] * xz_xz / shear])

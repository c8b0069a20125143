"""The fields of one mesh, allocated once, and the kernel calls that advance them."""

from abc import ABC, abstractmethod

import numpy as np
from numpy.typing import NDArray

from fwi.wave.grid.kernel import load_kernel
from fwi.wave.grid.mesh import Mesh
from fwi.wave.grid.pml import pml_tables
from fwi.wave.grid.points import Taps
from fwi.wave.grid.stencil import HALO, PML_REACH, KernelSpec, Task

_MEMORY_FIELDS = ("psi_z", "psi_x", "zeta_z", "zeta_x")
_ADJOINT_FIELDS = ("stretch_z", "stretch_x")


def aligned_zeros(shape: tuple[int, ...], dtype: str) -> NDArray:
    """Zeros that start on a 64-byte boundary, as Devito's code assumes."""
    size = int(np.prod(shape)) * np.dtype(dtype).itemsize
    buffer = np.zeros(size + 64, dtype=np.uint8)
    first = -buffer.ctypes.data % 64
    return buffer[first : first + size].view(dtype).reshape(shape)


def aligned(values: NDArray, dtype: str) -> NDArray:
    copy = aligned_zeros(values.shape, dtype)
    copy[...] = values
    return copy


class Fields(ABC):
    """One wavefield. `start` a shot, then `advance` it; `state` is all that it remembers."""

    dtype: str
    state: NDArray
    arrays: dict[str, NDArray]
    scalars: dict[str, int]

    @abstractmethod
    def set_model(self, model: NDArray) -> None: ...

    @abstractmethod
    def start(self, sources: Taps, signals: NDArray, receivers: Taps | None) -> NDArray:
        """Clear the fields, and return the (steps, receivers) array that `advance` will fill."""

    @abstractmethod
    def advance(self, task: Task, steps: range, **arrays: NDArray) -> None:
        """Take `steps`. Storing needs `slot` and `frames`; correlating needs the images too."""

    @abstractmethod
    def blank_images(self) -> dict[str, NDArray]: ...

    def adjoint_source(self, by_steps: NDArray) -> NDArray:
        return by_steps

    def _inner(self, name: str) -> NDArray:
        return self.arrays[name][HALO:-HALO, HALO:-HALO]

    def _attach(self, role: str, taps: Taps, weight: NDArray) -> None:
        self.arrays[f"{role}_z"] = taps.z
        self.arrays[f"{role}_x"] = taps.x
        self.arrays[f"{role}_column"] = taps.column
        self.arrays[f"{role}_weight"] = weight.astype(self.dtype)
        self.scalars[f"{role}_tap_M"] = len(weight) - 1


class Propagator(Fields):
    """A fluid of one density and no loss, whose model is its squared slowness."""

    def __init__(self, mesh: Mesh, dtype: str, adjoint: bool = False) -> None:
        self.mesh = mesh
        self.dtype = dtype
        names = self._remembered(adjoint)
        padded = (mesh.nz + 2 * HALO, mesh.nx + 2 * HALO)
        self.state = aligned_zeros((2 + len(names), *padded), dtype)
        self.arrays = {name: aligned(table, dtype) for name, table in pml_tables(mesh).items()}
        self.arrays.update(zip(names, self.state[2:], strict=True))
        self.arrays.update(u=self.state[:2], c=aligned_zeros(padded, dtype))
        surface = mesh.free_surface
        self.scalars = {
            "x_M": mesh.nx - 1,
            "z_m": 1 if surface else 0,
            "z_M": mesh.nz - 1,
            "z_ltkn": 0 if surface else mesh.pml + PML_REACH,
            "z_rtkn": mesh.pml + PML_REACH,
            "mirror_m": 1,
            "mirror_M": mesh.order // 2 if surface else 0,
            "source_tap_m": 0,
            "receiver_tap_m": 0,
        }

    def set_model(self, model: NDArray) -> None:
        self._refuse_unstable(model)
        self._inner("c")[...] = (self.mesh.step / self.mesh.spacing) ** 2 / model

    def gains(self, nodes: tuple[NDArray, NDArray]) -> NDArray:
        """What the model multiplies the strength of a source at each of `nodes` by."""
        return np.ones(len(nodes[0]))

    def adjoint_source(self, by_steps: NDArray) -> NDArray:
        """The gradient is -sum(adjoint * u_tt), and the second difference moves onto this."""
        return np.diff(by_steps, 2, axis=0, prepend=0, append=0)

    def blank_images(self) -> dict[str, NDArray]:
        return {"image": aligned_zeros((self.mesh.nz, self.mesh.nx), self.dtype)}

    def gradient(
        self,
        images: dict[str, NDArray],
        scale: float,
        nodes: tuple[NDArray, NDArray],
        by_gains: NDArray,
    ) -> NDArray:
        """The gradient by the model, from `scale` times the images and from `by_gains`."""
        return images["image"].astype(float) * (-scale * (self.mesh.spacing / self.mesh.step) ** 2)

    def _remembered(self, adjoint: bool) -> list[str]:
        return [*_MEMORY_FIELDS, *(_ADJOINT_FIELDS if adjoint else ())]

    def _injected(self, sources: Taps) -> NDArray:
        return sources.weight * self._inner("c")[sources.z, sources.x]

    def _refuse_unstable(self, squared_slowness: NDArray) -> None:
        if not squared_slowness.min() * self.mesh.fastest**2 >= 1 - 1e-6:
            raise ValueError("The model is faster than the mesh's step allows.")

    def start(self, sources: Taps, signals: NDArray, receivers: Taps | None) -> NDArray:
        self.state[...] = 0
        recorded = np.zeros((len(signals), receivers.count if receivers else 1), self.dtype)
        self._attach("source", sources, self._injected(sources))
        self.arrays["source_signal"] = np.ascontiguousarray(signals, self.dtype)
        self._attach("receiver", receivers or sources, (receivers or sources).weight)
        self.arrays["receiver_signal"] = recorded
        if receivers is None:
            self.scalars["receiver_tap_M"] = -1
        return recorded

    def advance(self, task: Task, steps: range, **arrays: NDArray) -> None:
        mesh = self.mesh
        kernel = load_kernel(KernelSpec(task, mesh.order, mesh.strip, self.dtype, mesh.equations))
        kernel(self.arrays | arrays, self.scalars | {"time_m": steps[0], "time_M": steps[-1]})

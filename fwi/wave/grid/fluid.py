"""The fields of a fluid with density and perhaps loss, and its gradient by the medium."""

import numpy as np
from numpy.typing import NDArray

from fwi.model.medium import BUOYANCY, COMPLIANCE, DENSITY, LOCAL_BUOYANCY, LOSSY_COMPLIANCE
from fwi.wave.grid.mesh import Mesh
from fwi.wave.grid.points import Taps
from fwi.wave.grid.propagator import Propagator, aligned, aligned_zeros
from fwi.wave.grid.stencil import MECHANISMS

_NUDGE = 1e-6
"""The step in 1 / Q of the central differences by it. The map is nearly linear."""


class FluidPropagator(Propagator):
    """The fields of a fluid on a staggered grid. Its model is a medium of `fwi.model.medium`."""

    def __init__(self, mesh: Mesh, dtype: str, adjoint: bool = False) -> None:
        self._parts = 3 if mesh.relaxation else 1
        super().__init__(mesh, dtype, adjoint)
        names = ["buoyancy_x", "buoyancy_z", "flux_x", "flux_z", "pending"]
        if adjoint:
            names.append("past")
        names += [f"relaxing_{i}" for i in range(self._parts - 1)]
        self.arrays.update({name: aligned_zeros(self.state.shape[1:], dtype) for name in names})
        if relaxation := mesh.relaxation:
            self.arrays["rates"] = aligned(np.array(relaxation.rates), dtype)
            self.arrays["weights"] = aligned(np.array(relaxation.fits)[:, 1:], dtype)
        # The flux under a free surface belongs to row 0, so that is swept too, and held by c = 0.
        self.scalars["z_m"] = 0

    def _remembered(self, adjoint: bool) -> list[str]:
        names = [*super()._remembered(False), "acceleration"]
        names += [f"mean_{i}" for i in range(MECHANISMS) if self.mesh.relaxation]
        if adjoint:
            names += [f"stretch_{i}_{axis}" for i in range(self._parts) for axis in "zx"]
            names += ["stretch_flux_z_x", "stretch_flux_x_z"]
        return names

    def set_model(self, model: NDArray) -> None:
        self._refuse_unstable(model[COMPLIANCE] / model[BUOYANCY])
        self._model = model
        mesh = self.mesh
        present, *late = model[COMPLIANCE] * self._fractions(self._loss)
        self._inner("c")[...] = (mesh.step / mesh.spacing) ** 2 / present
        if mesh.free_surface:
            self._inner("c")[0] = 0
        self._inner("buoyancy_x")[...] = model[BUOYANCY]
        self._inner("buoyancy_z")[...] = 1 / model[DENSITY]
        for i, part in enumerate(late):
            self._inner(f"relaxing_{i}")[...] = part / present

    def gains(self, nodes: tuple[NDArray, NDArray]) -> NDArray:
        return self._model[LOCAL_BUOYANCY][nodes]

    def adjoint_source(self, by_steps: NDArray) -> NDArray:
        return by_steps

    def blank_images(self) -> dict[str, NDArray]:
        names = [*range(self._parts), "flux_x", "flux_z"]
        shape = (self.mesh.nz, self.mesh.nx)
        return {f"image_{name}": aligned_zeros(shape, self.dtype) for name in names}

    def gradient(
        self,
        images: dict[str, NDArray],
        scale: float,
        nodes: tuple[NDArray, NDArray],
        by_gains: NDArray,
    ) -> NDArray:
        model = self._model
        loss = self._loss
        gradient = np.zeros_like(self._model)
        *by_parts, across, down = scale * np.array(list(images.values()), dtype=float)
        by_parts = -((self.mesh.spacing / self.mesh.step) ** 2) * np.array(by_parts)
        slopes = (self._fractions(loss + _NUDGE) - self._fractions(loss - _NUDGE)) / (2 * _NUDGE)
        gradient[COMPLIANCE] = np.sum(by_parts * (self._fractions(loss) - loss * slopes), axis=0)
        gradient[LOSSY_COMPLIANCE] = np.sum(by_parts * slopes, axis=0)
        gradient[BUOYANCY] = -across / model[BUOYANCY]
        gradient[DENSITY] = down / model[DENSITY]
        np.add.at(gradient[LOCAL_BUOYANCY], nodes, by_gains)
        return gradient

    def _injected(self, sources: Taps) -> NDArray:
        return sources.weight

    @property
    def _loss(self) -> NDArray:
        return self._model[LOSSY_COMPLIANCE] / self._model[COMPLIANCE]

    def _fractions(self, loss: NDArray) -> NDArray:
        relaxation = self.mesh.relaxation
        return relaxation.parts(loss) if relaxation else np.ones((1, *loss.shape))

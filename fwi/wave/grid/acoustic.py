"""Acoustic shots: how they are placed on a mesh and simulated."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fwi.survey.band import Band
from fwi.survey.gathers import TimeAxis
from fwi.survey.wavelets import Wavelet
from fwi.wave.grid.clock import Clock
from fwi.wave.grid.fluid import FluidPropagator
from fwi.wave.grid.mesh import Mesh
from fwi.wave.grid.points import make_taps, near_field, nodes_above
from fwi.wave.grid.propagator import Propagator, aligned_zeros
from fwi.wave.grid.shots import PlacedShot, Waves
from fwi.wave.interface import Physics


@dataclass(frozen=True, eq=False)
class FluidShot(PlacedShot):
    near: NDArray
    """For each receiver, the multiple of the wavelet that the grid misses in the near field."""
    nodes: tuple[NDArray, NDArray]
    """The row and column of the node whose density scales each source."""


class Acoustic(Waves[FluidShot, Propagator]):
    """Waves in a fluid.

    The model is 1 / v^2 at the nodes, stored (depth, x). On a staggered grid it is a medium of
    `fwi.model.medium`.
    """

    def __init__(
        self,
        mesh: Mesh,
        physics: Physics,
        wavelet: Wavelet,
        band: Band,
        time: TimeAxis,
        dtype: str = "float32",
    ) -> None:
        forward = (FluidPropagator if mesh.staggered else Propagator)(mesh, dtype)
        clock = Clock(wavelet, band, mesh.step, time, dtype)
        super().__init__(mesh, clock, forward, (mesh.nz, mesh.nx))
        self.physics = physics
        # Particle velocity is -integral(dp/dz), and integrating the source does as well.
        self._signal = -self.clock.source(True) if physics.geophones else self.clock.source()
        self._wavelet_trace = self.clock.to_traces(self._signal[:, None].astype(dtype))

    def _make_adjoint(self) -> Propagator:
        return type(self._forward)(self.mesh, self.dtype, adjoint=True)

    def place(self, sources: NDArray, receivers: NDArray, strengths: NDArray) -> FluidShot:
        mesh = self.mesh
        physics = self.physics
        vertical = physics.force_source, physics.geophones
        near = strengths @ near_field(mesh, sources, receivers, vertical)
        return FluidShot(
            make_taps(mesh, sources, physics.force_source),
            make_taps(mesh, receivers, physics.geophones),
            strengths,
            near.astype(self.dtype)[:, None],
            nodes_above(mesh, sources),
        )

    def snapshots(self, shot: FluidShot, count: int) -> tuple[NDArray, NDArray]:
        """Times, and pressure on the whole mesh. Unlike traces, these keep time dispersion."""
        clock = self.clock
        steps = self._snapshot_steps(count)
        slot = np.full(clock.steps, -1, dtype=np.int32)
        slot[steps] = np.arange(len(steps))
        frames = aligned_zeros((len(steps), self.mesh.nz, self.mesh.nx), self.dtype)
        self._forward.start(shot.sources, np.outer(clock.source(), self._strengths(shot)), None)
        self._forward.advance("store", range(clock.steps), slot=slot, frames=frames)
        return clock.start + clock.step * steps, frames

    def _by_model(
        self, shot: FluidShot, images: dict[str, NDArray], scale: float, at_sources: NDArray
    ) -> NDArray:
        by_gains = shot.strengths * (self._signal @ at_sources)
        return self._backward.gradient(images, scale, shot.nodes, by_gains)

    def _start(self, shot: FluidShot) -> NDArray:
        return self._forward.start(
            shot.sources, np.outer(self._signal, self._strengths(shot)), shot.receivers
        )

    def _strengths(self, shot: FluidShot) -> NDArray:
        return shot.strengths * self._forward.gains(shot.nodes)

    def _traces(self, shot: FluidShot, recorded: NDArray) -> NDArray:
        return super()._traces(shot, recorded) + shot.near * self._wavelet_trace

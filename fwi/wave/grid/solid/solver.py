"""Shots in a section, behind the interface that all solvers share."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from fwi.errors import InputError
from fwi.model.section import Section
from fwi.wave.grid.clock import Clock
from fwi.wave.grid.points import Taps
from fwi.wave.grid.shots import PlacedShot, Waves
from fwi.wave.grid.solid.averaging import Averaging, RowAverages
from fwi.wave.grid.solid.mesh import SolidMesh
from fwi.wave.grid.solid.propagator import SolidPropagator
from fwi.wave.grid.solid.weights import DEPTH_BAND, HALF, NODE, sampling_weights
from fwi.wave.grid.solver import ILLUMINATION_FRAMES, MOST_FRAME_NODES, MeshSolver
from fwi.wave.interface import Experiment, Wavefield


def solid_taps(mesh: SolidMesh, points: NDArray, inline: bool = False) -> Taps:
    """Taps that sample the motion down at `points`, or the motion along x."""
    grid = HALF if inline else NODE
    parts = []
    x, z = points.T
    first, last = mesh.x[mesh.interior[1]][[0, -1]]
    if np.any((x < first) | (x > last) | (z < 0) | (z > mesh.z[len(mesh.heights)])):
        raise InputError("A source or receiver lies outside the solver's grid.")
    for i, (along, down) in enumerate(zip(mesh.columns.place(x), mesh.rows.place(z), strict=True)):
        rows, by_row = sampling_weights(mesh.rows.places[grid], down, DEPTH_BAND)
        columns, by_column = sampling_weights(mesh.columns.places[grid], along, mesh.band)
        weight = np.outer(by_row, by_column)
        row, column = np.nonzero(weight)
        turn = np.arange(len(row))
        parts.append([turn, rows[row], columns[column], 0 * turn + i, weight[row, column]])
    turn, *indices, weight = map(np.concatenate, zip(*parts, strict=True))
    # Points vary fastest, so that successive sums in the kernel do not wait for each other.
    order = np.argsort(turn, kind="stable")
    z, x, point = (index[order].astype(np.int32) for index in indices)
    return Taps(z, x, point, weight[order], len(points), inline)


class Elastic(Waves[PlacedShot, SolidPropagator]):
    """P-SV waves in a solid. The model is a medium of `fwi.wave.grid.solid.averaging`."""

    mesh: SolidMesh

    def __init__(self, mesh: SolidMesh, averages: RowAverages, experiment: Experiment) -> None:
        e = experiment
        clock = Clock(e.wavelet, e.band, mesh.step, e.time, e.settings.dtype)
        forward = SolidPropagator(mesh, averages, clock.dtype)
        super().__init__(mesh, clock, forward, (3, mesh.nz, mesh.nx))
        self._averages = averages
        self._inline = e.physics.inline
        self._strata = e.model.extremes.solid
        self._signal = clock.source(ahead=0.5)  # A force acts between one velocity and the next.

    def place(self, sources: NDArray, receivers: NDArray, strengths: NDArray) -> PlacedShot:
        # Geophones count the density at the source as 1.
        assert self._strata
        slab = np.searchsorted(self._strata.top, sources[:, 1]).clip(1) - 1
        taps = solid_taps(self.mesh, sources), solid_taps(self.mesh, receivers, self._inline)
        return PlacedShot(*taps, strengths * self._strata.density[slab])

    def motions(self, shot: PlacedShot, count: int) -> Iterator[tuple[float, NDArray]]:
        """Times, and a view of the motion down and along then. It keeps time dispersion."""
        self._forward.start(shot.sources, np.outer(self._signal, shot.strengths), None)
        done = 0
        for step in self._snapshot_steps(count):
            if step > done:
                self._forward.advance("forward", range(done, step))
            done = step
            yield self.clock.start + self.clock.step * step, self._forward.motion

    def _make_adjoint(self) -> SolidPropagator:
        return SolidPropagator(self.mesh, self._averages, self.dtype)

    def _start(self, shot: PlacedShot) -> NDArray:
        signals = np.outer(self._signal, shot.strengths)
        return self._forward.start(shot.sources, signals, shot.receivers)

    def _by_model(
        self, shot: PlacedShot, images: dict[str, NDArray], scale: float, at_sources: NDArray
    ) -> NDArray:
        return self._backward.gradient(images, scale)


class SectionSolver(MeshSolver):
    def __init__(self, experiment: Experiment, mesh: SolidMesh) -> None:
        super().__init__(experiment)
        assert isinstance(experiment.model, Section)
        self._model = experiment.model
        self._mesh = mesh

    @cached_property
    def _averaging(self) -> Averaging:
        return Averaging(self._model, self._mesh)

    @cached_property
    def _waves(self) -> Elastic:
        return Elastic(self._mesh, self._averaging.rows, self.experiment)

    def _paint(self, values: NDArray) -> NDArray:
        return self._averaging.medium(values)

    def pull_back(self, values: NDArray, gradient: NDArray) -> NDArray:
        return self._averaging.pull_back(values, gradient)

    def wavefield(self, values: NDArray, shot: int, frames: int) -> Wavefield:
        """Snapshots of the downward motion, resampled from the graded mesh onto square cells."""
        mesh = self._mesh
        stride = -(-mesh.nx // MOST_FRAME_NODES)
        columns = slice(mesh.pml, mesh.nx - mesh.pml, stride)
        z = np.arange(0, mesh.z[len(mesh.heights) - 1], stride * mesh.spacing)
        down = _linear(mesh.z, z).astype(np.float32)
        motions = self._waves.motions(self._placed(values, shot), frames)
        times, shown = zip(
            *((t, down @ motion[0, :, columns]) for t, motion in motions), strict=True
        )
        return Wavefield(np.array(shown, np.float32), np.array(times), z, mesh.x[columns])

    def illumination(self, values: NDArray, shot: int) -> NDArray:
        """The squared particle velocity, summed over snapshots, at the section's own nodes."""
        mesh = self._mesh
        model = self._model
        count = min(self.experiment.time.count, ILLUMINATION_FRAMES)
        energy = np.zeros((2, mesh.nz, mesh.nx))
        for _, motion in self._waves.motions(self._placed(values, shot), count):
            energy += np.square(motion, dtype=float)
        z, x = (axis.metres(axis.places) for axis in (mesh.rows, mesh.columns))
        parts = [
            _linear(z[i], model.z) @ energy[i] @ _linear(x[i], model.x).T for i in (NODE, HALF)
        ]
        return parts[NODE] + parts[HALF]


def _linear(nodes: NDArray, targets: NDArray) -> NDArray:
    """The (targets, nodes) matrix of linear interpolation between uneven nodes."""
    return np.transpose([np.interp(targets, nodes, row) for row in np.eye(len(nodes))])

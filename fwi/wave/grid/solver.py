"""The finite-difference solver, behind the interface that all solvers share."""

from abc import abstractmethod
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fwi.model.painted import Painted
from fwi.wave.grid.acoustic import Acoustic
from fwi.wave.grid.mesh import Mesh
from fwi.wave.grid.shots import Waves
from fwi.wave.interface import AdjointSolver, Compare, Experiment, Wavefield

MOST_FRAME_NODES = 600
"""Snapshots for display are thinned to at most this many nodes along an axis."""
ILLUMINATION_FRAMES = 100
"""The illumination is summed over at most this many snapshots."""


class MeshSolver(AdjointSolver):
    """Keeps the latest medium and every placed shot, whatever the physics."""

    def __init__(self, experiment: Experiment) -> None:
        super().__init__(experiment)
        self._shots: dict[int, Any] = {}
        self._loaded: NDArray | None = None

    @property
    @abstractmethod
    def _waves(self) -> Waves: ...

    @abstractmethod
    def _paint(self, values: NDArray) -> NDArray:
        """The medium on the mesh."""

    def simulate(self, values: NDArray, shot: int) -> NDArray:
        return self._waves.simulate(self._placed(values, shot))

    def gradient(
        self, values: NDArray, shot: int, compare: Compare, rate: float
    ) -> tuple[float, NDArray]:
        memory = self.experiment.settings.memory
        return self._waves.gradient(self._placed(values, shot), compare, rate, memory)

    def _placed(self, values: NDArray, shot: int) -> Any:
        """Load the model, and return that shot placed on the mesh."""
        if self._loaded is None or not np.array_equal(values, self._loaded):
            self._waves.set_model(self._paint(values))
            self._loaded = values.copy()
        if shot not in self._shots:
            geometry = self.experiment.shots[shot]
            self._shots[shot] = self._waves.place(
                geometry.sources, geometry.receivers, geometry.strengths
            )
        return self._shots[shot]


class GridSolver(MeshSolver):
    """The finite-difference solver for fluids."""

    def __init__(self, experiment: Experiment, mesh: Mesh) -> None:
        super().__init__(experiment)
        assert isinstance(experiment.model, Painted)
        self._model = experiment.model
        self._mesh = mesh

    @cached_property
    def _waves(self) -> Acoustic:
        e = self.experiment
        return Acoustic(self._mesh, e.physics, e.wavelet, e.band, e.time, e.settings.dtype)

    def _paint(self, values: NDArray) -> NDArray:
        paint = self._model.medium if self._mesh.staggered else self._model.squared_slowness
        return paint(values, self._mesh.x, self._mesh.z)

    def pull_back(self, values: NDArray, gradient: NDArray) -> NDArray:
        back = self._model.pull_back_medium if self._mesh.staggered else self._model.pull_back
        return back(values, self._mesh.x, self._mesh.z, gradient)

    def wavefield(self, values: NDArray, shot: int, frames: int) -> Wavefield:
        mesh = self._mesh
        times, fields = self._waves.snapshots(self._placed(values, shot), frames)
        stride = -(-max(mesh.nx, mesh.nz) // MOST_FRAME_NODES)
        rows, columns = (slice(part.start, part.stop, stride) for part in mesh.interior)
        shown = fields[:, rows, columns].astype(np.float32)
        return Wavefield(shown, times, mesh.z[rows], mesh.x[columns])

    def illumination(self, values: NDArray, shot: int) -> NDArray:
        count = min(self.experiment.time.count, ILLUMINATION_FRAMES)
        _, frames = self._waves.snapshots(self._placed(values, shot), count)
        return np.einsum("tzx,tzx->zx", frames, frames, dtype=float)

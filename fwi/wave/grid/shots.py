"""One shot on a mesh, in any physics: its traces, and the exact gradient of a function of them.

The gradient is by the adjoint-state method (Plessix 2006), applied to the discrete time steps.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Generic, TypeVar

import numpy as np
from numpy.typing import NDArray

from fwi.errors import InputError
from fwi.wave.grid.clock import Clock
from fwi.wave.grid.mesh import Mesh
from fwi.wave.grid.points import Taps
from fwi.wave.grid.propagator import Fields, aligned_zeros
from fwi.wave.interface import Compare


@dataclass(frozen=True, eq=False)
class PlacedShot:
    """A shot or an encoded supershot, with its sources and receivers placed on a mesh."""

    sources: Taps
    receivers: Taps
    strengths: NDArray


S = TypeVar("S", bound=PlacedShot)
F = TypeVar("F", bound=Fields)


class Waves(ABC, Generic[S, F]):
    """Simulates traces in one band, on one mesh and one time axis."""

    def __init__(self, mesh: Mesh, clock: Clock, forward: F, frame: tuple[int, ...]) -> None:
        """`frame` is the shape of what a gradient keeps of the wavefield at one time."""
        self.mesh = mesh
        self.clock = clock
        self.dtype = clock.dtype
        self._forward = forward
        self._frames = np.empty((0, *frame), self.dtype)

    @abstractmethod
    def place(self, sources: NDArray, receivers: NDArray, strengths: NDArray) -> S: ...

    @abstractmethod
    def _make_adjoint(self) -> F: ...

    @abstractmethod
    def _start(self, shot: S) -> NDArray:
        """Start the forward fields, and return the array that they record into."""

    @abstractmethod
    def _by_model(
        self, shot: S, images: dict[str, NDArray], scale: float, at_sources: NDArray
    ) -> NDArray:
        """The gradient, from `scale` times the images and the adjoint field at the sources."""

    @cached_property
    def _backward(self) -> F:
        return self._make_adjoint()

    def set_model(self, model: NDArray) -> None:
        """Take the medium on the mesh, in the form that the fields want."""
        self._forward.set_model(model)
        self._model = model

    def simulate(self, shot: S) -> NDArray:
        """The shot's traces, stored (receivers, samples)."""
        recorded = self._start(shot)
        self._forward.advance("forward", range(self.clock.steps))
        return self._traces(shot, recorded)

    def gradient(
        self,
        shot: S,
        compare: Compare,
        rate: float,
        memory: float,
    ) -> tuple[float, NDArray]:
        """A function of the traces, and its derivative by the model at each node.

        The wavefield is kept `rate` times a second, which is exact at twice the top of the band.
        Where that takes more than `memory` bytes, it is kept for one segment of time and
        recomputed from checkpoints.
        """
        mesh = self.mesh
        steps = self.clock.steps
        forward = self._forward
        every = max(1, int(1 / (rate * mesh.step)))
        capacity = self._reserve_frames(-(-steps // every), memory)
        # Steps are counted back from the end, so that the segment with no second pass is full.
        n = np.arange(steps)[::-1]
        slot = np.where(n % every == 0, n // every % capacity, -1).astype(np.int32)
        edges = [*range(steps, 0, -every * capacity), 0][::-1]
        segments = [range(first, last) for first, last in pairwise(edges)]

        recorded = self._start(shot)
        checkpoints = []
        for segment in segments[:-1]:
            checkpoints.append(forward.state.copy())
            forward.advance("forward", segment)
        forward.advance("store", segments[-1], slot=slot, frames=self._frames)
        value, by_traces = compare(self._traces(shot, recorded))

        backward = self._backward
        drive = backward.adjoint_source(self.clock.pull_back(by_traces.astype(self.dtype))[::-1])
        # The adjoint source is scaled to 1, since the kernel flushes tiny numbers to zero.
        size = float(np.abs(drive).max()) or 1.0
        backward.set_model(self._model)
        at_sources = backward.start(shot.receivers, drive / size, shot.sources)
        images = backward.blank_images()
        reversed_slot = slot[::-1].copy()
        for segment in reversed(segments):
            if segment is not segments[-1]:
                forward.state[...] = checkpoints.pop()
                forward.advance("store", segment, slot=slot, frames=self._frames)
            back = range(steps - segment.stop, steps - segment.start)
            backward.advance("correlate", back, slot=reversed_slot, frames=self._frames, **images)
        return value, self._by_model(shot, images, size * every, size * at_sources[::-1])

    def _reserve_frames(self, wanted: int, memory: float) -> int:
        """Allocate as many frames as fit in `memory` beside the checkpoints that they need."""
        frame = math.prod(self._frames.shape[1:]) * self._frames.itemsize
        counts = np.arange(1, wanted + 1)
        needed = counts * frame + (-(-wanted // counts) - 1) * self._forward.state.nbytes
        if needed.min() > memory:
            raise InputError(
                f"The gradient needs at least {needed.min() / 1e6:.3g} MB per worker for "
                f"wavefields, but solver.memory allows {memory / 1e6:.3g} MB. Raise it."
            )
        capacity = int(counts[needed <= memory][-1])
        if len(self._frames) != capacity:
            self._frames = aligned_zeros((capacity, *self._frames.shape[1:]), self.dtype)
        return capacity

    def _snapshot_steps(self, count: int) -> NDArray:
        clock = self.clock
        last = int((clock.output.end - clock.start) / clock.step)
        return np.unique(np.linspace(0, last, count).astype(int))

    def _traces(self, shot: S, recorded: NDArray) -> NDArray:
        traces = self.clock.to_traces(recorded)
        if not np.isfinite(traces).all():
            raise FloatingPointError("The wave solver produced values that are not finite.")
        return traces

"""What the equations of every physics share: symbols, the PML's filters, stations and frames."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any

import numpy as np
from devito import (
    ConditionalDimension,
    Dimension,
    Eq,
    Function,
    Grid,
    Inc,
    SpaceDimension,
    SubDimension,
    TimeFunction,
)
from sympy import Ge

from fwi.wave.grid.stencil import HALO, KernelSpec


class Step(ABC):
    """The symbols of one operator, and its groups of equations."""

    def __init__(self, spec: KernelSpec, shapes: dict[str, tuple[int, ...]]) -> None:
        self.spec = spec
        self.shapes = shapes
        self._functions: dict[str, Function] = {}
        # x is innermost: surveys are long and shallow, and long rows vectorise best.
        self.z, self.x = self.axes = SpaceDimension("z"), SpaceDimension("x")
        shape = tuple(n - 2 * HALO for n in shapes.get("c", (128, 128)))
        self.grid = Grid(shape, dimensions=self.axes, dtype=np.dtype(spec.dtype).type)
        self.time = self.grid.time_dim
        self.t = self.grid.stepping_dim
        # Two time levels suffice: u+ overwrites u-.
        self.u = TimeFunction(name="u", grid=self.grid, space_order=HALO, time_order=1)
        self.now = self.u[self.t, self.z, self.x]
        self.next = self.u[self.t + 1, self.z, self.x]
        self.c = self.field("c")
        self.strips = {
            axis: (
                SubDimension.left(f"{axis}_low", axis, spec.strip),
                SubDimension.right(f"{axis}_high", axis, spec.strip),
            )
            for axis in self.axes
        }

    def equations(self) -> list[Eq]:
        """All that the kernel does in one step, in order."""
        equations = self.advance() + self.mirror() + self.record()
        if self.spec.task == "store":
            equations += self.store()
        elif self.spec.task == "correlate":
            equations += self.correlate()
        return equations

    @abstractmethod
    def advance(self) -> list[Eq]:
        """One step, with its sources."""

    @abstractmethod
    def correlate(self) -> list[Eq]:
        """Add this step's products of the adjoint field and the stored frame to the images."""

    def field(self, name: str) -> Any:
        made = Function(name=name, grid=self.grid, space_order=HALO)
        return self._functions.setdefault(name, made)[self.z, self.x]

    def table(self, name: str, *dimensions: Dimension, dtype: Any = None) -> Function:
        shape = self.shapes.get(name, (64,) * len(dimensions))
        dtype = dtype or self.grid.dtype
        made = Function(name=name, dimensions=dimensions, shape=shape, dtype=dtype, space_order=0)
        return self._functions.setdefault(name, made)

    def along(self, axis: Dimension, name: str) -> Any:
        return self.table(f"{name}_{axis}", axis)[axis]

    def in_strips(self, axis: Dimension, *equations: Eq) -> list[Eq]:
        return [eq.subs(axis, strip) for strip in self.strips[axis] for eq in equations]

    def each_step(self, equations: list[Eq]) -> list[Eq]:
        """Tie equations to the time loop, from which Devito lifts any that show no time index."""
        return [Eq(*eq.args, implicit_dims=(self.time,)) for eq in equations]

    def difference(self, f: Any, axis: Dimension, shift: int, weights: Sequence[float]) -> Any:
        """The staggered difference from nodes to half-nodes (shift 0), or back (shift -1).

        Half-node i lies at i + 1/2.
        """
        return sum(
            w * (f.subs(axis, axis + k + shift) - f.subs(axis, axis + 1 - k + shift))
            for k, w in enumerate(weights, 1)
        )

    def absorb(self, memory: Any, f: Any, axis: Dimension, where: str = "") -> Eq:
        """Hold (1/s - 1) f in `memory`, where s is the PML's stretch at nodes or half-nodes."""
        decay, gain = (self.along(axis, where + name) for name in ("decay", "gain"))
        return Eq(memory, decay * memory + gain * f)

    def stretch(self, name: str, f: Any, axes: Sequence[Dimension]) -> tuple[list[Eq], Any]:
        """The filters that multiply `f` by the stretch along each of `axes`, and the product."""
        equations = []
        for axis in axes:
            extra = self.field(f"{name}_{axis}")
            update = self.along(axis, "hold") * extra + self.along(axis, "lift") * f
            equations += self.in_strips(axis, Eq(extra, update))
            f += extra
        return equations, f

    def taps(self, name: str) -> tuple[Any, ...]:
        """A list of weighted nodes, each of which belongs to one column of a signal array."""
        tap = Dimension(f"{name}_tap")
        z, x, column = (
            self.table(f"{name}_{part}", tap, dtype=np.int32)[tap] for part in ("z", "x", "column")
        )
        signal = self.table(f"{name}_signal", self.time, Dimension(f"{name}_point"))
        return tap, z, x, self.table(f"{name}_weight", tap)[tap], signal[self.time, column]

    def record(self) -> list[Eq]:
        tap, z, x, weight, signal = self.taps("receiver")
        return [Inc(signal, weight * self.u[self.t, z, x], implicit_dims=(self.time, tap))]

    def mirror(self) -> list[Eq]:
        """A free surface on row 0: the field above it is the negative of the field below."""
        k = Dimension("mirror")
        return [Eq(self.u[self.t + 1, -k, self.x], -self.u[self.t + 1, k, self.x])]

    def schedule(self, name: str) -> tuple[Any, tuple[Dimension, ...]]:
        """This step's entry in a table of frames, and the dimensions that skip steps with none."""
        slot = self.table(name, self.time, dtype=np.int32)[self.time]
        due = ConditionalDimension(f"{name}_due", parent=self.time, condition=Ge(slot, 0))
        return slot, (self.time, due)

    def frame(self, index: Any) -> Any:
        return self.table("frames", Dimension("frame"), *self.axes)[index, self.z, self.x]

    def snapshot(self) -> tuple[Any, tuple[Dimension, ...]]:
        """This step's stored frame, and when there is one."""
        slot, when = self.schedule("slot")
        return self.frame(slot), when

    def store(self) -> list[Eq]:
        frame, when = self.snapshot()
        return [Eq(frame, self.now, implicit_dims=when)]

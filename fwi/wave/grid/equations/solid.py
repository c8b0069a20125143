"""The time step of a viscoelastic solid in plane strain, by particle velocity v and stress s.

    s += m C B v,    v = (1 - G) (v + M^-1 (sources - B^T W s))

B takes strains by staggered differences, W holds the cells' areas and M their masses. The filter
m makes Q, and G damps short waves in the absorbing layers. Each factor is symmetric, so the step
is its own adjoint. Every row has its own weights in depth, which hold the free surface and the
grading. Motion down lies on the nodes; see `fwi.wave.grid.solid.mesh` for the rest.

The velocity-stress staggered grid is after Virieux (1986).
"""

from typing import Any

from devito import Dimension, Eq, Inc
from devito.types import Symbol

from fwi.wave.grid.equations.step import Step

_STRESSES = ("xx", "zz", "xz")
_MOTIONS = ("down", "along")


class SolidStep(Step):
    def equations(self) -> list[Eq]:
        """One kernel serves every task: `slot` says when to store, and `visit` to correlate."""
        return self.record() + self.stress() + self.store() + self.correlate() + self.advance()

    def across(self, f: Any, onto: str) -> Any:
        """The derivative of `f` along x, at the `node` or the `half` columns."""
        table = self.table("weights_x", Dimension("term"))
        weights = [table[k] for k in range(self.spec.order // 2)]
        difference = self.difference(f, self.x, 0 if onto == "half" else -1, weights)
        return self.along(self.x, f"{onto}_scale") * difference

    def down(self, f: Any, onto: str) -> Any:
        """The derivative of `f` with depth, at the `node` or the `half` rows."""
        table = self.table(f"{onto}_weights", self.z, Dimension("term"))
        first = self.z - self.spec.order // 2 + int(onto == "half")
        return sum(table[self.z, k] * f.subs(self.z, first + k) for k in range(self.spec.order))

    def strains(self) -> tuple[Any, Any, Any]:
        down, along = map(self.field, _MOTIONS)
        shear = self.down(along, "node") + self.across(down, "half")
        return self.across(along, "node"), self.down(down, "half"), shear

    def stress(self) -> list[Eq]:
        xx, zz, xz = self.strains()
        coupling = self.field("coupling")
        vertical = self.field("vertical") * (zz + coupling * xx)
        gains = self.field("plate") * xx + coupling * vertical, vertical, self.field("shear") * xz
        equations = []
        for name, gain, row in zip(_STRESSES, gains, ("half", "half", "node"), strict=True):
            stress = self.field(name)
            held = self.scalar(f"gain_{name}")
            equations.append(Eq(held, gain))
            equations += self.relax(stress, held, name, row)
        return self.each_step(equations)

    def scalar(self, name: str) -> Any:
        return Symbol(name=name, dtype=self.grid.dtype)

    def relax(self, stress: Any, gain: Any, name: str, row: str) -> list[Eq]:
        """Add the gain to the stress, less what the memory variables say has relaxed."""
        means = [self.field(f"mean_{name}_{i}") for i in range(self.spec.mechanisms)]
        rates = self.table("rates", Dimension("term"))
        fractions = self.table(f"{row}_shares", self.z, Dimension("term"))
        relaxed = sum(fractions[self.z, i] * mean for i, mean in enumerate(means))
        updates = [Eq(mean, mean + rates[i] * (gain - mean)) for i, mean in enumerate(means)]
        return [Eq(stress, stress + gain - relaxed), *updates]

    def advance(self) -> list[Eq]:
        xx, zz, xz = map(self.field, _STRESSES)
        forces = (
            ("node", self.across(xz, "node") + self.down(zz, "node")),
            ("half", self.across(xx, "half") + self.down(xz, "half")),
        )
        inject, move = [], []
        for name, (row, force) in zip(_MOTIONS, forces, strict=True):
            motion = self.field(name)
            tap, z, x, weight, signal = self.taps(f"source_{name}")
            when = (self.time, tap)
            inject.append(Inc(motion.function[z, x], weight * signal, implicit_dims=when))
            move.append(Eq(motion, motion + self.along(self.z, f"{row}_push") * force))
        return inject + self.each_step(move + self.damp())

    def damp(self) -> list[Eq]:
        """Damp by fourth differences in each absorbing layer. All are measured before any acts."""
        measure, remove = [], []
        for axis in self.axes:
            bends, drags = [], []
            for name in _MOTIONS:
                motion = self.field(name)
                bend = self.field(f"bend_{name}_{axis}")
                bends.append(Eq(bend, self.field(f"drag_{axis}") * _second(motion, axis)))
                lightness = self.along(axis, f"{name}_lightness")
                drags.append(Eq(motion, motion - lightness * _second(bend, axis)))
            measure += self.in_strips(axis, *bends)
            remove += self.in_strips(axis, *drags)
        return measure + remove

    def record(self) -> list[Eq]:
        equations = []
        for name in _MOTIONS:
            tap, z, x, weight, signal = self.taps(f"receiver_{name}")
            sample = weight * self.field(name).function[z, x]
            equations.append(Inc(signal, sample, implicit_dims=(self.time, tap)))
        return equations

    def kept(self, schedule: str) -> tuple[list[Any], tuple[Dimension, ...]]:
        slot, when = self.schedule(schedule)
        return [self.frame(len(_STRESSES) * slot + i) for i in range(len(_STRESSES))], when

    def store(self) -> list[Eq]:
        frames, when = self.kept("slot")
        pairs = zip(frames, map(self.field, _STRESSES), strict=True)
        return [Eq(frame, stress, implicit_dims=when) for frame, stress in pairs]

    def correlate(self) -> list[Eq]:
        stresses, when = self.kept("visit")
        strains = self.strains()
        equations = []
        for i, j in ((0, 0), (0, 1), (1, 0), (1, 1), (2, 2)):
            image = self.table(f"image_{_STRESSES[i]}_{_STRESSES[j]}", *self.axes)[self.z, self.x]
            equations.append(Eq(image, image + strains[i] * stresses[j], implicit_dims=when))
        return equations


def _second(f: Any, axis: Dimension) -> Any:
    return f.subs(axis, axis - 1) - 2 * f + f.subs(axis, axis + 1)

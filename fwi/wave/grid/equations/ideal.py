"""The time step of a lossless fluid of one density: the scalar wave equation.

With c = (v dt / h)^2 and differences taken on a unit grid, one step is

    u+ = 2 u - u- + c (Lx u + Lz u + sources)

Inside a PML strip each L becomes (1/s) (L + D- (1/s - 1) D+), where s is the complex stretch.
Both factors 1/s - 1 are recursive filters, held in psi and zeta. Multiplied by sx sz the whole
operator is symmetric, so the adjoint field is the same step driven backward in time and then
filtered by sx sz.
"""

from typing import Any

from devito import Dimension, Eq, Inc

from fwi.wave.grid.equations.step import Step
from fwi.wave.grid.stencil import second_derivative, staggered_derivative


class IdealStep(Step):
    def advance(self) -> list[Eq]:
        memory = []
        corrections = []
        weights = staggered_derivative(self.spec.order)
        for axis in self.axes:
            psi, zeta = self.field(f"psi_{axis}"), self.field(f"zeta_{axis}")
            slope = self.difference(self.now, axis, 0, weights)
            memory += self.in_strips(axis, self.absorb(psi, slope, axis, "half_"))
            bend = self.difference(psi, axis, -1, weights)
            corrections += self.in_strips(
                axis,
                self.absorb(zeta, self.second_difference(axis) + bend, axis),
                Eq(self.next, self.next + self.c * (bend + zeta)),
            )
        laplacian = sum(self.second_difference(axis) for axis in self.axes)
        step = Eq(self.next, 2 * self.now - self.next + self.c * laplacian)
        tap, z, x, weight, signal = self.taps("source")
        inject = Inc(self.u[self.t + 1, z, x], weight * signal, implicit_dims=(self.time, tap))
        return [*memory, step, *corrections, inject]

    def second_difference(self, axis: Dimension) -> Any:
        centre, *outer = second_derivative(self.spec.order)
        return centre * self.now + sum(
            w * (self.now.subs(axis, axis + k) + self.now.subs(axis, axis - k))
            for k, w in enumerate(outer, 1)
        )

    def correlate(self) -> list[Eq]:
        equations, stretched = self.stretch("stretch", self.now, self.axes)
        frame, when = self.snapshot()
        image = self.table("image", *self.axes)[self.z, self.x]
        return [*equations, Eq(image, image + frame * stretched, implicit_dims=when)]

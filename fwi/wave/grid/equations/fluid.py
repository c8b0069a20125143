"""The time step of a fluid with density and attenuation, on a staggered grid.

With buoyancy b at half-nodes, c = (dt / h)^2 / compliance and differences on a unit grid,

    a = c (Dx- b Dx+ u + Dz- b Dz+ u + sources),    u+ = 2 u - u- + a

Inside a PML strip each difference is followed by the filter 1/s. Loss makes the compliance a
filter too, so that a depends on running means of its own past; see `fwi.wave.grid.relaxation`.
Multiplied by sx sz the operator is symmetric, and so is its own adjoint.
"""

from typing import Any

from devito import Dimension, Eq, Inc

from fwi.wave.grid.equations.step import Step
from fwi.wave.grid.stencil import MECHANISMS, staggered_weights


class FluidStep(Step):
    def advance(self) -> list[Eq]:
        # What the PML and the sources add waits in `pending`, so that one sweep finishes the step.
        pending, acceleration = self.field("pending"), self.field("acceleration")
        fluxes, stretches, corrections = [], [], []
        for axis in self.axes:
            flux, psi, zeta = (self.field(f"{name}_{axis}") for name in ("flux", "psi", "zeta"))
            fluxes.append(Eq(flux, self.field(f"buoyancy_{axis}") * self.slope(self.now, axis)))
            stretches += self.in_strips(
                axis, self.absorb(psi, flux, axis, "half_"), Eq(flux, flux + psi)
            )
            corrections += self.in_strips(
                axis, self.absorb(zeta, self.outflow(axis), axis), Eq(pending, pending + zeta)
            )
        k = Dimension("mirror")
        flux_z = self.field("flux_z").function
        mirror = Eq(flux_z[-k, self.x], flux_z[k - 1, self.x])
        tap, z, x, weight, signal = self.taps("source")
        inject = Inc(pending.function[z, x], weight * signal, implicit_dims=(self.time, tap))
        force = sum(self.outflow(axis) for axis in self.axes) + pending
        finish = [
            *self.accelerate(acceleration, self.c * force),
            Eq(pending, 0),
            Eq(self.next, 2 * self.now - self.next + acceleration),
        ]
        before = self.each_step([*fluxes, *stretches, mirror, *corrections])
        return [*before, inject, *self.each_step(finish)]

    def accelerate(self, acceleration: Any, at_once: Any) -> list[Eq]:
        return [Eq(acceleration, at_once)]

    def slope(self, f: Any, axis: Dimension) -> Any:
        return self.difference(f, axis, 0, staggered_weights(self.spec.order))

    def outflow(self, axis: Dimension) -> Any:
        flux = self.field(f"flux_{axis}")
        return self.difference(flux, axis, -1, staggered_weights(self.spec.order))

    def strains(self) -> list[Any]:
        """What each part of the compliance multiplies."""
        return [self.field("acceleration")]

    def correlate(self) -> list[Eq]:
        # The frame is copied to a field with a halo, so that its slopes can be taken.
        frame, when = self.snapshot()
        past = self.field("past")
        k = Dimension("mirror")
        due = [Eq(past, frame), Eq(past.function[-k, self.x], -past.function[k, self.x])]
        pairs: dict[str, tuple[Any, Any, tuple[Dimension, ...]]]
        pairs = {f"_{i}": (past, strain, self.axes) for i, strain in enumerate(self.strains())}
        # A flux holds 1/s along its own axis already, and lacks only the other's s.
        for axis, other in (self.axes, self.axes[::-1]):
            pairs[f"_flux_{axis}"] = self.slope(past, axis), self.field(f"flux_{axis}"), (other,)
        filters = []
        for name, (forward, backward, axes) in pairs.items():
            equations, stretched = self.stretch(f"stretch{name}", backward, axes)
            image = self.table(f"image{name}", *self.axes)[self.z, self.x]
            filters += equations
            due.append(Eq(image, image + forward * stretched))
        return self.each_step(filters) + [Eq(*eq.args, implicit_dims=when) for eq in due]


class LossyStep(FluidStep):
    def accelerate(self, acceleration: Any, at_once: Any) -> list[Eq]:
        rates = self.table("rates", Dimension("mechanism"))
        means = [Eq(m, m + rates[i] * (acceleration - m)) for i, m in enumerate(self._means)]
        late = sum(self.field(f"relaxing_{i}") * memory for i, memory in enumerate(self._memories))
        return [*means, Eq(acceleration, at_once - late)]

    def strains(self) -> list[Any]:
        return super().strains() + self._memories

    @property
    def _means(self) -> list[Any]:
        return [self.field(f"mean_{i}") for i in range(MECHANISMS)]

    @property
    def _memories(self) -> list[Any]:
        """The two weighted sums of memory variables, one for each fit of `Relaxation`."""
        weights = self.table("weights", Dimension("creep"), Dimension("term"))
        return [sum(weights[j, i] * mean for i, mean in enumerate(self._means)) for j in range(2)]

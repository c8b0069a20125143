"""Layers, whose interfaces may be known or unknown, flat or dipping."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from fwi.model.base import Model
from fwi.model.layered import LayeredModel
from fwi.model.material import Property
from fwi.model.medium import Step, sharp_step
from fwi.model.painted import Painted
from fwi.model.unknown import Unknown


@dataclass(frozen=True, kw_only=True)
class Layers(Painted):
    """The unknowns are the velocities from the top down, the unknown depths, and the material's."""

    interfaces: tuple[tuple[float, float], ...]
    """Bounds on each interface's depth; equal bounds mean that it is known."""
    below: float | None = None
    """The velocity under the last interface. Without it that velocity is unknown too."""
    dipping: bool = False
    """Whether each unknown interface has one depth at the left edge and one at the right."""

    @cached_property
    def _unknown(self) -> list[int]:
        return [i for i, (low, high) in enumerate(self.interfaces) if low < high]

    @property
    def _sides(self) -> tuple[str, ...]:
        return (" left", " right") if self.dipping else ("",)

    @property
    def _flat(self) -> bool:
        return not (self.dipping and self._unknown)

    @property
    def _below(self) -> list[float]:
        return [self.below] if self.below else []

    @cached_property
    def _depths(self) -> tuple[Unknown, ...]:
        return tuple(
            Unknown(f"z{i + 1}{side}", "depth", *self.interfaces[i])
            for i in self._unknown
            for side in self._sides
        )

    @property
    def finest_detail(self) -> float:
        known = [low for low, high in self.interfaces if low == high]
        return float(np.diff([0.0, *known]).min(initial=np.inf))

    def simplified(self) -> tuple[Model, NDArray] | None:
        if self._flat:
            return None
        count = len(self.velocity_bounds)
        depths = count + np.arange(len(self._unknown)).repeat(2)
        others = count + len(self._unknown) + np.arange(len(self.material.unknowns))
        return replace(self, dipping=False), np.r_[np.arange(count), depths, others]

    @property
    def layered(self) -> bool:
        return self.flat

    def layers(self, values: NDArray) -> LayeredModel:
        """The layered model of these values. A layer that is pinched out has no thickness."""
        columns = np.stack([self._column(one) for one in np.atleast_2d(values)], axis=1)
        top, vp, density, loss = columns.reshape(len(columns), *values.shape[:-1], -1)
        q = np.divide(1, loss, out=np.full_like(loss, np.inf), where=loss > 0)
        return LayeredModel(top, vp, 0 * vp, density, q, self.material.reference_frequency)

    def _column(self, values: NDArray) -> NDArray:
        """Each layer's top, velocity, density and loss."""
        x = np.zeros(1)
        interfaces = self._interfaces(values, 0.0)[:, 0]
        edges = [end for r in self.fixed for end in (r.top, r.bottom) if 0 < end < np.inf]
        if self.material.water:
            edges += self.material.seabed(self._parts(values)[-1], x).tolist()
        top = np.sort(np.concatenate([x, interfaces, edges]))
        rock = self._rock(values).continued(self.below, 1)
        column = np.empty((3, len(rock.velocity)))
        column[0] = rock.velocity
        column[1] = rock.density
        column[2] = rock.loss
        column = column[:, np.searchsorted(interfaces, top, side="right")]
        for cover, known in self._covers(values, x, top, sharp_step):
            column[:, cover[:, 0] > 0] = np.array([[known.velocity], [known.density], [known.loss]])
        return np.vstack([top, column])

    def _interfaces(self, values: NDArray, along: NDArray | float) -> NDArray:
        """The depths, stored (interfaces, places). `along` runs from 0 at the left edge to 1."""
        ends = np.array(self.interfaces, dtype=float).reshape(-1, 2)
        ends[self._unknown] = self._parts(values)[1].reshape(-1, len(self._sides))
        # An interface that would rise above the one before it pinches its layer out.
        return np.maximum.accumulate(ends[:, :1] + np.diff(ends) * along, axis=0)

    def _paint(self, values: NDArray, x: NDArray, z: NDArray, step: Step, of: Property) -> NDArray:
        rock = self._rock(values).continued(self.below, 1)
        layers = np.broadcast_to(of(rock), rock.velocity.shape)
        along = np.zeros(1) if self._flat else np.interp(x, [self.left, self.right], [0, 1])
        beyond = step(z[None, :, None] - self._interfaces(values, along)[:, None, :])
        return layers[0] + np.tensordot(np.diff(layers), beyond, 1)

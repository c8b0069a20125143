"""Finite-difference weights, and what follows from them: stability and dispersion."""

from dataclasses import dataclass
from functools import cache
from math import factorial, prod
from typing import Literal

import numpy as np
from numpy.typing import NDArray

LANES = 16
"""Rows and side strips are whole multiples of this, the widest vector of floats."""
HALO = LANES
"""Every field is padded with this many zeros, more than a stencil needs, so that rows align."""
PML_REACH = 2
"""The PML's first differences touch this many cells beyond it."""
MECHANISMS = 4
"""A lossy fluid's constant Q is made of this many standard linear solids."""

Task = Literal["forward", "store", "correlate"]
Equations = Literal["ideal", "fluid", "lossy", "solid"]
"""The physics: a lossless fluid of one density, one of any density, a lossy one, or a solid."""


@dataclass(frozen=True)
class KernelSpec:
    """What distinguishes one compiled kernel from another."""

    task: Task
    order: int
    strip: int
    """The width of the side strips is a constant, so that the compiler unrolls their rows."""
    dtype: str
    equations: Equations = "ideal"
    mechanisms: int = 0
    """A solid has this many memory variables per stress. A lossy fluid always has `MECHANISMS`."""


@cache
def second_derivative(order: int) -> tuple[float, ...]:
    """Weights w_0 .. w_r of the centred second difference, w_0 u_0 + sum w_k (u_k + u_-k)."""
    r = order // 2
    outer = [
        2 * (-1) ** (k + 1) * factorial(r) ** 2 / (k**2 * factorial(r - k) * factorial(r + k))
        for k in range(1, r + 1)
    ]
    return (-2 * sum(outer), *outer)


def staggered_derivative(order: int) -> tuple[float, ...]:
    """Weights of the PML's first difference, sum w_k (u_{k-1/2} - u_{1/2-k}).

    Applied twice it must nowhere exceed the second difference, or the PML grows without bound.
    """
    return (1.0,) if order == 4 else (9 / 8, -1 / 24)


@cache
def staggered_weights(order: int) -> tuple[float, ...]:
    """Weights of the staggered-grid first difference of that order, in the same form."""
    r = order // 2
    scale = prod(range(1, order, 2)) ** 2 / 4 ** (r - 1)
    return tuple(
        (-1) ** (k + 1) * scale / ((2 * k - 1) ** 2 * factorial(r + k - 1) * factorial(r - k))
        for k in range(1, r + 1)
    )


def symbol(order: int, kh: NDArray | float, staggered: bool = False) -> NDArray:
    """What the second difference makes of (k h)^2, for a wave of k h radians per cell.

    With `staggered`, what two first differences make of it.
    """
    if staggered:
        weights = staggered_weights(order)
        return (2 * np.sin(np.multiply.outer(kh, np.arange(len(weights)) + 0.5)) @ weights) ** 2
    centre, *outer = second_derivative(order)
    return -centre - 2 * np.cos(np.multiply.outer(kh, np.arange(1, len(outer) + 1))) @ outer


def courant_limit(order: int, staggered: bool = False) -> float:
    """The largest v dt / h at which leapfrog steps are stable in two dimensions."""
    return float(np.sqrt(2 / symbol(order, np.pi, staggered)))

"""Which wavenumbers to sum, and with what weights, for some offsets and a tolerance.

The modes are poles on or just under the real axis. The path passes above them, where the integrand
is smooth, so the trapezoid rule converges fast even without attenuation. A step dk acts like more
sources every 2 pi / dk metres, and a lift eta weakens those by exp(-eta distance).

The sum is a Hankel transform for a point source, and a cosine or sine transform for a line source.
It is a discrete wavenumber sum after Bouchon (1981), on a complex path.
"""

import math
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Literal

import numpy as np
from numpy.typing import NDArray
from scipy import special

from fwi.model.layered import LayeredModel

_GRADING = 1.5
"""Toward k = 0 the steps shrink by a factor e in this many steps, to resolve fast body waves."""
_GRADED_STEPS = 10
"""The path begins with this many graded steps."""
_LIFT = 6.0
"""The path's lift times the farthest offset is this number over `Sampling.folds`."""
_HIGHEST_LIFT = 2.5
"""The lift times the farthest offset never exceeds this."""
_TRAPPING = 4
"""Rock whose Vs is this many times the mean of its cover traps the backward mode."""
_SAFE_LIFT = 2.5
"""This, over the cover's Q times its thickness, is about half the height of that mode's pole."""
_MOST_HALVINGS = 4
"""The lift is halved at most this many times to pass under that pole."""
Tail = Literal["force", "pressure"] | None
"""The pair of like instruments whose static field is taken out of the sum, if any."""
_TAPERS: dict[Tail, float] = {None: 12.0, "force": 1.7, "pressure": 4.0}
"""The width of the taper that ends the sum, for each kind of tail. A ghost leaves so little of a
pressure that smaller errors matter there.
"""


@dataclass(frozen=True)
class Sampling:
    tolerance: float
    """The relative error of the traces to aim at."""
    halvings: int = 0
    """How often the lift is halved to pass under a backward mode. Each nearly doubles the work."""

    @property
    def resolution(self) -> float:
        return self.tolerance ** (1 / 3)

    @property
    def label(self) -> str:
        return f"wavenumbers for {100 * self.tolerance:.2g}%"

    @property
    def folds(self) -> float:
        """By how many factors of e each error must fall."""
        return math.log(1 / self.tolerance)

    def taper(self, nearest: float, tail: Tail) -> float:
        """The span of wavenumbers over which the sum must fade, for that least distance."""
        return _TAPERS[tail] / (self.resolution * nearest)

    def lift(self, farthest: float) -> float:
        return min(_LIFT / self.folds, _HIGHEST_LIFT) / farthest / 2**self.halvings

    def below_backward_modes(self, media: LayeredModel, farthest: float) -> "Sampling":
        """This sampling, with its path lowered to pass under any backward mode of `media`.

        Soft cover on rock traps a mode that carries energy backward, near its resonance.
        Its pole lies above the real axis, the nearer the higher the cover's Q and thickness.
        """
        crossing = np.diff(media.top) / np.where(media.vs > 0, media.vs, media.vp)[:, :-1]
        time = np.cumsum(crossing, axis=1)
        depth = media.top[:, 1:]
        on_rock = media.vs[:, 1:] * time > _TRAPPING * depth
        loss = np.cumsum(crossing / media.q[:, :-1], axis=1)[on_rock] / time[on_rock]
        safe = np.min(_SAFE_LIFT * loss / depth[on_rock], initial=np.inf)
        wanted = np.ceil(np.log2(max(self.lift(farthest) / max(safe, 1e-300), 1)))
        return replace(self, halvings=int(min(wanted, _MOST_HALVINGS)))

    def path(self, farthest: float, largest: float) -> tuple[NDArray, NDArray]:
        """Wavenumbers up to `largest` for offsets up to `farthest`, and the step at each."""
        lift = self.lift(farthest)
        step = 2 * np.pi / (farthest + self.folds / lift)
        position = np.arange(-_GRADED_STEPS, largest / step + 1) / _GRADING
        rise = special.expit(position)
        path = step * _GRADING * np.logaddexp(0, position) + 1j * lift * rise
        steps = rise * (step + 1j * lift * (1 - rise) / _GRADING)
        steps[0] /= 1 - np.exp(-1 / _GRADING)  # For all the steps before the first.
        return path, steps


@lru_cache(maxsize=8)
def transform(
    sampling: Sampling,
    offsets: tuple[float, ...],
    largest: float,
    point: bool,
    inline: bool,
    heights: tuple[float, float],
) -> tuple[NDArray, NDArray, NDArray, NDArray]:
    """The Hankel or Fourier transform from wavenumber to offset.

    Returns the path, its (wavenumbers, offsets) weights, a tail, and the tail's exact transform.

    Nearly level with its source a response falls only as 1 / k. The tail is the static field of a
    source and of its opposite, at two `heights` from the receivers. With that taken out, and its
    transform put back, the sum can end sooner.
    """
    r = np.array(offsets)
    near, far = heights
    path, steps = sampling.path(r.max(), largest)
    phase, direct, slant = np.outer(path, r), np.hypot(r, near), np.hypot(r, far)
    if point:
        weights = special.jv(int(inline), phase) * (path * steps / 2)[:, None]
        whole = ((far / slant - near / direct) / r if inline else 1 / direct - 1 / slant) / 2
    else:
        weights = (np.sin if inline else np.cos)(phase) * steps[:, None]
        whole = np.arctan(far / r) - np.arctan(near / r) if inline else np.log(slant / direct)
    tail = -np.exp(-path * near) * np.expm1(-path * (far - near)) / path
    return path, weights / np.pi, tail, whole / np.pi

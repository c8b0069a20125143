"""The Rayleigh modes of flat layers under a free surface, found as poles of the kernel's response.

Without loss the poles lie on the real axis of wavenumber. Just above it, each is a narrow peak of
the imaginary part of the response at the source itself.
"""

import numpy as np
from numpy.typing import NDArray

from fwi.model.layered import LayeredModel
from fwi.wave.layered import kernel

_VELOCITIES = 64 * kernel.LANES
"""The scan for poles tries this many phase velocities."""
_SLOWEST_MODE = 0.8
"""The scan starts at this fraction of the lowest Vs. A Rayleigh wave has at least 0.87 of the Vs of
its own ground.
"""
_OVERSHOOT = 1.02
"""The scan ends at this times the half-space's Vs, so that a peak just under it has both flanks."""
_UNSEEN = 20.0
"""Layers are skipped if a round trip to them decays by more than this many factors of e."""
_PROMINENCE = 1.5
"""A peak must fall by this factor within two steps. A pole's falls fivefold, while broad humps and
rounding errors do not.
"""


def rayleigh_modes(ground: LayeredModel, frequencies: NDArray, count: int) -> NDArray:
    """Dispersion curves of solid ground: (count, frequencies) phase velocities, with Q's effect.

    The fundamental comes first. A mode that is not trapped has NaN.
    """
    velocities = np.full((count, len(frequencies)), np.nan)
    for column, frequency in enumerate(frequencies):
        found = _poles(_lossless(ground, frequency), 2 * np.pi * frequency)[:count]
        velocities[: len(found), column] = found
    return velocities


def _lossless(ground: LayeredModel, frequency: float) -> LayeredModel:
    """The lossless model with the velocities that constant Q gives at that frequency."""
    gain = (frequency / ground.reference_frequency) ** (np.arctan(1 / ground.q) / np.pi)
    q = np.full(len(ground.q), np.inf)
    return LayeredModel(
        ground.top, ground.vp * gain, ground.vs * gain, ground.density, q, frequency
    )


def _poles(ground: LayeredModel, omega: float) -> NDArray:
    """Phase velocities in rising order, up to the half-space's Vs, beyond which modes leak."""
    slowest, fastest = np.log([_SLOWEST_MODE * ground.vs.min(), _OVERSHOOT * ground.vs[-1]])
    logs, step = np.linspace(slowest, fastest, _VELOCITIES, retstep=True)
    height = _peaks(ground, omega, omega * np.exp(-logs) * (1 + 1j * step))
    far_left, left, middle, right, far_right = np.lib.stride_tricks.sliding_window_view(height, 5).T
    sharp = middle > _PROMINENCE * np.minimum(far_left, far_right)
    at = np.flatnonzero((middle > left) & (middle >= right) & sharp)
    # The reciprocal of such a peak is a parabola.
    left, middle, right = 1 / left[at], 1 / middle[at], 1 / right[at]
    found = np.exp(logs[at + 2] + step * (left - right) / (2 * (left - 2 * middle + right)))
    return found[found < ground.vs[-1]]


def _peaks(ground: LayeredModel, omega: float, path: NDArray) -> NDArray:
    """The response summed over both motions and all layers, as a mode may leave any one still."""
    table = np.array([[ground.top, ground.vp, ground.vs, ground.density, 1 / ground.q]])
    asked = np.array([omega + 0j]), path, np.array([[len(path)]])
    response = np.empty((1, 1, 1 + len(path)), np.complex64)
    total = np.zeros(len(path))
    for depth in (0.0, *(ground.top[:-1] + np.diff(ground.top) / 2)):
        for motion in (kernel.VERTICAL, kernel.INLINE):
            station = (float(depth), motion)
            kernel.respond(table, omega, True, station, station, *asked, _UNSEEN, response)
            total += np.abs(response[0, 0, 1:].imag)
    return total

"""Differentiable operations on (traces, samples) arrays.

Each returns its result and a function that carries a derivative by that result back to its input.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray
from scipy import fft

Pullback = Callable[[NDArray], NDArray]

_TINY = 1e-100
_ENVELOPE_FLOOR = 1e-3
"""The envelope of a silent trace has this norm, which keeps the derivative finite."""


def weigh(traces: NDArray, window: NDArray) -> tuple[NDArray, Pullback]:
    return traces * window, lambda by_result: by_result * window


def normalise(traces: NDArray, window: NDArray | float = 1.0) -> tuple[NDArray, Pullback]:
    """Scale each trace so that its part inside `window` has unit norm."""
    inside = traces * window
    norm = np.sqrt(np.einsum("ij,ij->i", inside, inside) + _TINY)[:, None]
    result = traces / norm

    def pull_back(by_result: NDArray) -> NDArray:
        along = np.einsum("ij,ij->i", by_result, result)[:, None]
        return (by_result - along * result * window**2) / norm

    return result, pull_back


def envelope(traces: NDArray) -> tuple[NDArray, Pullback]:
    """The magnitude of the analytic signal of unit-norm traces, kept smooth at zero.

    Comparing these gives an envelope misfit, after Bozdağ et al. (2011).
    """
    turned = hilbert(traces)
    result = np.sqrt(traces**2 + turned**2 + _ENVELOPE_FLOOR**2 / traces.shape[1])

    def pull_back(by_result: NDArray) -> NDArray:
        ratio = by_result / result
        return ratio * traces - hilbert(ratio * turned)

    return result, pull_back


def hilbert(traces: NDArray) -> NDArray:
    samples = traces.shape[1]
    count = 2 * fft.next_fast_len(samples, real=True)
    return fft.irfft(-1j * fft.rfft(traces, count), count)[:, :samples]

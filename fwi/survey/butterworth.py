"""Causal Butterworth filters, run sample by sample along the rows of an array.

They are those of `scipy.signal`, which takes longer to import than a small inversion takes to run.
Corners are in cycles per sample. The bilinear map is s = (1 - delay) / (1 + delay).
"""

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import lapack

_ONE, _S, _S_SQUARED = np.array([[1.0, 2, 1], [1, 0, -1], [1, -2, 1]])
"""The polynomials 1, s and s^2, each times (1 + delay)^2, by powers of the delay."""


def poles(count: int) -> NDArray:
    """The poles of a low-pass with its corner at 1. Those above the real axis come first."""
    return np.exp(1j * np.pi * (2 * np.arange(count) + count + 1) / (2 * count))


def low_pass(traces: NDArray, corner: float) -> NDArray:
    """A low-pass filter of order 4."""
    warped = np.tan(np.pi * corner)
    for pole in poles(4)[:2]:
        traces = _section(traces, warped**2 * _ONE, warped * pole)
    return traces


def high_pass(traces: NDArray, corner: float) -> NDArray:
    """A high-pass filter of order 2."""
    return _section(traces, _S_SQUARED, np.tan(np.pi * corner) * poles(2)[0])


def band_pass(traces: NDArray, low: float, high: float) -> NDArray:
    """A band-pass filter of order 2 on each side."""
    low, high = np.tan(np.pi * np.array([low, high]))
    centre = (high - low) / 2 * poles(2)[0]
    for sign in (1, -1):
        pole = centre + sign * np.sqrt(centre**2 - low * high)
        traces = _section(traces, (high - low) * _S, pole)
    return traces


def _section(traces: NDArray, numerator: NDArray, pole: complex) -> NDArray:
    """Apply a pole and its conjugate. The recursion is solved as a banded triangular system."""
    fed = numerator[0] * traces
    fed[:, 1:] += numerator[1] * traces[:, :-1]
    fed[:, 2:] += numerator[2] * traces[:, :-2]
    denominator = _S_SQUARED - 2 * pole.real * _S + abs(pole) ** 2 * _ONE
    fed /= denominator[0]
    bands = np.tile(denominator / denominator[0], (traces.shape[1], 1)).T
    return lapack.dtbtrs(bands, fed.T, uplo="L", diag="U", overwrite_b=True)[0].T

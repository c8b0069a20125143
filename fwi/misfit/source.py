"""Source estimation: the short causal filter that best turns simulated traces into observed ones.

The filter is solved for anew at each model, which is variable projection (Golub and Pereyra 1973).

The filter is the same for all the traces that it serves, starts no earlier than the shot and is
short. So it can absorb the wavelet's shape, sign and gain, but no error in moveout.

For traces x and a window w, the normal matrix is N[k, l] = sum of w[t]^2 x[t - k] x[t - l]. Its
first row is a correlation. Down a diagonal it changes only through the few samples where w does:
N[k + 1, l + 1] - N[k, l] = sum of (w[t + 1]^2 - w[t]^2) x[t - k] x[t - l].
"""

from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy import fft

from fwi.misfit.steps import Pullback
from fwi.survey.blocks import row_blocks

_DAMPING = 1e-7
"""This fraction of the normal matrix's mean diagonal is added to its diagonal."""
_RUN = 32
"""Along the edge of a shared window, one product of traces serves this many samples."""
_BLOCK = 2048
"""The lags of this many samples are copied at a time, since lags multiply the memory."""


def match(
    traces: NDArray, target: NDArray, window: NDArray, taps: int
) -> tuple[NDArray, Pullback, NDArray]:
    """Minimise |window (filter * traces) - target|. Return the fit, its pullback, the filter."""
    samples = traces.shape[1]
    blocks = row_blocks(*traces.shape)
    length = fft.next_fast_len(samples + taps - 1, real=True)
    shared = bool(np.all(window == window[0]))

    def weights(rows: slice) -> NDArray:
        # All is in double precision, as the damping is no larger than single's round-off.
        return window[slice(1) if shared else rows].astype(float, copy=False)

    def transform(signal: NDArray, weight: NDArray | float) -> NDArray:
        padded = np.zeros((len(signal), length))
        np.multiply(signal, weight, out=padded[:, :samples])
        return fft.rfft(padded)

    @lru_cache(maxsize=1)
    def spectra(block: int) -> NDArray:
        return transform(traces[blocks[block]], 1.0)

    def by_lag(block: int, signal: NDArray, power: int = 1) -> NDArray:
        """The correlation of a block's traces with `signal` times that power of the window."""
        rows = blocks[block]
        other = transform(signal[rows], weights(rows) ** power)
        return fft.irfft(np.vecdot(spectra(block).T, other.T), length)[:taps]

    def filtered(block: int, response: NDArray) -> NDArray:
        return fft.irfft(spectra(block) * response, length)[:, :samples] * weights(blocks[block])

    sides = np.zeros((2, taps))
    rise = np.zeros((taps, taps))
    for block, rows in enumerate(blocks):
        sides += by_lag(block, traces, 2), by_lag(block, target)
        rise += _rise(traces[rows], weights(rows), taps)
    normal = _normal(sides[0], rise)
    best = np.linalg.solve(normal, sides[1])
    response = fft.rfft(best, length)
    fit = np.empty(traces.shape)
    for block, rows in enumerate(blocks):
        fit[rows] = filtered(block, response)

    def pull_back(by_fit: NDArray) -> NDArray:
        # The filter moves with the traces, which matters to every misfit but least squares.
        dual = np.linalg.solve(normal, np.sum([by_lag(b, by_fit) for b in range(len(blocks))], 0))
        dual_response = fft.rfft(dual, length)
        by_traces = np.empty(traces.shape)
        for block, rows in enumerate(blocks):
            weight = weights(rows)
            unexplained = by_fit[rows] - filtered(block, dual_response)
            total = transform(unexplained, weight) * response.conj()
            total += transform(target[rows] - fit[rows], weight) * dual_response.conj()
            covered = np.cumsum(np.pad(weight**2, ((0, 0), (1, taps - 1))), axis=1)
            coverage = covered[:, taps:] - covered[:, :-taps]
            by_damping = 2 * _DAMPING / taps * (dual @ best) * coverage * traces[rows]
            by_traces[rows] = fft.irfft(total, length)[:, :samples] - by_damping
        return by_traces

    return fit, pull_back, best


def _rise(traces: NDArray, window: NDArray, taps: int) -> NDArray:
    """The change down each diagonal of the normal matrix, N[k + 1, l + 1] - N[k, l]."""
    padded = np.zeros((len(traces), taps - 1 + traces.shape[1]))
    padded[:, taps - 1 :] = traces
    edges = _shared_edges if len(window) == 1 else _own_edges
    return edges(padded, np.diff(window**2, append=0.0), taps)[::-1, ::-1]


def _normal(first_row: NDArray, rise: NDArray) -> NDArray:
    taps = len(first_row)
    normal = np.empty((taps, taps))
    normal[0] = normal[:, 0] = first_row
    for lag in range(1, taps):
        normal[lag, 1:] = normal[lag - 1, :-1] + rise[lag - 1, :-1]
    return normal + (_DAMPING * np.trace(normal) / taps + 1e-300) * np.eye(taps)


# Each returns the sum of change[t] padded[t + k] padded[t + l].


def _own_edges(padded: NDArray, change: NDArray, taps: int) -> NDArray:
    lagged = sliding_window_view(padded, taps, axis=1)
    total = np.zeros((taps, taps))
    rows, times = np.nonzero(change)
    for first in range(0, len(rows), _BLOCK):
        chosen = rows[first : first + _BLOCK], times[first : first + _BLOCK]
        lags = lagged[chosen]
        total += lags.T @ (lags * change[chosen][:, None])
    return total


def _shared_edges(padded: NDArray, change: NDArray, taps: int) -> NDArray:
    """With one window for all traces, the sum over traces can be taken first."""
    times = np.flatnonzero(change)
    total = np.zeros((taps, taps))
    while len(times):
        run, times = np.split(times, [np.searchsorted(times, times[0] + _RUN)])
        part = padded[:, run[0] : run[-1] + taps]
        products = part.T @ part
        for shift, weight in zip(run - run[0], change[0, run], strict=True):
            total += weight * products[shift : shift + taps, shift : shift + taps]
    return total

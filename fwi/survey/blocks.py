"""Work on a survey a few traces at a time, so that temporary arrays stay small and in the cache.

Arrays of a survey's size are kept in their own precision, which is usually single. Only a block at
a time, and every sum, is in double.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

_BLOCK_SAMPLES = 2**16


def row_blocks(rows: int, samples: int) -> list[slice]:
    """Runs of whole rows that cover an array of that shape."""
    size = max(_BLOCK_SAMPLES // max(samples, 1), 1)
    return [slice(first, min(first + size, rows)) for first in range(0, max(rows, 1), size)]


def map_rows(function: Callable[..., NDArray], traces: NDArray, *others: NDArray) -> NDArray:
    """Apply a function that treats rows one by one. The result has the precision of `traces`."""
    result = None
    for rows in row_blocks(*traces.shape):
        block = function(traces[rows].astype(float), *(other[rows] for other in others))
        if result is None:
            result = np.empty((len(traces), *block.shape[1:]), np.result_type(traces, np.float32))
        result[rows] = block
    assert result is not None
    return result


def energies(traces: NDArray, where: NDArray | None = None) -> NDArray:
    """The sum of each row's squares, or of those `where` is true."""
    result = np.empty(len(traces))
    for rows in row_blocks(*traces.shape):
        block = traces[rows].astype(float, copy=False)
        result[rows] = np.vecdot(block, block if where is None else block * where[rows])
    return result

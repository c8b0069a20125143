"""A Jacobian, (unknowns, residuals), which is only ever worked on a block of residuals at a time.

It is as large as the compared traces times the number of unknowns, so a large one waits in a
temporary file. Normal equations alone would not do: each new residual, whether of a trial step or
of a finer mesh, would then cost a whole Jacobian again.
"""

import errno
import tempfile
import weakref
from collections.abc import Iterator

import numpy as np
from numpy.typing import DTypeLike, NDArray

from fwi.survey.blocks import row_blocks

_MOST_IN_MEMORY = 8e6
"""A Jacobian of more bytes than this is kept in a file."""


class Stored:
    """An array in a nameless file, which goes however the process ends. It takes two slices."""

    def __init__(self, shape: tuple[int, int], dtype: DTypeLike) -> None:
        self.shape, self.dtype = shape, np.dtype(dtype)
        self._file = tempfile.TemporaryFile()  # noqa: SIM115  (It lives as long as the array.)
        weakref.finalize(self, self._file.close)

    def __len__(self) -> int:
        return self.shape[0]

    def __getitem__(self, key: tuple[slice, slice]) -> NDArray:
        rows, columns = self._ranges(key)
        block = np.empty((len(rows), len(columns)), self.dtype)
        for row, values in zip(rows, block, strict=True):
            self._seek(row, columns.start)
            self._file.readinto(values.data)
        return block

    def __setitem__(self, key: tuple[slice, slice], block: NDArray) -> None:
        rows, columns = self._ranges(key)
        try:
            for row, values in zip(rows, np.ascontiguousarray(block, self.dtype), strict=True):
                self._seek(row, columns.start)
                self._file.write(values.data)
            self._file.flush()
        except OSError as error:
            words = f"{error.strerror}. Set TMPDIR to a folder with more room than this one"
            raise OSError(error.errno or errno.EIO, words, tempfile.gettempdir()) from error

    def _ranges(self, key: tuple[slice, slice]) -> tuple[range, range]:
        return range(self.shape[0])[key[0]], range(self.shape[1])[key[1]]

    def _seek(self, row: int, column: int) -> None:
        self._file.seek((row * self.shape[1] + column) * self.dtype.itemsize)


Jacobian = NDArray | Stored


def blank(shape: tuple[int, int], dtype: DTypeLike) -> Jacobian:
    large = shape[0] * shape[1] * np.dtype(dtype).itemsize > _MOST_IN_MEMORY
    return Stored(shape, dtype) if large else np.empty(shape, dtype)


def by_rows(jacobian: Jacobian, span: slice, samples: int) -> Iterator[tuple[slice, NDArray]]:
    """Runs of the rows of the data term at `span`, with their (unknowns, rows, samples) block."""
    count = len(jacobian)
    for rows in row_blocks((span.stop - span.start) // samples, count * samples):
        block = jacobian[:, span.start + rows.start * samples : span.start + rows.stop * samples]
        yield rows, block.reshape(count, -1, samples)


def normal_equations(jacobian: Jacobian, residual: NDArray) -> tuple[NDArray, NDArray]:
    """J J^T and J r, summed in double precision so that weak directions survive."""
    total = np.zeros((len(jacobian), len(jacobian) + 1))
    for part in _parts(jacobian):
        block = np.concatenate([jacobian[:, part], residual[None, part]], dtype=float)
        total += block[:-1] @ block.T
    return total[:, :-1], total[:, -1]


def gram(jacobian: Jacobian) -> NDArray:
    """J J^T, which is the Gauss-Newton approximation to half the Hessian."""
    return normal_equations(jacobian, np.zeros(jacobian.shape[1], bool))[0]


def linear_residual(jacobian: Jacobian, residual: NDArray, step: NDArray) -> NDArray:
    """The residual after that step, if it were linear."""
    moved = residual.copy()
    step = step.astype(jacobian.dtype)
    for part in _parts(jacobian):
        moved[part] += step @ jacobian[:, part]
    return moved


def corrected(jacobian: Jacobian, step: NDArray, before: NDArray, after: NDArray) -> Jacobian:
    """The nearest Jacobian by which `step` turns one residual into the other (Broyden 1965)."""
    result = blank((len(jacobian), len(before)), jacobian.dtype)
    step, direction = (vector.astype(jacobian.dtype) for vector in (step, step / (step @ step)))
    for part in _parts(jacobian):
        block = jacobian[:, part]
        result[:, part] = block + np.outer(direction, after[part] - before[part] - step @ block)
    return result


def _parts(jacobian: Jacobian) -> list[slice]:
    return row_blocks(jacobian.shape[1], len(jacobian))

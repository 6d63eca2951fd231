"""Tables too large for memory, held in a scratch file."""

import os
import shutil
import tempfile
import weakref
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import reduce
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from critmode.arrays import Index
from critmode.errors import InputError

# Numbers that are worked on at a time, and those of a file that are mapped at a time.
BATCH, WINDOW = 4_000_000, 32_000_000


class _Scratch:
    """A file of (row, column) numbers. It has no name, so even a killed job leaves nothing."""

    def __init__(self, shape: tuple[int, int], dtype: type) -> None:
        self.shape, self.dtype = shape, np.dtype(dtype)
        size = shape[0] * shape[1] * self.dtype.itemsize
        if size > (free := shutil.disk_usage(folder := tempfile.gettempdir()).free):
            raise InputError(
                f"a field this large needs a scratch file of {size / 1e9:.1f} GB, but {folder} "
                f"has {free / 1e9:.1f} GB free. Set TMPDIR to another folder, or choose less."
            )
        self.handle = tempfile.TemporaryFile(buffering=0)  # noqa: SIM115
        weakref.finalize(self, self.handle.close)
        self.handle.truncate(size)
        # A disk that filled up under a mapped file would kill the process without a word.
        if size and hasattr(os, "posix_fallocate"):
            os.posix_fallocate(self.handle.fileno(), 0, size)

    def window(self, start: int, stop: int, mode: Any = "r") -> NDArray[np.floating]:
        """Some rows. Their pages count as memory only for as long as the array lives."""
        offset = int(start) * self.shape[1] * self.dtype.itemsize
        shape = int(stop - start), self.shape[1]
        return np.asarray(np.memmap(self.handle, self.dtype, mode, offset, shape))


@dataclass(frozen=True, eq=False)
class DiskArray:
    """The ``rows`` and ``columns`` of a scratch file, read like an array.

    Indexing gives an array, and ``take`` another view. Reductions over the rows need little memory;
    other NumPy functions load it all.
    """

    file: _Scratch
    rows: Index
    columns: Index
    ndim = 2

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.rows), len(self.columns)

    @property
    def dtype(self) -> np.dtype:
        return self.file.dtype

    def __len__(self) -> int:
        return len(self.rows)

    def take(self, index: Index, axis: int) -> "DiskArray":
        if axis:
            return replace(self, columns=self.columns[index])
        return replace(self, rows=self.rows[index])

    def __getitem__(self, key: Any) -> Any:
        along, across = key if isinstance(key, tuple) else (key, slice(None))
        rows, columns = self.rows[along], self.columns[across]
        shape, rows, columns = np.shape(rows) + np.shape(columns), rows.ravel(), columns.ravel()
        out = np.empty((len(rows), len(columns)), self.dtype)
        run = as_slice(columns)
        windows = rows // max(1, WINDOW // self.file.shape[1])
        for window in np.unique(windows) if out.size else ():
            at = np.flatnonzero(windows == window)
            first, in_window = rows[at].min(), rows[at]
            mapped = self.file.window(first, in_window.max() + 1)
            wanted = as_slice(in_window - first)
            both = not isinstance(wanted, slice) and not isinstance(run, slice)
            out[as_slice(at)] = mapped[
                np.ix_(in_window - first, columns) if both else (wanted, run)
            ]
        return out.reshape(shape)[()]

    def __array__(self, dtype: Any = None, copy: Any = None) -> NDArray[Any]:
        return np.asarray(self[:], dtype)

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        if method == "reduce" and options == {"axis": 0}:
            return reduce(ufunc, (ufunc.reduce(self[rows], axis=0) for rows in row_batches(self)))
        if "out" in options:
            return NotImplemented
        return getattr(ufunc, method)(*map(np.asarray, inputs), **options)

    def min(self, axis: int) -> Any:
        return np.minimum.reduce(self, axis=axis)

    def max(self, axis: int) -> Any:
        return np.maximum.reduce(self, axis=axis)


Values = NDArray[np.floating] | DiskArray


class Storage(NamedTuple):
    """How the values of a job are held."""

    dtype: type = np.float64
    on_disk: bool = False

    def empty(self, rows: int, columns: int) -> Values:
        if not (self.on_disk and rows and columns):
            return np.empty((rows, columns), self.dtype)
        return DiskArray(_Scratch((rows, columns), self.dtype), np.arange(rows), np.arange(columns))


def storage_for(parts: Sequence[Values]) -> Storage:
    dtype = np.result_type(*(part.dtype for part in parts)).type
    return Storage(dtype, any(isinstance(part, DiskArray) for part in parts))


def view(values: Values, rows: slice) -> Values:
    """Adjoining ``rows``, neither copied nor loaded."""
    on_disk = isinstance(values, DiskArray)
    return values.take(np.arange(len(values))[rows], 0) if on_disk else values[rows]


def as_slice(index: Index) -> Index | slice:
    """``index`` as a slice if it is one, which needs no gathering."""
    whole = len(index) and index[-1] - index[0] == len(index) - 1 and (np.diff(index) == 1).all()
    return slice(index[0], index[-1] + 1) if whole else index


def row_batches(values: Values, start: int = 0, stop: int | None = None) -> Iterator[slice]:
    stop, size = len(values) if stop is None else stop, max(1, BATCH // max(1, values.shape[1]))
    return (slice(row, min(row + size, stop)) for row in range(start, stop, size))


def writable(values: Values, rows: slice) -> NDArray[np.floating]:
    """Adjoining ``rows`` to change in place, of values as :meth:`Storage.empty` made them."""
    if not isinstance(values, DiskArray):
        return values[rows]
    assert values.shape == values.file.shape
    return values.file.window(rows.start, rows.stop, "r+")


@dataclass(frozen=True)
class Batches:
    """Some ``columns`` of ``values`` in writable batches of rows, each mapped only while in use."""

    values: Values
    columns: slice

    def __iter__(self) -> Iterator[NDArray[np.floating]]:
        return (writable(self.values, rows)[:, self.columns] for rows in row_batches(self.values))


def concatenate(parts: Sequence[Values]) -> Values:
    """A new table of ``parts``, one below the other."""
    joined = storage_for(parts).empty(sum(map(len, parts)), parts[0].shape[1])
    offset = 0
    for part in parts:
        for rows in row_batches(part):
            writable(joined, slice(offset + rows.start, offset + rows.stop))[...] = part[rows]
        offset += len(part)
    return joined

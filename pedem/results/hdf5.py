"""HDF5 datasets that xarray reads as labelled variables."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from numpy.typing import ArrayLike, NDArray

import pedem
from pedem.results.layout import FORMAT, unit_of

BUFFER_BYTES = 4 * 2**20
BUFFER_PIECES = 4096
ROWS_WAITING = 128
CHUNK_BYTES = 2**20


@contextmanager
def creating(path: Path, **options: Any) -> Iterator[h5py.File]:
    """A new file at a draft's path. Any failure to write it is an OSError."""
    # Nobody else knows a draft's name, and cluster file systems often cannot lock. Without a
    # chunk cache, a full disk shows in the write that meets it and not while closing.
    file = h5py.File(path, "w", locking=False, rdcc_nbytes=0, **options)
    try:
        yield file
    except BaseException:
        with suppress(RuntimeError, OSError):
            file.close()
        raise
    try:
        file.close()
    except RuntimeError as error:  # h5py's word for a failed flush
        raise OSError(str(error)) from None


def stamp(file: h5py.File) -> None:
    file.attrs["pedem_format"], file.attrs["pedem_version"] = FORMAT, pedem.__version__


def write_variable(
    group: h5py.Group, name: str, values: ArrayLike, unit: str | None = None, **storage: Any
) -> h5py.Dataset:
    values = np.asarray(values)
    if values.dtype.kind in "OU":
        return group.create_dataset(name, data=values.astype(object), dtype=h5py.string_dtype())
    dataset = group.create_dataset(name, data=values, **storage)
    if not values.dtype.names:
        dataset.attrs["units"] = unit or unit_of(name)
    return dataset


def label(group: h5py.Group, *dimensions: str) -> None:
    """Make some of a group's datasets the dimensions of all the others."""
    scales = [group[name] for name in dimensions]
    for name, scale in zip(dimensions, scales, strict=True):
        scale.make_scale(name)
    for name in group:
        if name not in dimensions:
            for axis, scale in zip(group[name].dims, scales, strict=True):
                axis.attach_scale(scale)


class Appender:
    """A 1-D dataset that grows, through a buffer of bounded size.

    One that never outgrows the buffer is stored whole, so a small run makes a small file.
    """

    def __init__(self, group: h5py.Group, name: str, dtype: np.dtype[Any]) -> None:
        self.group, self.name, self.dtype, self.rows = group, name, dtype, 0
        self._pieces: list[bytes] = []
        self._written = 0

    def append(self, rows: NDArray[Any]) -> None:
        self.rows += len(rows)
        pending = (self.rows - self._written) * self.dtype.itemsize
        if len(rows):
            self._pieces.append(rows.astype(self.dtype, copy=False).tobytes())
        if pending >= BUFFER_BYTES or len(self._pieces) >= BUFFER_PIECES:
            self._write(self._take())

    def read(self, start: int) -> Iterator[NDArray[Any]]:
        """The rows from one on, a buffer's worth at a time."""
        most = BUFFER_BYTES // self.dtype.itemsize
        for first in range(start, self._written, most):
            yield self.group[self.name][first : first + most].astype(self.dtype)
        if (start := max(start, self._written)) < self.rows:
            yield np.frombuffer(b"".join(self._pieces), self.dtype)[start - self._written :]

    def close(self) -> h5py.Dataset:
        if not self._written:
            return write_variable(self.group, self.name, self._take())
        self._write(self._take())
        return self.group[self.name]

    def _take(self) -> NDArray[Any]:
        pieces, self._pieces = self._pieces, []
        return np.frombuffer(b"".join(pieces), self.dtype)

    def _write(self, rows: NDArray[Any]) -> None:
        if not self._written:
            chunk = min(len(rows), CHUNK_BYTES // self.dtype.itemsize)
            write_variable(self.group, self.name, rows, maxshape=(None,), chunks=(chunk,))
        else:
            self.group[self.name].resize((self.rows,))
            self.group[self.name][self._written :] = rows
        self._written = self.rows


class TableAppender:
    """A group of equally long Appenders. The first column is the dimension."""

    def __init__(self, group: h5py.Group) -> None:
        self.group = group
        self._columns: dict[str, Appender] = {}
        self._waiting: list[Mapping[str, float]] = []

    def append_row(self, row: Mapping[str, float]) -> None:
        """As `append`, for a table that grows one row at a time."""
        self._waiting.append(row)
        if len(self._waiting) >= ROWS_WAITING:
            self._append_waiting()

    def append(self, columns: Mapping[str, ArrayLike]) -> None:
        for name, given in columns.items():
            values = np.atleast_1d(given)
            if name not in self._columns:
                self._columns[name] = Appender(self.group, name, values.dtype)
            self._columns[name].append(values)

    def append_numbered(self, dimension: str, rows: NDArray[Any]) -> None:
        """Append records, with a running number as the first column."""
        if len(rows) or not self._columns:
            numbers = np.arange(len(rows)) + (self._columns[dimension].rows if self._columns else 0)
            self.append(
                {dimension: numbers} | {name: rows[name] for name in rows.dtype.names or ()}
            )

    def columns(self) -> dict[str, Appender]:
        self._append_waiting()
        return self._columns

    def close(self) -> None:
        for column in self.columns().values():
            column.close()
        label(self.group, next(iter(self._columns)))

    def _append_waiting(self) -> None:
        rows, self._waiting = self._waiting, []
        if rows:
            self.append({name: [row[name] for row in rows] for name in rows[0]})

"""New HDF5 files that survive a full disk.

HDF5 can crash the process once one of its writes has failed. So it writes through a file that hides
the failure from it, and keeps the error for us.
"""

import io
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import h5py


class _Forgiving(io.FileIO):
    """From the first failure on, writes are kept in memory, since HDF5 reads some of them back."""

    def __init__(self, path: Path) -> None:
        super().__init__(path, "w+")
        self.error: OSError | None = None
        self._unwritten: list[tuple[int, bytes]] = []

    def write(self, data: Any) -> int:
        start = self.tell()
        rest = whole = memoryview(data).cast("B")
        try:
            while len(rest) and not self.error:
                rest = rest[super().write(rest) :]
        except OSError as error:
            self.error = error
        if self.error:
            self._unwritten.append((start, bytes(whole)))
        return len(whole)

    def readinto(self, buffer: Any) -> int:
        start = self.tell()
        into = memoryview(buffer).cast("B")
        found = super().readinto(into) or 0
        into[found:] = bytes(len(into) - found)
        for at, data in self._unwritten:
            low, high = max(at, start), min(at + len(data), start + len(into))
            if low < high:
                into[low - start : high - start] = data[low - at : high - at]
        return len(into)

    def truncate(self, size: int | None = None) -> int:
        try:
            super().truncate(size)
        except OSError as error:
            self.error = self.error or error
        return size or 0


class Draft(h5py.File):  # type: ignore[misc]
    def __init__(self, disk: _Forgiving, **options: Any) -> None:
        super().__init__(disk, "w", rdcc_nbytes=0, **options)
        self._disk = disk

    def check(self) -> None:
        """Raise the OSError of a write that has failed."""
        if self._disk.error:
            raise self._disk.error


@contextmanager
def creating(path: Path, **options: Any) -> Iterator[Draft]:
    """Any failure to write the file is an OSError, at the latest on the way out."""
    with _Forgiving(path) as disk:
        file = Draft(disk, **options)
        try:
            yield file
            file.close()
        except Exception:
            file.check()  # what HDF5 makes of a file with holes is beside the point
            raise
        finally:
            with suppress(Exception):
                file.close()
        file.check()

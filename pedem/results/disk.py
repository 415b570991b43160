"""What differs among systems and disks: syncing, renaming what is open, and locks."""

import errno
import os
import sqlite3
import sys
import time
from contextlib import closing, suppress
from pathlib import Path, PurePath
from urllib.parse import quote

import h5py

PAUSES = (0.02, 0.05, 0.1, 0.3, 0.5, 1.0)  # s; virus scanners and indexers soon let go of a file
UNSUPPORTED = (errno.EINVAL, errno.ENOSYS, errno.ENOTSUP, errno.EOPNOTSUPP)


def sync(path: Path) -> None:
    """Return when a file's content would survive a power cut."""
    with path.open("r+b") as file:  # Windows syncs only what is open for writing
        if sys.platform == "darwin":  # whose fsync stops at the drive's cache
            import fcntl

            with suppress(OSError):
                fcntl.fcntl(file, fcntl.F_FULLFSYNC)
        try:
            os.fsync(file.fileno())
        except OSError as error:
            if error.errno not in UNSUPPORTED:
                raise


def sync_names(folder: Path) -> None:
    """The same for the renames in a folder. Windows cannot open one, and some disks refuse."""
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def rename(source: Path, target: Path) -> None:
    """With patience, since Windows refuses while any program has either file open."""
    for pause in PAUSES:
        with suppress(PermissionError):
            source.replace(target)
            return
        time.sleep(pause)
    source.replace(target)


def discard(path: Path) -> None:
    """A file that does no harm if it has to stay."""
    with suppress(OSError):
        path.unlink()


def open_hdf5(path: Path) -> h5py.File:
    """For reading, also on a disk that has no locks, as NFS and Lustre may be mounted.

    A lock is tried first: HDF5 refuses a file that this process has open in the other way.
    """
    try:
        return h5py.File(path, "r")
    except OSError as error:
        if error.errno == errno.EAGAIN or "lock" not in str(error).replace("block", ""):
            raise
    try:
        return h5py.File(path, "r", locking=False)
    except OSError:  # HDF5_USE_FILE_LOCKING overrules that, but has no say over a Python file
        return h5py.File(path.open("rb"), "r")


def open_sqlite(path: Path, *, writes: bool = False) -> sqlite3.Connection:
    """Only a draft is written, and that needs no lock."""
    uri = sqlite_uri(path.absolute())
    if writes:
        return sqlite3.connect(f"{uri}?nolock=1", uri=True)
    how = "mode=ro"
    with closing(sqlite3.connect(f"{uri}?{how}", timeout=0, uri=True)) as trial:
        try:
            trial.execute("PRAGMA schema_version")
        except sqlite3.OperationalError:  # no lock is to be had, which matters only during a write
            if not any(Path(f"{path}-{log}").exists() for log in ("journal", "wal")):
                how = "immutable=1"
    return sqlite3.connect(f"{uri}?{how}", uri=True)


def sqlite_uri(path: PurePath) -> str:
    """SQLite takes no host, so the server of a Windows network path stays part of the path."""
    spelt = path.as_posix()
    return "file://" + quote(os.fsencode(spelt if spelt.startswith("/") else f"/{spelt}"), "/:")

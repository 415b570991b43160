"""Putting files in place so that nothing is lost, and nothing half-written looks complete."""

import os
import shutil
import tempfile
import uuid
from collections.abc import Container, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from pedem.errors import InputError, RunError

ADDED_TO_NAME = ".12345678.part"


def default_output(case_file: str, suffix: str) -> Path:
    return Path("results", Path(case_file).stem + suffix)


def check_destination(path: Path, size: int = 0, inputs: Iterable[Path] = ()) -> None:
    """Refuse a path at which a file of `size` bytes could not be published. Leaves no trace."""
    try:
        if path.exists() and any(each.exists() and path.samefile(each) for each in inputs):
            raise InputError(f"{path}: the output would replace the input; give another name")
        for name in (path, _backup(path)):
            if name.exists() and not name.is_file():
                raise InputError(f"{name}: is a folder or a device; give a file name as the output")
        folder = next(parent for parent in path.absolute().parents if parent.exists())
        prefix = path.name + ADDED_TO_NAME[:-8]
        tempfile.NamedTemporaryFile(dir=folder, prefix=prefix).close()
        free = shutil.disk_usage(folder).free
    except OSError as error:
        raise InputError(
            f"{path}: cannot write there ({error.strerror}); give another output"
        ) from None
    if size > free:
        raise InputError(
            f"{path}: the trajectories need {size / 1e9:,.2f} GB and the disk has {free / 1e9:,.2f}"
            " GB free; raise output.interval, or set it to 0 for no trajectory"
        )


@contextmanager
def publishing(path: Path, *, backup: bool = True) -> Iterator[Path]:
    """Give a draft's path. If the block succeeds, the draft takes the name `path`."""
    draft = path.with_name(f"{path.name}.{uuid.uuid4().hex[:8]}.part")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield draft
        if backup:
            _keep_backup(path, draft.with_suffix(".old"))
        draft.replace(path)
    except OSError as error:
        reason = os.strerror(error.errno) if error.errno else str(error)
        raise RunError(f"{path}: writing failed ({reason}); earlier results are intact") from None
    finally:
        with suppress(OSError):
            draft.unlink()


def remove_drafts(folder: Path, names: Container[str]) -> None:
    """Those that killed processes left of some files."""
    for draft in folder.glob("*.part"):
        if draft.name[: -len(ADDED_TO_NAME)] in names:
            draft.unlink(missing_ok=True)


def _keep_backup(path: Path, spare: Path) -> None:
    """By a second name where the disk allows, so that the first is never without a file."""
    try:
        spare.hardlink_to(path)
        spare.replace(_backup(path))
        spare.unlink(missing_ok=True)  # a rename onto another name of one file does nothing
    except OSError:
        with suppress(FileNotFoundError):
            path.replace(_backup(path))


def _backup(path: Path) -> Path:
    return path.parent / f"{path.name}.bak"

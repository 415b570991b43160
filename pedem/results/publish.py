"""Putting files in place so that nothing is lost, and nothing half-written looks complete."""

import os
import shutil
import sys
import uuid
from collections.abc import Container, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from pedem.errors import InputError, RunError
from pedem.results.disk import discard, rename, sync, sync_names

ADDED_TO_NAME = ".12345678.part"
ADDED_TO_PATH = f".checkpoint/state.h5{ADDED_TO_NAME}"  # at most
WINDOWS_PATH = 259  # characters, unless long paths are switched on


class NotRenamed(RunError):
    """A file is complete, but could not take its name."""

    def __init__(self, message: str, kept: Path | None = None) -> None:
        super().__init__(message)
        self.kept = kept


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
        _try_writing(folder / _draft(path).name)
        if sys.platform == "win32":
            _check_length(path, folder)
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
    """Give a draft's path. If the block succeeds, the draft is synced and takes the name `path`.

    If it cannot have that name, it is kept under another, which the NotRenamed tells.
    """
    draft = _draft(path)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield draft
        with suppress(PermissionError):  # a virus scanner may have it open by now
            sync(draft)
    except BaseException as error:
        discard(draft)
        if not isinstance(error, OSError):
            raise
        message = f"{path}: writing failed ({_reason(error)}); earlier results are intact"
        raise RunError(message) from None
    try:
        if backup:
            _keep_backup(path, draft.with_suffix(".old"))
        rename(draft, path)
    except OSError as error:
        kept = _keep(draft)
        raise NotRenamed(
            f"{path}: cannot be replaced ({_reason(error)}), as when a program has it or its .bak "
            f"open. The new file is complete, and is {kept}; close that program, and rename it",
            kept,
        ) from None
    finally:
        sync_names(path.parent)


def remove_drafts(folder: Path, names: Container[str]) -> None:
    """Those that killed processes left of some files."""
    for draft in folder.glob("*.part"):
        if draft.name[: -len(ADDED_TO_NAME)] in names:
            discard(draft)


def set_aside(path: Path) -> None:
    """A file that is out of date, if there is one."""
    try:
        rename(path, _backup(path))
    except FileNotFoundError:
        pass
    except OSError as error:
        remedy = "close any program that has it open"
        raise RunError(f"{path}: cannot be moved ({_reason(error)}); {remedy}") from None


def _draft(path: Path) -> Path:
    return path.with_name(f"{path.name}.{uuid.uuid4().hex[:8]}.part")


def _reason(error: OSError) -> str:
    return os.strerror(error.errno) if error.errno else str(error)


def _try_writing(path: Path) -> None:
    """Not by tempfile, which on Windows tries without end in a folder that it may not write."""
    path.touch(exist_ok=False)
    discard(path)


def _check_length(path: Path, folder: Path) -> None:
    longest = len(f"{path.absolute()}{ADDED_TO_PATH}")
    if longest > WINDOWS_PATH:
        try:
            _try_writing(folder / uuid.uuid4().hex.ljust(WINDOWS_PATH - len(str(folder)), "0"))
        except OSError:
            raise InputError(
                f"{path}: needs paths of {longest} characters, and Windows allows {WINDOWS_PATH}; "
                "give a shorter output, or switch on long paths"
            ) from None


def _keep(draft: Path) -> Path:
    """Under a name that `remove_drafts` spares, if in any way it can have one."""
    kept = draft.with_suffix(".new")
    for move in (Path.replace, shutil.copyfile):
        with suppress(OSError):
            move(draft, kept)
            sync(kept)
            discard(draft)
            return kept
    if not draft.exists():
        return kept
    discard(kept)
    return draft


def _keep_backup(path: Path, spare: Path) -> None:
    """By a second name where the disk allows, so that the first is never without a file."""
    if sys.platform != "win32":  # which could not remove that name while the file is open
        try:
            with suppress(OSError):
                spare.hardlink_to(path)
                spare.replace(_backup(path))
                return
        finally:
            discard(spare)  # a rename onto another name of one file does nothing
    with suppress(FileNotFoundError):
        rename(path, _backup(path))


def _backup(path: Path) -> Path:
    return path.parent / f"{path.name}.bak"

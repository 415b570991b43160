"""The ways in which pedem fails on purpose. Their messages are written for the user."""

import os
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from pedem.text import inline

NO_VALUE: Any = object()


class InputError(ValueError):
    """A case, an option or a file cannot be used. Nothing was changed. Exit status 2."""


class RunError(RuntimeError):
    """A run began and could not finish. Exit status 1."""


class NewerFormat(InputError):
    """A file is from a later pedem, so it must be neither read nor replaced."""


class Interrupted(RunError):
    """A run stopped at a checkpoint, for a signal whose own handler lets the program go on."""


class Fault(ValueError):
    """Something wrong at one key, with its remedy. The loader adds the file's name."""

    def __init__(self, remedy: str, key: Iterable[str] = (), value: Any = NO_VALUE) -> None:
        self.remedy, self.key, self.value = remedy, tuple(key), value

    def __str__(self) -> str:
        where = ".".join(self.key)
        if self.value is not NO_VALUE:
            text = inline(self.value)
            where += f" = {text if len(text) <= 70 else text[:66] + ' ...'}"
        return f"{where}: {self.remedy}" if where else self.remedy


class Faults(ValueError):
    """All that is wrong with a table."""

    def __init__(self, faults: list[Fault]) -> None:
        self.faults = faults


def brief(value: object) -> str:
    """An argument as a message quotes it."""
    text = " ".join(repr(value).split())
    return text if len(text) <= 70 else f"{text[:66]} ..."


def as_path(name: str, value: object) -> Path:
    if not isinstance(value, str | os.PathLike):
        raise InputError(f"{name} = {brief(value)}: give a path")
    return Path(value)


@contextmanager
def as_keywords() -> Iterator[None]:
    """For a Python function that shares its checks with a command: `--fps` becomes `fps=`."""
    try:
        yield
    except InputError as error:
        spelt = {"from": "start", "to": "end"}
        flag = r"(?<!\S)--([a-z]+)\b( (?=[^a-z]|(?:m|cm|mm|in|ft)\b))?"
        error.args = (re.sub(flag, lambda m: f"{spelt.get(m[1], m[1])}=", str(error)),)
        raise

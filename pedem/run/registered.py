"""A digest of a case's registered rules, by which runs from before an edit are told apart.

It is taken from the code in memory, as a rule from a notebook or a prompt has no file. It covers a
class and its bases, and the functions and values that they name, short of installed libraries.
"""

import hashlib
import sys
import sysconfig
from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property, partial
from pathlib import PurePath
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np
from pydantic import BaseModel

from pedem.case.phases import stages
from pedem.case.registry import REGISTERED
from pedem.case.schema import Case

LIBRARIES = tuple(sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib"))
PLAIN = str | bytes | int | float | complex | range | PurePath | np.generic | None
WRAPPERS = {  # and where each keeps its code
    staticmethod | classmethod: ("__func__",),
    MethodType: ("__func__", "__self__"),
    property: ("fget",),
    cached_property: ("func",),
    partial: ("func", "args", "keywords"),
}
BOOKKEEPING = ("__", "_abc_", "model_")  # what Python and pydantic add to a class


def rules_digest(case: Case) -> str:
    """Empty for a case that uses none."""
    used = {type(rule) for stage in stages(case) for rule in stage.rules} if REGISTERED else ()
    rules = {name: rule for name, rule in sorted(REGISTERED.items()) if rule in used}
    if not rules:
        return ""
    homes = {rule.__module__ for rule in rules.values()}
    return hashlib.sha256(repr(list(_Walk(homes).words(rules))).encode()).hexdigest()[:16]


class _Walk:
    def __init__(self, homes: set[str]) -> None:
        """`homes` are modules that count even if they are installed."""
        self._homes = homes
        self._seen: dict[int, Any] = {}  # kept, or their ids would be given out again

    def words(self, start: Any) -> Iterator[str]:
        waiting = [start]  # and no recursion, as a user's objects may form a long chain
        while waiting:
            if isinstance(thing := waiting.pop(), PLAIN):
                yield repr(thing)
            elif isinstance(thing, np.ndarray) and not thing.dtype.hasobject:
                yield hashlib.sha256(thing.tobytes()).hexdigest()
            elif isinstance(thing, tuple) or id(thing) not in self._seen:
                self._seen[id(thing)] = thing
                yield getattr(thing, "__name__", "") if callable(thing) else type(thing).__name__
                waiting += self._parts(thing)

    def _parts(self, thing: Any) -> Iterator[Any]:
        if isinstance(thing, list | tuple):
            yield from thing
        elif isinstance(thing, set | frozenset):
            yield from sorted(map(repr, thing))
        elif isinstance(thing, dict):
            yield from thing.items()
        elif isinstance(thing, CodeType):
            yield from (thing.co_code, thing.co_consts, thing.co_names)
        elif isinstance(thing, FunctionType):
            yield from self._of_function(thing) if self._is_users(thing.__module__) else ()
        elif isinstance(thing, type):
            yield from self._of_class(thing) if self._is_users(thing.__module__) else ()
        elif not isinstance(thing, ModuleType):
            for kind, names in WRAPPERS.items():
                yield from (getattr(thing, name) for name in names if isinstance(thing, kind))
            own = getattr(thing, "__dict__", {})
            yield own.get("__wrapped__")  # as of a function that Numba compiles
            if self._is_users(type(thing).__module__) or type(thing).__module__ == "types":
                yield from (type(thing), own)

    def _of_class(self, kind: type) -> Iterator[Any]:
        yield kind.__bases__
        for name, member in sorted(vars(kind).items()):
            if isinstance(member, FunctionType) or not name.startswith(BOOKKEEPING):
                yield name, member
        if issubclass(kind, BaseModel):
            yield {name: field.default for name, field in kind.model_fields.items()}

    def _of_function(self, function: FunctionType) -> Iterator[Any]:
        yield from (function.__code__, function.__defaults__, function.__kwdefaults__)
        for cell in function.__closure__ or ():
            with suppress(ValueError):  # it is not filled yet
                yield cell.cell_contents
        names = sorted(set(_names_in(function.__code__)))
        for value in [function.__globals__.get(name) for name in names]:
            if isinstance(value, ModuleType) and self._is_users(value.__name__):
                yield [vars(value).get(name) for name in names]
            yield value

    def _is_users(self, module: str | None) -> bool:
        package = (module or "").partition(".")[0]
        if package == "pedem" or package in sys.stdlib_module_names:
            return False
        file = getattr(sys.modules.get(module or ""), "__file__", None) or ""
        return module in self._homes or not file.startswith(LIBRARIES)


def _names_in(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names_in(constant)

"""A digest of a case's registered rules, by which runs from before an edit are told apart.

A rule from a notebook has no file, so it is taken from the code in memory. As for a rule in a file,
it covers what the rule's own module defines, and not what that imports.
"""

import hashlib
from collections.abc import Iterable, Iterator
from types import CellType, CodeType, FunctionType
from typing import Any

import numpy as np

from pedem.case.phases import stages
from pedem.case.registry import REGISTERED
from pedem.case.schema import Case

KIND = "code-"  # begins each digest; one without it was made in another way
WRAPPED = ("__func__", "__wrapped__", "fget", "func")  # where decorators keep a function
BOOKKEEPING = ("__", "_abc_", "model_")  # what Python and pydantic add to a class


def rules_digest(case: Case) -> str:
    """Empty for a case that uses none."""
    used = {type(rule) for stage in stages(case) for rule in stage.rules} if REGISTERED else ()
    rules = {name: rule for name, rule in sorted(REGISTERED.items()) if rule in used}
    words = repr(list(_words(rules, {rule.__module__ for rule in rules.values()})))
    return KIND + hashlib.sha256(words.encode()).hexdigest()[:16] if rules else ""


def is_of_other_rules(stored: str, digest: str) -> bool:
    """So far as can be told."""
    return stored.startswith(KIND) and stored != digest


def _words(start: Any, homes: set[str]) -> Iterator[str]:
    waiting, seen = [start], {}  # no recursion, as a user's objects may form a long chain
    while waiting:
        if isinstance(thing := waiting.pop(), str | bytes | int | float | np.generic | None):
            yield repr(thing)
        elif isinstance(thing, tuple) or id(thing) not in seen:
            seen[id(thing)] = thing  # kept, or its id would be given out again
            waiting += _parts(thing, homes)


def _parts(thing: Any, homes: set[str]) -> Iterable[Any]:
    if isinstance(thing, list | tuple | dict):
        return thing.items() if isinstance(thing, dict) else thing
    if isinstance(thing, set | frozenset):
        return sorted(map(repr, thing))
    if isinstance(thing, np.ndarray):
        return thing.flat if thing.dtype.hasobject else [hashlib.sha256(thing.tobytes()).digest()]
    if isinstance(thing, CodeType):
        return thing.co_code, thing.co_consts, thing.co_names
    is_wrapper = callable(thing) or hasattr(type(thing), "__get__")
    wrapped = [getattr(thing, name, None) for name in WRAPPED] if is_wrapper else []
    if getattr(thing, "__module__", None) not in homes:
        return wrapped
    if isinstance(thing, FunctionType):
        named = [thing.__globals__.get(name) for name in _names_in(thing.__code__)]
        cells = [cell.cell_contents for cell in thing.__closure__ or () if cell != CellType()]
        return thing.__code__, thing.__defaults__, thing.__kwdefaults__, cells, named
    if isinstance(thing, type):
        own = [each for each in sorted(vars(thing).items()) if not each[0].startswith(BOOKKEEPING)]
        fields = getattr(thing, "model_fields", {})
        return thing.__bases__, own, {name: field.default for name, field in fields.items()}
    return wrapped if any(wrapped) else (type(thing), getattr(thing, "__dict__", None))


def _names_in(code: CodeType) -> list[str]:
    inner = (each for each in code.co_consts if isinstance(each, CodeType))
    return [*code.co_names, *(name for each in inner for name in _names_in(each))]

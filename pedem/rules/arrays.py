"""The arrays that a rule hands over, checked and in the form that compiled code takes."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pedem.case.table import suggest
from pedem.errors import RunError
from pedem.kernel.state import Floats, Ints

FLOAT = np.dtype(float)


class Misuse(RunError, ValueError):
    """A rule asked or answered wrongly. The run adds which rule, and when."""


def numbers(what: str, given: ArrayLike, count: int) -> Floats:
    """One number stands for all."""
    if type(given) is np.ndarray and given.shape == (count,) and given.dtype is FLOAT:
        return np.ascontiguousarray(given)
    return np.ascontiguousarray(_shaped(what, given, (count,), "biuf", "numbers"), float)


def vectors(
    what: str, given: ArrayLike, count: int, *, finite: bool = True
) -> tuple[Floats, Floats]:
    """The columns of rows of x and y. One row stands for all."""
    rows = _shaped(what, given, (count, 2), "biuf", "rows of x and y")
    if finite and not np.isfinite(rows).all():
        row = int(np.isfinite(rows).all(axis=1).argmin())
        raise Misuse(f"{what} has {tuple(rows[row].tolist())} in row {row}; it must be finite")
    return np.ascontiguousarray(rows[:, 0], float), np.ascontiguousarray(rows[:, 1], float)


def flags(what: str, given: ArrayLike, count: int) -> NDArray[np.bool_]:
    return _shaped(what, given, (count,), "b", "True or False")


def whole_numbers(what: str, given: ArrayLike, count: int) -> Ints:
    values = _shaped(what, given, (count,), "biu", "True or False, or whole numbers")
    return np.ascontiguousarray(values, np.int64)


def choices(what: str, given: ArrayLike, count: int, known: Mapping[str, int]) -> Ints:
    """Numbers as they are, and names by `known`."""
    values = _shaped(what, given, (count,), "biuUO", "names or their numbers")
    if values.dtype.kind not in "UO":
        return np.ascontiguousarray(values, np.int64)
    names, which = np.unique(values.astype(str), return_inverse=True)
    for name in (name for name in names.tolist() if name not in known):
        hint = suggest(name, filter(None, known), "declared ones") if any(known) else "declare it"
        raise Misuse(f'{what} has "{name}", which the rule\'s Declaration lacks; {hint}')
    return np.array([known[name] for name in names], np.int64)[which]


def _shaped(
    what: str, given: ArrayLike, shape: tuple[int, ...], kinds: str, wanted: str
) -> NDArray[Any]:
    try:
        values = np.asarray(given)
    except ValueError:
        raise Misuse(f"{what} has rows of different lengths; give {wanted}") from None
    if values.dtype.kind not in kinds:
        raise Misuse(f"{what} holds {values.dtype.name}; give {wanted}")
    if values.shape == shape:
        return values
    if values.shape != shape[1:]:
        raise Misuse(f"{what} has the shape {values.shape}; give {wanted}, in the shape {shape}")
    return np.broadcast_to(values, shape).copy()

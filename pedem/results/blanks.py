"""A small result, made by filling in a blank file.

HDF5 takes longer to create a run's seventy variables than a short run takes to solve. But the runs
of a sweep have the same variables, so HDF5 creates them once, empty, and each run fills in a copy.
Its values go at the end of the file, and each variable's header is given their place and count.
"""

import io
from collections.abc import Hashable, Iterable, Mapping
from functools import lru_cache
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

import h5py
import numpy as np
from h5py import h5o
from numpy.typing import NDArray

from pedem.results.hdf5 import TEXT, as_stored
from pedem.results.image import Image, Slot, attributes_at
from pedem.results.tables import Table, Variable, write_tables


class _Form(NamedTuple):
    """In place of values: all that a blank knows of them."""

    dtype: np.dtype[Any]
    is_scalar: bool

    @classmethod
    def of(cls, values: NDArray[Any]) -> "_Form":
        return cls(values.dtype, not values.ndim)

    def empty(self) -> NDArray[Any]:
        return np.full(() if self.is_scalar else 0, "" if self.dtype == TEXT else 0, self.dtype)


class _Heading(NamedTuple):
    """A Variable without its values."""

    name: str
    form: _Form
    unit: str | None
    attributes: tuple[tuple[str, Hashable], ...]

    def empty(self) -> Variable:
        return Variable(self.name, self.form.empty(), self.unit, self.attributes)


class _Sheet(NamedTuple):
    """A Table without its values."""

    name: str
    headings: tuple[_Heading, ...]
    dimension: str | None

    def empty(self) -> Table:
        return Table(self.name, map(_Heading.empty, self.headings), self.dimension)


class _Blank(NamedTuple):
    image: bytes
    attributes: dict[str, int]  # where the value of each is
    slots: list[Slot]


def write_from_blank(path: Path, attributes: Mapping[str, Any], tables: Iterable[Table]) -> None:
    """As `write_tables` would, into a new file. Each variable is a scalar or a column."""
    scalars = {name: as_stored(value) for name, value in attributes.items()}
    sheets, columns = [], []
    for table in tables:
        headings = []
        for name, given, unit, own in table.variables:
            columns.append(values := as_stored(given))
            headings.append(_Heading(name, _Form.of(values), unit, own))
        sheets.append(_Sheet(table.name, tuple(headings), table.dimension))
    blank = _blank(tuple((name, _Form.of(each)) for name, each in scalars.items()), tuple(sheets))

    image = Image(blank.image)
    texts = [t for each in (*scalars.values(), *columns) if each.dtype == TEXT for t in each.flat]
    references = iter(image.add_texts(texts))

    def stored(values: NDArray[Any]) -> memoryview:
        is_text = values.dtype == TEXT
        return memoryview(b"".join(islice(references, values.size))) if is_text else values.data

    for name, value in scalars.items():
        image.overwrite(blank.attributes[name], bytes(stored(value)))
    for slot, values in zip(blank.slots, columns, strict=True):
        image.fill(slot, stored(values), len(values) if values.ndim else None)
    with path.open("wb") as file:
        file.writelines(image.pieces())


@lru_cache(maxsize=8)
def _blank(attributes: tuple[tuple[str, _Form], ...], sheets: tuple[_Sheet, ...]) -> _Blank:
    memory = io.BytesIO()
    with h5py.File(memory, "w", libver="earliest", track_order=False) as file:
        file.attrs.update({name: form.empty() for name, form in attributes})
        write_tables(file, map(_Sheet.empty, sheets))
        paths = [f"{sheet.name}/{each.name}" for sheet in sheets for each in sheet.headings]
        root, *headers = (h5o.get_info(file.id, path.encode()).addr for path in ("/", *paths))
    image = memory.getvalue()
    return _Blank(image, dict(attributes_at(image, root)), [Slot.of(image, at) for at in headers])

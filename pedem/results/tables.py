"""What a result holds, apart from any file; and the plain way of writing it."""

from collections.abc import Hashable, Iterable
from typing import NamedTuple

import h5py
from numpy.typing import ArrayLike

from pedem.results.hdf5 import label, write_variable

ROOT = "/"


class Variable(NamedTuple):
    name: str
    values: ArrayLike | None  # None for those that were streamed into the file
    unit: str | None = None  # unless the name tells it
    attributes: tuple[tuple[str, Hashable], ...] = ()


class Table(NamedTuple):
    """A group of the file."""

    name: str
    variables: Iterable[Variable]
    dimension: str | None = None  # the variable that labels the others


def group_of(file: h5py.File, name: str) -> h5py.Group:
    """A new one lists its variables in the order of their writing."""
    return file[name] if name in file else file.create_group(name, track_order=True)


def write_tables(file: h5py.File, tables: Iterable[Table]) -> None:
    for table in tables:
        group = group_of(file, table.name)
        for name, values, unit, attributes in table.variables:
            if values is not None:
                write_variable(group, name, values, unit)
            if attributes:
                group[name].attrs.update(attributes)
        if table.dimension:
            label(group, table.dimension)

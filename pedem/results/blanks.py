"""A small result, made by filling in a blank file.

HDF5 takes longer to create a run's seventy variables than a short run takes to solve. But the runs
of a sweep have the same variables, so HDF5 creates them once, empty, and each run fills in a copy.
Its numbers go at the end of the file, and each variable's header is given their place and count.

The offsets are from the HDF5 File Format Specification, for the earliest versions of its
structures. Those have no checksums.
"""

import io
import struct
from collections.abc import Iterable, Iterator, Mapping
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

import h5py
import numpy as np
from h5py import h5d, h5f, h5o, h5s
from numpy.typing import NDArray

from pedem.results.hdf5 import TEXT, as_stored, write_attribute
from pedem.results.tables import Table, Variable, write_tables

END_OF_FILE = 40  # its place in the superblock
DATASPACE, LAYOUT, CONTINUATION = 0x01, 0x08, 0x10  # kinds of message in an object's header
ONE, TWO = struct.Struct("<Q"), struct.Struct("<QQ")
NOWHERE = 2**64 - 1  # the address of values that are not stored


class _Form(NamedTuple):
    """In place of a variable's values: all that the blank knows of them."""

    dtype: np.dtype[Any]
    is_scalar: bool


class _Slot(NamedTuple):
    """Where a variable's header has its length and largest length, and its address and bytes."""

    path: bytes
    lengths: int
    storage: int

    def fill(self, image: bytearray, values: NDArray[Any], address: int, size: int) -> None:
        if values.ndim:
            TWO.pack_into(image, self.lengths, len(values), len(values))
        TWO.pack_into(image, self.storage, address if size else NOWHERE, size)


def write_from_blank(path: Path, attributes: Mapping[str, Any], tables: Iterable[Table]) -> None:
    """As `write_tables` would, into a new file. A variable is a scalar or a column."""
    forms, columns = [], []
    for table in tables:
        variables = []
        for name, given, *rest in table.variables:
            columns.append(values := as_stored(given))
            variables.append((name, _Form(values.dtype, not values.ndim), *rest))
        forms.append(table._replace(variables=tuple(variables)))
    blank, slots = _blank(tuple(forms))
    filled = list(zip(slots, columns, strict=True))

    image = _with_texts(blank, attributes, [each for each in filled if each[1].dtype == TEXT])
    numbers, end = [each for each in filled if each[1].dtype != TEXT], len(image)
    for slot, values in numbers:
        slot.fill(image, values, end, values.nbytes)
        end += values.nbytes
    ONE.pack_into(image, END_OF_FILE, end)
    with path.open("wb") as file:
        file.writelines([image, *(values.data for _, values in numbers)])


def _with_texts(
    blank: bytes, attributes: Mapping[str, Any], texts: list[tuple[_Slot, NDArray[Any]]]
) -> bytearray:
    """Texts lie in heaps, and are left to HDF5."""
    image = bytearray(blank)
    for slot, values in texts:
        slot.fill(image, values, NOWHERE, 16 * values.size)  # each is a reference into a heap
    file = h5f.open_file_image(image, h5f.FILE_IMAGE_OPEN_RW)
    try:
        for name, value in attributes.items():
            write_attribute(file, name, value)
        for slot, values in texts:
            h5d.open(file, slot.path).write(h5s.ALL, h5s.ALL, values)
        h5f.flush(file)
        return bytearray(file.get_file_image())
    finally:
        file.close()


@lru_cache(maxsize=8)
def _blank(forms: tuple[Table, ...]) -> tuple[bytes, list[_Slot]]:
    memory = io.BytesIO()
    with h5py.File(memory, "w", libver="earliest") as file:
        write_tables(file, [each._replace(variables=map(_empty, each.variables)) for each in forms])
        paths = [f"{each.name}/{name}".encode() for each in forms for name, *_ in each.variables]
        headers = [h5o.get_info(file.id, path).addr for path in paths]
    image, slots = memory.getvalue(), []
    for path, header in zip(paths, headers, strict=True):
        found = dict(_messages(image, header))
        slots.append(_Slot(path, lengths=found[DATASPACE] + 8, storage=found[LAYOUT] + 2))
    return image, slots


def _empty(variable: tuple[Any, ...]) -> Variable:
    name, form, *rest = variable
    return Variable(name, np.zeros(() if form.is_scalar else 0, form.dtype), *rest)


def _messages(image: bytes, header: int) -> Iterator[tuple[int, int]]:
    """The kind of each message in an object's header, and where its content starts."""
    blocks = [(header + 16, *struct.unpack_from("<I", image, header + 8))]
    while blocks:
        at, length = blocks.pop()
        end = at + length
        while at < end:
            kind, size = struct.unpack_from("<HH", image, at)
            yield kind, at + 8
            if kind == CONTINUATION:
                blocks.append(TWO.unpack_from(image, at + 8))
            at += 8 + size

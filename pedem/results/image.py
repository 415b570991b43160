"""The few structures of an HDF5 file that filling in a blank has to know.

They are from the HDF5 File Format Specification, in their earliest versions, which every release
of HDF5 reads and which have no checksums.
"""

import struct
from collections.abc import Iterator, Sequence
from typing import NamedTuple

DATASPACE, LAYOUT, ATTRIBUTE, CONTINUATION = 0x01, 0x08, 0x0C, 0x10  # kinds of message
NOWHERE = 2**64 - 1  # the address of values that take no room
END_OF_FILE = 40  # where the superblock has it
SMALLEST_HEAP = 4096  # bytes
TEXTS_IN_A_HEAP = 2**15  # they are numbered in 16 bits

# How a message of each kind must begin: its version, and that a dataset is stored in one piece.
OPENINGS = {DATASPACE: b"\1", LAYOUT: b"\3\1", ATTRIBUTE: b"\1"}

PAIR = struct.Struct("<QQ")
HEAP = struct.Struct("<4sB3xQ")  # signature, version, bytes
HEAP_ENTRY = struct.Struct("<H6xQ")  # number, bytes
REFERENCE = struct.Struct("<IQI")  # a text's bytes, its heap's address, and its number there


class Unfamiliar(Exception):
    """HDF5 wrote a structure in another version."""


class Slot(NamedTuple):
    """Where a dataset's header has its length and largest length, and its address and bytes."""

    lengths: int
    storage: int

    @classmethod
    def of(cls, image: bytes, header: int) -> "Slot":
        found = dict(_messages(image, header))
        return cls(lengths=found[DATASPACE] + 8, storage=found[LAYOUT] + 2)


def attributes_at(image: bytes, header: int) -> Iterator[tuple[str, int]]:
    """The name of each of an object's attributes, and where its value is."""
    for kind, at in _messages(image, header):
        if kind == ATTRIBUTE:
            sizes = struct.unpack_from("<HHH", image, at + 2)  # of its name, type and space
            name = image[at + 8 : at + 8 + sizes[0] - 1].decode()
            yield name, at + 8 + sum(map(_padded, sizes))


class Image:
    """A file in memory, which grows at its end."""

    def __init__(self, start: bytes) -> None:
        self._start, self._end = bytearray(start), len(start)
        self._added: list[memoryview] = []

    def pieces(self) -> list[bytearray | memoryview]:
        struct.pack_into("<Q", self._start, END_OF_FILE, self._end)
        return [self._start, *self._added]

    def overwrite(self, at: int, data: bytes) -> None:
        self._start[at : at + len(data)] = data

    def fill(self, slot: Slot, data: memoryview, length: int | None) -> None:
        """A scalar has no length."""
        if length is not None:
            PAIR.pack_into(self._start, slot.lengths, length, length)
        address = self._add(data) if data.nbytes else NOWHERE
        PAIR.pack_into(self._start, slot.storage, address, data.nbytes)

    def add_texts(self, texts: Sequence[str]) -> list[bytes]:
        """Gives what stands for each in a dataset or an attribute."""
        references = []
        for first in range(0, len(texts), TEXTS_IN_A_HEAP):
            entries = bytearray()
            for number, text in enumerate(map(str.encode, texts[first:][:TEXTS_IN_A_HEAP]), 1):
                entries += HEAP_ENTRY.pack(number, len(text)) + text + bytes(-len(text) % 8)
                references.append(REFERENCE.pack(len(text), self._end, number))
            free = max(SMALLEST_HEAP - HEAP.size - len(entries), HEAP_ENTRY.size)
            entries += HEAP_ENTRY.pack(0, free).ljust(free, b"\0")
            self._add(memoryview(HEAP.pack(b"GCOL", 1, HEAP.size + len(entries)) + entries))
        return references

    def _add(self, data: memoryview) -> int:
        self._added.append(data)
        self._end += data.nbytes
        return self._end - data.nbytes


def _messages(image: bytes, header: int) -> Iterator[tuple[int, int]]:
    """The kind of each message in an object's header, and where its content starts."""
    if (image[8], image[13:15], image[header]) != (0, b"\10\10", 1):  # versions, address sizes
        raise Unfamiliar
    blocks = [(header + 16, *struct.unpack_from("<I", image, header + 8))]
    while blocks:
        at, length = blocks.pop()
        end = at + length
        while at < end:
            kind, size = struct.unpack_from("<HH", image, at)
            if not image.startswith(OPENINGS.get(kind, b""), at + 8):
                raise Unfamiliar
            yield kind, at + 8
            if kind == CONTINUATION:
                blocks.append(PAIR.unpack_from(image, at + 8))
            at += 8 + size


def _padded(size: int) -> int:
    return size + -size % 8

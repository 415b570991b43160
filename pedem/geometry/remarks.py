"""What reading a plan has to tell: all that was left out, mended or assumed."""

import logging
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import shapely

from pedem.geometry.shapes import Shape, at

LEFT_OUT, CLOSED, DOUBTFUL = "left out", "gap closed", "doubtful"
MOST_NAMED = 3
STORED = "# Plan: "  # begins each of them at the top of a stored case


class Remark(NamedTuple):
    text: str
    mark: str = ""  # what a picture calls its shapes
    shapes: Shape | None = None  # in metres
    level: int = logging.WARNING

    @classmethod
    def on(cls, shapes: Sequence[Shape], mark: str, text: str) -> "Remark":
        return cls(text, mark, shapely.GeometryCollection(list(shapes)))

    def about(self, subject: str) -> "Remark":
        return self._replace(text=f"{subject}: {self.text}")


def note(text: str) -> Remark:
    """One that is no cause for alarm."""
    return Remark(text, level=logging.INFO)


def where(shapes: Sequence[Shape]) -> str:
    """A point of each of the first few."""
    points = (at(*shapely.get_coordinates(shape)[0]) for shape in shapes[:MOST_NAMED])
    return ", ".join(dict.fromkeys(points)) + ", ..." * (len(shapes) > MOST_NAMED)


def listed(names: Iterable[str], most: int = 12) -> str:
    names = list(names)
    return ", ".join(names[:most]) + f" and {len(names) - most} more" * (len(names) > most)


def say(remarks: Iterable[Remark]) -> None:
    for remark in remarks:
        logging.getLogger("pedem").log(remark.level, "%s", remark.text)


def as_comments(remarks: Iterable[Remark]) -> str:
    texts = ("".join(c if c.isprintable() else " " for c in remark.text) for remark in remarks)
    return "".join(f"{STORED}{text}\n" for text in texts)


def stored_in(case: str) -> list[str]:
    """The texts of those in a stored case."""
    return [line.removeprefix(STORED) for line in case.split("\n") if line.startswith(STORED)]

"""How long a large drawing takes to load, and whether that grows in proportion to its size."""

import math
import sys
import tempfile
import time
from collections.abc import Callable
from itertools import pairwise
from pathlib import Path
from typing import Any

import ezdxf

import pedem
from studies.pages import write_table

SIZES = (10_000, 100_000)
ROOM = 4.0  # m
# Two walls of a room, each as two faces, with a door in one: eight lines.
FACES: list[list[tuple[float, float]]] = [
    [(0.2, 4), (0.2, 0.2), (1, 0.2)],
    [(0, 4), (0, 0), (1, 0)],
    [(2, 0.2), (3, 0.2), (4, 0.2)],
    [(2, 0), (3, 0), (4, 0)],
]


def _lines_of_walls(document: Any, x: float, y: float) -> None:
    for face in FACES:
        for ends in pairwise((x + u, y + v) for u, v in face):
            document.modelspace().add_line(*ends, dxfattribs={"layer": "walls"})


def _closed_obstacle(document: Any, x: float, y: float) -> None:
    corners = [(x + 1, y + 1), (x + 2, y + 1), (x + 2, y + 2), (x + 1, y + 2)]
    document.modelspace().add_lwpolyline(corners, close=True, dxfattribs={"layer": "obstacles"})


def _block_of_lines(document: Any, x: float, y: float) -> None:
    if "desk" not in document.blocks:
        desk = document.blocks.new("desk")
        for ends in pairwise([(1, 1), (2, 1), (2, 2), (1, 2), (1, 1)]):
            desk.add_line(*ends)
    document.modelspace().add_blockref("desk", (x, y), dxfattribs={"layer": "obstacles"})


# What is drawn in each room, and how many entities that makes.
KINDS: dict[str, tuple[Callable[[Any, float, float], None], int]] = {
    "double lines as `walls`": (_lines_of_walls, 8),
    "closed polylines as obstacles": (_closed_obstacle, 1),
    "blocks of loose lines as obstacles": (_block_of_lines, 4),
}


def seconds_to_load(kind: str, entities: int) -> tuple[float, float]:
    """The case, and for comparison the bare file in ezdxf."""
    (draw, each), document = KINDS[kind], ezdxf.new(units=6)
    rooms = entities // each
    across = math.ceil(math.sqrt(rooms))
    for n in range(rooms):
        draw(document, ROOM * (n % across), ROOM * (n // across))
    side = ROOM * across
    outline = [(0, 0), (side, 0), (side, side), (0, side)]
    document.modelspace().add_lwpolyline(outline, close=True, dxfattribs={"layer": "walkablearea"})
    with tempfile.TemporaryDirectory() as folder:
        document.saveas(path := Path(folder, "plan.dxf"))
        del document
        space = {"area": path, "walls": path if draw is _lines_of_walls else None}
        began = time.perf_counter()
        ezdxf.readfile(path)
        read = time.perf_counter()
        pedem.load_case({"space": space, "groups": {"all": {"count": 1}}})
        return time.perf_counter() - read, read - began


def main() -> None:
    """Given two sizes of its own, it only prints."""
    few, many = map(int, sys.argv[1:] or SIZES)
    rows = []
    for kind in KINDS:
        seconds_to_load(kind, 100)  # the imports
        (small, _), (large, bare) = (seconds_to_load(kind, size) for size in (few, many))
        growth = large / small * few / many
        rows.append(
            [kind, f"{small:.1f} s", f"{large:.1f} s", f"{growth:.2f}", f"{large / bare:.1f}"]
        )
    header = ["drawing", f"{few:,}", f"{many:,}", "time per entity, large / small", "/ ezdxf alone"]
    if sys.argv[1:]:
        print(*map(" | ".join, [header, *rows]), sep="\n")
    else:
        write_table("plans.md", "drawings", header, rows)


if __name__ == "__main__":
    main()

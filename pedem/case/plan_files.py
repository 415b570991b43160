"""Areas that name a .wkt or .dxf file, read into WKT in metres so that a Case stands alone."""

import logging
from collections.abc import Iterator, Mapping
from functools import lru_cache
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import shapely

from pedem.case.dxf import Drawing
from pedem.case.shapes import Shape, at, fill, merge, parse_wkt, polygons
from pedem.case.table import Fault, Faults, Names, Range, Table
from pedem.case.toml import decode

METRES = {"m": 1.0, "cm": 0.01, "mm": 0.001, "km": 1000.0, "in": 0.0254, "ft": 0.3048}
# JuPedSim's names, each also without its prefix.
LAYERS = {
    "space": ("walkablearea",),
    "groups": ("distributions",),
    "places": ("exits",),
    "probes": (),
}
OBSTACLES = ("obstacles",)


class PlanFile(Table):
    file: str
    layer: Names | None = None
    obstacles: Names | None = None
    shape: Annotated[int, Range(1, 10**6, whole=True)] | None = None


def names_a_file(area: Any) -> bool:
    if isinstance(area, str):
        return "(" not in area or area.lower().endswith((".wkt", ".dxf"))
    return isinstance(area, Mapping)


def tables_with_files(tables: Mapping[str, Any]) -> Iterator[tuple[list[str], dict[str, Any]]]:
    """The key and the table of each area that names a file."""
    for role in LAYERS:
        section = tables.get(role)
        if isinstance(section, dict):
            for name, table in [(None, section)] if role == "space" else section.items():
                if isinstance(table, dict) and names_a_file(table.get("area")):
                    yield [role, *([] if name is None else [name]), "area"], table


def read_plan_files(tables: dict[str, Any], folder: Path) -> None:
    """Replace each area that names a file by its WKT, in place."""
    space = tables["space"] if isinstance(tables.get("space"), dict) else {}
    unit = space.get("unit")
    if unit is not None and unit not in list(METRES):
        raise Fault(f"must be one of {', '.join(METRES)}", ["space", "unit"], unit)
    if unit not in (None, "m") and not names_a_file(space.get("area")):
        remedy = "is for plan files; write the case's own coordinates in metres"
        raise Fault(remedy, ["space", "unit"], unit)
    for key, table in list(tables_with_files(tables)):
        area = table["area"]
        try:
            source = PlanFile.parse({"file": area} if isinstance(area, str) else area)
            path = folder / Path(source.file.replace("\\", "/")).expanduser()
            table["area"] = _read(path.absolute(), path.stat().st_mtime_ns, source, key[0], unit)
        except Faults as error:
            raise Faults([Fault(f.remedy, [*key, *f.key], f.value) for f in error.faults]) from None
        except Fault as fault:
            raise Fault(fault.remedy, key, area) from None
        except (OSError, ValueError, RuntimeError) as error:
            reason = getattr(error, "strerror", error)
            remedy = "give [x0, y0, x1, y1], WKT, or a .wkt or .dxf path relative to the case file"
            raise Fault(
                f"cannot read that file in {folder} ({reason}); {remedy}", key, area
            ) from None
    if unit:
        space["unit"] = "m"


@lru_cache(maxsize=256)  # a sweep loads its case once for each point
def _read(path: Path, _version: int, source: PlanFile, role: str, unit: str | None) -> str:
    if path.suffix.lower() == ".dxf":
        shape = _from_drawing(_drawing(path, _version, unit), source, role)
    elif source.layer or source.obstacles:
        raise Fault("only a .dxf file has layers; leave them out")
    else:
        parts = _pick(parse_wkt(decode(path.read_bytes())[0]), source.shape)
        shape = merge(shapely.transform(parts, lambda points: points * METRES[unit or "m"]))
    return str(shapely.to_wkt(shape, rounding_precision=-1))


@lru_cache(maxsize=2)
def _drawing(path: Path, _version: int, unit: str | None) -> Drawing:
    return Drawing(path, METRES[unit] if unit else None)


def _from_drawing(drawing: Drawing, source: PlanFile, role: str) -> Shape:
    def shapes_on(given: tuple[str, ...] | None, usual: tuple[str, ...], key: str) -> list[Shape]:
        names = (
            [prefix + name for name in usual for prefix in ("jps-", "")] if given is None else given
        )
        outlines, strays = drawing.outlines(names)
        where = ", ".join(at(*line[0]) for line in strays[:3])
        if not outlines and (given or key == "layer"):
            loose = f" (an outline is open near {where})" if strays else ""
            raise Fault(
                f"has no closed shape on a layer called {' or '.join(names) or '...'}{loose}; its "
                f"layers are {', '.join(drawing.layers) or 'all empty'}. Name one with "
                f'area = {{file = "{source.file}", {key} = "NAME"}}'
            )
        if strays:
            message = "%s: left out %d line(s) on layer %s that close no shape, such as at %s"
            logging.getLogger("pedem").warning(message, source.file, len(strays), names[0], where)
        shapes = [shapely.MultiPolygon(polygons(fill(outline))) for outline in outlines]
        for inner in shapely.STRtree(shapes).query(np.array(shapes, object), "contains_properly")[
            1
        ][:1]:
            message = (
                "%s: the outline at %s on layer %s lies within another, and makes no hole in it"
            )
            logging.getLogger("pedem").warning(
                message, source.file, at(*outlines[inner][0]), names[0]
            )
        return shapes

    parts = _pick(shapes_on(source.layer, LAYERS[role], "layer"), source.shape)
    shape = merge([polygon for part in parts for polygon in polygons(part)])
    obstacles = shapes_on(source.obstacles, OBSTACLES if role == "space" else (), "obstacles")
    return merge(polygons(shape.difference(shapely.union_all(obstacles))))


def _pick(shapes: list[Shape], number: int | None) -> list[Shape]:
    if number and number > len(shapes):
        raise Fault(f"has {len(shapes)} shape(s) there; give shape from 1 to {len(shapes)}")
    return shapes[number - 1 : number] if number else shapes

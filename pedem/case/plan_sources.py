"""One area, or some walls, from a .wkt or .dxf file or from the case's own text."""

from functools import lru_cache
from pathlib import Path
from typing import Annotated, NamedTuple

import shapely

from pedem.case.dxf.areas import ClosedShapes
from pedem.case.dxf.document import without_collecting
from pedem.case.dxf.drawing import Drawing
from pedem.case.dxf.layers import resembling
from pedem.case.dxf.selection import Selection, on_unopened
from pedem.case.dxf.units import METRES, scale_of
from pedem.case.remarks import LEFT_OUT, Remark, listed, where
from pedem.case.shapes import Shape, check_range, lines_in, merge, parse_wkt, polygons, wkt_parts
from pedem.case.table import Fault, Names, Range, Table
from pedem.case.toml import decode

# JuPedSim's names, each also without its prefix.
LAYERS = {
    "space": ("walkablearea",),
    "groups": ("distributions",),
    "places": ("exits",),
    "probes": (),
    "lifts": (),
}
OBSTACLES, WALLS = ("obstacles",), ("walls",)
# Obstacles. More are united in a quicker way, which orders them unlike the plans of stored runs.
MANY = 5000


class WallFile(Table):
    file: str
    layer: Names | None = None


class PlanFile(WallFile):
    obstacles: Names | None = None
    shape: Annotated[int, Range(1, 10**6, whole=True)] | None = None


class Version(NamedTuple):
    """Of a file. A sweep loads its case once for each point, so what is read is kept by this."""

    path: Path
    changed: int
    size: int

    @classmethod
    def of(cls, path: Path) -> "Version":
        status = path.stat()
        return cls(path.absolute(), status.st_mtime_ns, status.st_size)

    @property
    def is_drawing(self) -> bool:
        if self.path.suffix.lower() == ".dwg":
            raise Fault("is a DWG drawing; save it as DXF")
        return self.path.suffix.lower() == ".dxf"


class Reading:
    """What a source gave, in metres."""

    def __init__(self) -> None:
        self.area = ""  # WKT
        self.lines: list[Shape] = []  # of an area, those that it could not use
        self.solids: list[Shape] = []
        self.remarks: list[Remark] = []
        self.bounds: tuple[float, ...] = ()  # of what came from a drawing
        self.names: list[str] = []  # of the layers that were looked for
        self.layers: list[str] = []  # that were found


@lru_cache(maxsize=2)
def drawing_in(file: Version) -> Drawing:
    return Drawing(file.path)


@lru_cache(maxsize=256)
def read_area(file: Version, source: PlanFile, role: str, unit: str | None) -> Reading:
    reading = Reading()
    if file.is_drawing:
        with without_collecting():
            shape = _DrawingReader(drawing_in(file), source, unit, reading).area(source, role)
    else:
        text = _text_of(file, source.layer or source.obstacles)
        shape = merge(_in_metres(_pick(parse_wkt(text), source.shape), unit))
        reading.lines = _in_metres([part for part in wkt_parts(text) if not polygons(part)], unit)
    reading.area = str(shapely.to_wkt(shape, rounding_precision=-1))
    return reading


@lru_cache(maxsize=16)
def read_walls(file: Version, source: WallFile, unit: str | None) -> Reading:
    if not file.is_drawing:
        return walls_in_wkt(_text_of(file, source.layer), unit)
    with without_collecting():
        _DrawingReader(drawing_in(file), source, unit, reading := Reading()).walls()
    return reading


@lru_cache(maxsize=256)
def walls_in_wkt(text: str, unit: str | None = None) -> Reading:
    reading, parts = Reading(), _in_metres(wkt_parts(text, "LINESTRING (x y, x y, ...)"), unit)
    check_range(shapely.get_coordinates(parts))
    reading.lines = [line for part in parts for line in lines_in(part)]
    reading.solids = [merge([part]) for part in parts if polygons(part)]
    if not (reading.lines or reading.solids):
        raise Fault("holds no line; write LINESTRING (x y, x y, ...)")
    if dots := [part for part in parts if not part.length]:
        text = f"left out {len(dots):,} point(s), at {where(dots)}"
        reading.remarks.append(Remark.on(dots, LEFT_OUT, text))
    return reading


class _DrawingReader:
    def __init__(self, drawing: Drawing, source: WallFile, unit: str | None, into: Reading) -> None:
        self._drawing, self._source, self._reading = drawing, source, into
        self._scale = scale_of(drawing, unit)
        into.remarks += map(Remark, drawing.damage)

    def area(self, source: PlanFile, role: str) -> Shape:
        parts = _pick(self._closed_shapes(source.layer, LAYERS[role], "layer"), source.shape)
        shape = merge([polygon for part in parts for polygon in polygons(part)])
        self._reading.bounds = shape.bounds
        obstacles = self._closed_shapes(
            source.obstacles, OBSTACLES * (role == "space"), "obstacles"
        )
        unite = shapely.union_all if len(obstacles) < MANY else shapely.disjoint_subset_union_all
        return merge(polygons(shape.difference(unite(obstacles))))

    def walls(self) -> None:
        reading, selection = self._reading, self._select(self._source.layer, WALLS)
        reading.lines, reading.solids = selection.lines_and_solids()
        if not (reading.lines or reading.solids):
            raise self._nothing_on(
                selection, "no line", "", 'walls = {file = "%s", layer = "NAME"}'
            )
        self._account_for(selection, self._source.layer)
        reading.bounds = tuple(shapely.total_bounds([*reading.lines, *reading.solids]))

    def _closed_shapes(self, given: Names | None, usual: Names, key: str) -> list[Shape]:
        selection = self._select(given, usual)
        found = ClosedShapes(selection, are_obstacles=key == "obstacles")
        if not found.shapes and (given or key == "layer"):
            loose = f" (an outline is open near {where(found.strays)})" if found.strays else ""
            example = f'area = {{file = "%s", {key} = "NAME"}}'
            example += ", or give lines that are walls as `walls`" * bool(loose)
            raise self._nothing_on(selection, "no closed shape", loose, example)
        self._account_for(selection, given)
        self._reading.remarks += found.remarks
        return found.shapes

    def _select(self, given: Names | None, usual: Names) -> Selection:
        names = [prefix + name for name in usual for prefix in ("jps-", "")]
        return Selection(self._drawing, names if given is None else given, self._scale)

    def _account_for(self, selection: Selection, given: Names | None) -> None:
        self._reading.remarks += [*(selection.on_missing_names() if given else ())]
        self._reading.remarks += selection.remarks()
        self._reading.names += selection.names
        self._reading.layers += selection.layers

    def _nothing_on(self, selection: Selection, what: str, detail: str, example: str) -> Fault:
        layers = self._drawing.layers
        others = [layer for layer in layers if layer not in selection.layers]
        meant = [each for name in selection.names for each in resembling(name, others)]
        elsewhere = [item for item in self._drawing.unopened if item.layer in others]
        reasons = [*selection.remarks(), *on_unopened(elsewhere, self._scale)]
        return Fault(
            f"has {what} on a layer called {' or '.join(selection.names) or '...'}{detail}"
            + "".join(f" ({remark.text})" for remark in reasons[:3])
            + f"; its layers are {listed(layers, 40) or 'all empty'}. Name one with "
            + example.replace("%s", self._source.file).replace("NAME", [*meant, "NAME"][0])
        )


def _text_of(file: Version, layers: Names | None) -> str:
    if layers:
        raise Fault("only a .dxf file has layers; leave them out")
    return decode(file.path.read_bytes())[0]


def _in_metres(shapes: list[Shape], unit: str | None) -> list[Shape]:
    return list(shapely.transform(shapes, lambda points: points * METRES[unit or "m"]))


def _pick(shapes: list[Shape], number: int | None) -> list[Shape]:
    if number and number > len(shapes):
        raise Fault(f"has {len(shapes)} shape(s) there; give shape from 1 to {len(shapes)}")
    return shapes[number - 1 : number] if number else shapes

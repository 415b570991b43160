"""Plans as WKT, in a file or in the case's own text."""

from collections import Counter
from functools import lru_cache

import shapely

from pedem.errors import Fault
from pedem.geometry.inventory import Inventory, Layer
from pedem.geometry.reading import Names, Reader, Reading, Source
from pedem.geometry.remarks import LEFT_OUT, Remark, where
from pedem.geometry.shapes import (
    Shape,
    check_range,
    lines_in,
    merge,
    parse_wkt,
    polygons,
    wkt_parts,
)
from pedem.geometry.units import METRES, Unit, likely_unit, size_of
from pedem.text import decode


class WktReader(Reader):
    def area(self, source: Source) -> Reading:
        reading, text = Reading(), self._text(source.layer or source.obstacles)
        reading.set_area(merge(_in_metres(source.pick(parse_wkt(text)), self.unit)))
        reading.lines = _in_metres([p for p in wkt_parts(text) if not polygons(p)], self.unit)
        return reading

    def walls(self, source: Source) -> Reading:
        return walls_in_wkt(self._text(source.layer), self.unit)

    def inventory(self, given: Unit | None) -> Inventory:
        """WKT has no layers, so each kind of geometry stands for one."""
        parts = wkt_parts(self._text(None))
        check_range(points := shapely.get_coordinates(parts))
        likely = likely_unit(None, size_of(points))
        shown, layers = given or likely, []
        for kind, count in sorted(Counter(part.geom_type for part in parts).items()):
            own = [part for part in parts if part.geom_type == kind]
            shapes = list(shapely.transform(own, lambda points: shown.metres * points))
            name = f"{kind.lower()}s"
            layers.append(Layer(name, "", Counter({kind.upper(): count}), shapes, Counter(), []))
        return Inventory(None, likely, shown, layers, [])

    def _text(self, layers: Names | None) -> str:
        if layers:
            raise Fault("only a .dxf file has layers; leave them out")
        return decode(self.file.path.read_bytes())[0]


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


def _in_metres(shapes: list[Shape], unit: str | None) -> list[Shape]:
    return list(shapely.transform(shapes, lambda points: points * METRES[unit or "m"]))

"""All that a plan file holds, for someone who is about to write a case for it."""

from collections import Counter
from pathlib import Path
from typing import NamedTuple

import numpy as np
import shapely

from pedem.case.dxf.document import without_collecting
from pedem.case.dxf.drawing import Drawing, Item
from pedem.case.dxf.selection import on_unopened
from pedem.case.dxf.sketches import ANNOTATION, Unusable, clipped, locate, sketch
from pedem.case.dxf.units import (
    METRES,
    Unit,
    declared_unit,
    door_width,
    likely_unit,
    rough_points,
)
from pedem.case.outlines import JOIN
from pedem.case.plan_sources import Version, drawing_in
from pedem.case.shapes import Points, Shape, check_range, wkt_parts
from pedem.case.table import Fault
from pedem.case.toml import decode
from pedem.errors import InputError

SUFFIXES = (".dxf", ".wkt", ".dwg")
STRAY = 1.0  # per cent of a plan's points at each edge, which may lie far from the rest


class Layer(NamedTuple):
    name: str
    state: str  # frozen, off, or nothing
    kinds: Counter[str]
    shapes: list[Shape]  # in metres
    unusable: Counter[str]  # by kind; annotation is not counted
    unusable_at: list[Shape]

    @property
    def closed(self) -> int:
        """How many of its shapes enclose something on their own."""
        lines = [shape for shape in self.shapes if shape.geom_type == "LineString"]
        ends = (shapely.get_point(lines, n) for n in (0, -1))
        is_closed = shapely.dwithin(*ends, JOIN) & (shapely.get_num_points(lines) > 3)
        return int(is_closed.sum() + np.count_nonzero(shapely.area(self.shapes)))


class Survey(NamedTuple):
    declared: Unit | None
    likely: Unit
    shown: Unit  # that in which the file is read here
    layers: list[Layer]
    warnings: list[str]

    @property
    def shapes(self) -> list[Shape]:
        return [shape for layer in self.layers for shape in layer.shapes]


def is_plan(path: Path) -> bool:
    return path.suffix.lower() in SUFFIXES and not path.is_dir()


def survey(path: Path, unit: str | None = None) -> Survey:
    """Without a unit, it is read in the likely one."""
    if unit is not None and unit.lower() not in METRES:
        raise InputError(f"--unit {unit}: must be one of {', '.join(METRES)}")
    given = Unit.called(unit.lower()) if unit else None
    try:
        if not (file := Version.of(path)).is_drawing:
            return _of_wkt(decode(path.read_bytes())[0], given)
        with without_collecting():
            return _of_drawing(drawing_in(file), given)
    except Fault as fault:
        raise InputError(f"{path}: {fault.remedy}") from None
    except OSError as error:
        raise InputError(f"{path}: cannot read it ({error.strerror})") from None


def _of_drawing(drawing: Drawing, given: Unit | None) -> Survey:
    declared, items = declared_unit(drawing), [i for on in drawing.items.values() for i in on]
    likely = likely_unit(declared, _size(rough_points(items)), door_width(drawing))
    scale = (shown := given or likely).metres
    layers = [_layer(drawing, name, scale) for name in drawing.layers]
    warnings = [*drawing.damage, *(each.text for each in on_unopened(drawing.unopened, scale))]
    return Survey(declared, likely, shown, layers, warnings)


def _layer(drawing: Drawing, name: str, scale: float) -> Layer:
    items = drawing.items[name]
    shapes: list[Shape] = []
    unusable: list[Item] = []
    for item in (item for item in items if item.kind not in ANNOTATION):
        try:
            if item.trouble:
                raise Unusable(item.trouble)
            shown = (clipped(item, shape, scale) for shape in sketch(item, scale).shapes)
            shapes += [shape for shape in shown if not shape.is_empty]
        except Unusable:
            unusable.append(item)
    spots = [spot for item in unusable if item.is_in_model and (spot := locate(item, scale))]
    kinds, lost = (Counter(item.kind for item in each) for each in (items, unusable))
    return Layer(name, drawing.state(name), kinds, shapes, lost, spots)


def _of_wkt(text: str, given: Unit | None) -> Survey:
    """WKT has no layers, so each kind of geometry stands for one."""
    parts = wkt_parts(text)
    check_range(points := shapely.get_coordinates(parts))
    likely = likely_unit(None, _size(points))
    shown, layers = given or likely, []
    for kind, count in sorted(Counter(part.geom_type for part in parts).items()):
        own = [part for part in parts if part.geom_type == kind]
        shapes = list(shapely.transform(own, lambda points: shown.metres * points))
        name = f"{kind.lower()}s"
        layers.append(Layer(name, "", Counter({kind.upper(): count}), shapes, Counter(), []))
    return Survey(None, likely, shown, layers, [])


def _size(points: Points) -> float:
    if not len(points):
        return 0.0
    low, high = np.percentile(points, [STRAY, 100 - STRAY], axis=0, method="nearest")
    whole, most = np.ptp(points, axis=0).max(), (high - low).max()
    return float(most if 0 < most < whole / 2 else whole)

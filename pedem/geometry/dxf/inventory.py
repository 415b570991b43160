"""All that a drawing holds, layer by layer."""

from collections import Counter

from pedem.geometry.dxf.drawing import Drawing, Item
from pedem.geometry.dxf.selection import on_unopened
from pedem.geometry.dxf.sketches import ANNOTATION, Unusable, clipped, locate, sketch
from pedem.geometry.dxf.units import declared_unit, door_width, rough_points
from pedem.geometry.inventory import Inventory, Layer
from pedem.geometry.shapes import Shape
from pedem.geometry.units import Unit, likely_unit, size_of


def inventory_of(drawing: Drawing, given: Unit | None) -> Inventory:
    declared, items = declared_unit(drawing), [i for on in drawing.items.values() for i in on]
    likely = likely_unit(declared, size_of(rough_points(items)), door_width(drawing))
    scale = (shown := given or likely).metres
    layers = [_layer(drawing, name, scale) for name in drawing.layers]
    warnings = [*drawing.damage, *(each.text for each in on_unopened(drawing.unopened, scale))]
    return Inventory(declared, likely, shown, layers, warnings)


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

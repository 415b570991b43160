"""All that a plan file holds, for someone who is about to write a case for it."""

from collections import Counter
from typing import NamedTuple

import numpy as np
import shapely

from pedem.geometry.outlines import JOIN
from pedem.geometry.shapes import Shape
from pedem.geometry.units import Unit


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


class Inventory(NamedTuple):
    declared: Unit | None
    likely: Unit
    shown: Unit  # that in which the file is read here
    layers: list[Layer]
    warnings: list[str]

    @property
    def shapes(self) -> list[Shape]:
        return [shape for layer in self.layers for shape in layer.shapes]

"""The closed shapes on some layers."""

from collections.abc import Sequence

import numpy as np
import shapely

from pedem.errors import Fault
from pedem.geometry.dxf.drawing import Item
from pedem.geometry.dxf.selection import Selection
from pedem.geometry.dxf.sketches import SAG, clipped
from pedem.geometry.outlines import JOIN, join
from pedem.geometry.remarks import DOUBTFUL, LEFT_OUT, Remark, where
from pedem.geometry.shapes import Points, Shape, at, fill, lines_in, polygons

AS_WALLS = "if they are walls, give their layer as `walls`"


class ClosedShapes:
    """Those that one entity closes come first, in the file's order."""

    def __init__(self, selection: Selection, *, are_obstacles: bool) -> None:
        self._selection, self._label = selection, selection.label
        self.shapes: list[Shape] = []
        self.remarks: list[Remark] = []
        loose, fills, bands = self._sort_out()
        joined = join(loose, leaves_rooms=are_obstacles)
        self.shapes += joined.shapes
        self.remarks += [remark.about(self._label) for remark in joined.remarks]
        self.strays = joined.strays
        self._drop_borders_of([shape for shape in fills if _has_holes(shape)])
        self._point_out_nested()
        if bands and are_obstacles:
            self.shapes += bands
            shapely.prepare(wide := shapely.union_all(bands).buffer(JOIN))
            self.strays = [line for line in self.strays if not wide.covers(line)]
        elif bands:
            text = f"left out the width of {len(bands):,} polyline(s) on {self._label}"
            self.remarks.append(Remark.on(bands, LEFT_OUT, f"{text}, at {where(bands)}"))
        if self.strays:
            text = f"left out {len(self.strays):,} line(s) on {self._label} that close no shape"
            text += f", at {where(self.strays)}; {AS_WALLS}"
            self.remarks.append(Remark.on(self.strays, LEFT_OUT, text))

    def _sort_out(self) -> tuple[list[Points], list[Shape], list[Shape]]:
        """Take what is closed already. Returns the loose lines, the fills and the bands."""
        loose: list[Points] = []
        fills: list[Shape] = []
        bands: list[Shape] = []
        for item, drawn in self._selection.sketches:
            for line in drawn.lines:
                if inside := self._inside(line):
                    self.shapes += self._shown(item, [inside])
                elif item.nest.clips:
                    cut = clipped(item, shapely.LineString(line), self._selection.scale)
                    loose += map(shapely.get_coordinates, lines_in(cut))
                else:
                    loose.append(line)
            self.shapes += (filled := self._shown(item, drawn.fills))
            fills += filled
            bands += self._shown(item, drawn.bands)
        return loose, fills, bands

    def _shown(self, item: Item, shapes: Sequence[Shape]) -> list[Shape]:
        if not item.nest.clips:
            return list(shapes)
        cut = (polygons(clipped(item, shape, self._selection.scale)) for shape in shapes)
        return [shapely.MultiPolygon(parts) for parts in cut if parts]

    def _inside(self, line: Points) -> Shape | None:
        if len(line) <= 3 or np.abs(line[0] - line[-1]).max() > JOIN:
            return None
        try:
            return fill(line[:-1])
        except Fault as fault:
            if polygons(shapely.make_valid(shapely.Polygon(line[:-1]))):
                raise Fault(f"{self._label} {fault.remedy}") from None
            return None

    def _drop_borders_of(self, hatches: list[Shape]) -> None:
        """The outlines that a hatch was made from would fill its islands."""
        if hatches:
            shapely.prepare(edges := shapely.union_all(shapely.boundary(hatches)).buffer(3 * SAG))
            self.shapes = [s for s in self.shapes if _has_holes(s) or not edges.covers(s.boundary)]

    def _point_out_nested(self) -> None:
        shapes = np.array(self.shapes, object)
        inner = shapes[np.unique(shapely.STRtree(shapes).query(shapes, "contains_properly")[1])]
        if len(inner):
            first, more = at(*shapely.get_coordinates(inner[0])[0]), len(inner) - 1
            text = f"the outline at {first} on {self._label} lies within another, and makes no hole"
            text += " in it" + f"; so do {more:,} more" * bool(more)
            self.remarks.append(Remark.on(shapely.boundary(inner), DOUBTFUL, text))


def _has_holes(shape: Shape) -> bool:
    return bool(shapely.get_num_interior_rings(polygons(shape)).any())

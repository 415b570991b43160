"""One random plan, drawn in each way that DXF allows, gives one floor."""

import logging
import math

import ezdxf
import numpy as np
import pytest
import shapely
from ezdxf.math import Vec2, bulge_to_arc
from shapely import affinity

from tests.geometry.drawn import assert_alike, floor_of, on
from tests.helpers import slow_except

UNITS = {1: 0.0254, 2: 0.3048, 4: 0.001, 5: 0.01, 6: 1.0, 21: 1200 / 3937}


def sides(ring):
    """A ring is rows of x, y and the bulge of the side that starts there."""
    return [
        (Vec2(a[:2]), Vec2(b[:2]), a[2]) for a, b in zip(ring, ring[1:] + ring[:1], strict=True)
    ]


def traced(ring):
    """Its points, finely, and by geometry of our own."""
    points = []
    for start, end, bulge in sides(ring):
        a, b, sweep = complex(*start), complex(*end), 4 * math.atan(bulge)
        turns = np.exp(1j * sweep * np.linspace(0, 1, 60, endpoint=False))
        points += list(a + (b - a) * (turns - 1) / (np.exp(1j * sweep) - 1)) if bulge else [a]
    return [(point.real, point.imag) for point in points]


def as_lines_and_arcs(layout, ring, layer, random):
    for n in random.permutation(len(ring)):
        start, end, bulge = sides(ring)[n]
        if bulge:
            centre, first, last, radius = bulge_to_arc(start, end, bulge)
            layout.add_arc(centre, radius, math.degrees(first), math.degrees(last), **on(layer))
        else:
            layout.add_line(*(start, end)[:: random.choice([1, -1])], **on(layer))


def as_splines_and_ellipses(layout, ring, layer, _):
    for start, end, bulge in sides(ring):
        if bulge:
            centre, first, last, radius = bulge_to_arc(start, end, bulge)
            layout.add_ellipse(centre, (radius, 0), 1, first, last, **on(layer))
        else:
            layout.add_open_spline([start.lerp(end, n / 3) for n in range(4)], **on(layer))


def as_edges_of_a_hatch(layout, ring, layer, _):
    edges = layout.add_hatch(**on(layer)).paths.add_edge_path()
    for start, end, bulge in sides(ring):
        if bulge:
            centre, first, last, radius = bulge_to_arc(start, end, bulge)
            edges.add_arc(centre, radius, math.degrees(first), math.degrees(last), ccw=bulge > 0)
        else:
            edges.add_line(start, end)


def as_triangles(kind):
    def draw(layout, ring, layer, _):
        inside = shapely.Polygon(traced(ring))
        for triangle in shapely.constrained_delaunay_triangles(inside).geoms:
            getattr(layout, kind)(triangle.exterior.coords[:3], **on(layer))

    return draw


def seen_from_below(layout, ring, layer, _):
    mirrored = [(-x, y, -bulge) for x, y, bulge in ring]
    layout.add_lwpolyline(mirrored, "xyb", close=True, **on(layer, extrusion=(0, 0, -1)))


OUTLINES = {
    "polyline": lambda to, ring, layer, _: to.add_lwpolyline(ring, "xyb", close=True, **on(layer)),
    "unclosed": lambda to, ring, layer, _: to.add_lwpolyline(ring + ring[:1], "xyb", **on(layer)),
    "2D": lambda to, ring, layer, _: to.add_polyline2d(ring, "xyb", close=True, **on(layer)),
    "3D": lambda to, ring, layer, _: to.add_polyline3d(traced(ring), close=True, **on(layer)),
    "hatch": lambda to, ring, layer, _: to.add_hatch(**on(layer)).paths.add_polyline_path(ring),
    "mpolygon": lambda to, ring, layer, _: to.add_mpolygon(**on(layer)).paths.add_polyline_path(
        ring
    ),
    "edges": as_edges_of_a_hatch,
    "lines": as_lines_and_arcs,
    "splines": as_splines_and_ellipses,
    "below": seen_from_below,
    **{kind: as_triangles(f"add_{kind}") for kind in ("solid", "trace", "3dface")},
}


def faces(line, thickness):
    return [
        shapely.offset_curve(line, side * thickness / 2, join_style="mitre") for side in (1, -1)
    ]


def body(line, thickness):
    return line.buffer(thickness / 2, cap_style="flat", join_style="mitre")


def add_lines(layout, lines, layer):
    for line in lines:
        for ends in zip(line.coords, line.coords[1:], strict=False):
            layout.add_line(*ends, **on(layer))


WALLS = {
    "single lines": lambda to, line, _, layer: add_lines(to, [line], layer),
    "single polyline": lambda to, line, _, layer: to.add_lwpolyline(line.coords, **on(layer)),
    "double lines": lambda to, line, thick, layer: add_lines(to, faces(line, thick), layer),
    "with jambs": lambda to, line, thick, layer: add_lines(to, [body(line, thick).exterior], layer),
    "outline": lambda to, line, thick, layer: to.add_lwpolyline(
        body(line, thick).exterior.coords[:-1], close=True, **on(layer)
    ),
    "wide": lambda to, line, thick, layer: to.add_lwpolyline(
        line.coords, **on(layer, const_width=thick)
    ),
    "wide 2D": lambda to, line, thick, layer: to.add_polyline2d(
        line.coords, **on(layer, default_start_width=thick, default_end_width=thick)
    ),
    "multiline": lambda to, line, thick, layer: to.add_mline(
        line.coords, **on(layer, scale_factor=thick, justification=1)
    ),
    "hatch": lambda to, line, thick, layer: to.add_hatch(**on(layer)).paths.add_polyline_path(
        body(line, thick).exterior.coords[:-1]
    ),
}


def random_ring(random, x, y, radius):
    count = random.integers(4, 8)
    angles = 2 * math.pi * (np.arange(count) + random.uniform(0, 0.4, count)) / count
    radii = radius * random.uniform(0.85, 1, count)
    bulges = random.choice([0, 0, 0.2, -0.1], count)
    return np.c_[x + radii * np.cos(angles), y + radii * np.sin(angles), bulges].tolist()


def random_walls(random):
    """Bent walls, each with a door, in rows that keep clear of each other."""
    for y in -6, 0, 6:
        bends = np.c_[[-8, -5, -2, 2, 5, 8], y + random.uniform(-1, 1, 6)]
        yield from map(shapely.LineString, (bends[:3], bends[3:]))


class Sheet:
    """A drawing in some unit and place, whose entities may lie in blocks within blocks."""

    def __init__(self, random, depth, is_squashed):
        code = int(random.choice(list(UNITS)))
        self.document, self.size = ezdxf.new("R2018", units=code), 1 / UNITS[code]
        self.layout, self.depth, self._matrix = self.document.modelspace(), depth, np.eye(3)
        self._random, self._is_squashed = random, is_squashed
        self._placings = [self._placing(n) for n in range(depth)]

    def _placing(self, level):
        random = self._random
        base, shift = random.uniform(-20, 20, (2, 2)) * self.size
        shift += (level == 0) * random.choice([0, 4e5]) * self.size  # map coordinates
        turn, x = random.uniform(0, 2 * math.pi), random.choice([1, -1])
        y = random.uniform(1.1, 1.4) if self._is_squashed else 1
        linear = np.array([[np.cos(turn), -np.sin(turn)], [np.sin(turn), np.cos(turn)]]) * [x, y]
        self._matrix = self._matrix @ np.r_[np.c_[linear, shift - linear @ base], [[0, 0, 1]]]
        return base, shift, {"rotation": math.degrees(turn), "xscale": x, "yscale": y}

    def canvas(self, layer):
        """Where to draw for a layer, and the layer to name there."""
        layout = self.layout
        for n, (base, shift, keys) in enumerate(self._placings):
            block = self.document.blocks.new(f"{layer}{n}", base_point=base)
            layout.add_blockref(block.name, shift, **on("0" if n else layer, **keys))
            layout = block
        return layout, "0" if self.depth else layer

    def placed(self, shape):
        (a, b, x), (c, d, y), _ = self._matrix
        return affinity.affine_transform(shape, [a, b, c, d, x / self.size, y / self.size])


@pytest.mark.parametrize("seed", slow_except(range(40), 0, 1, 2, 3))
@pytest.mark.parametrize("way", OUTLINES)
def test_outlines(way, seed, caplog):
    random = np.random.default_rng(seed)
    outer = random_ring(random, 0, 0, 20)
    obstacles = [random_ring(random, x, y, 2) for x in (-4, 4) for y in (-4, 4)]
    sheet = Sheet(random, depth=seed % 4, is_squashed=seed % 8 in (3, 5, 6))
    for name, rings in ("walkablearea", [outer]), ("obstacles", obstacles):
        layout, layer = sheet.canvas(name)
        for ring in rings:
            scaled = [(sheet.size * x, sheet.size * y, bulge) for x, y, bulge in ring]
            OUTLINES[way](layout, scaled, layer, random)
    expected = sheet.placed(shapely.Polygon(traced(outer), [*map(traced, obstacles)]))
    assert_alike(floor_of(sheet.document), expected, within=0.012)
    assert not [record for record in caplog.records if record.levelno >= logging.WARNING]


@pytest.mark.parametrize("seed", slow_except(range(40), 0, 1, 2, 3))
@pytest.mark.parametrize("way", WALLS)
def test_walls(way, seed, caplog):
    random = np.random.default_rng(seed)
    lines, thickness = list(random_walls(random)), random.uniform(0.05, 0.38)
    sheet = Sheet(random, depth=seed % 3, is_squashed=False)
    layout, layer = sheet.canvas("walls")
    for line in lines:
        scaled = affinity.scale(line, sheet.size, sheet.size, origin=(0, 0))
        WALLS[way](layout, scaled, thickness * sheet.size, layer)
    area = sheet.placed(shapely.box(-10, -10, 10, 10))
    expected = area - sheet.placed(shapely.union_all([body(line, thickness) for line in lines]))
    given = thickness if way.startswith("single") else None
    floor = floor_of(sheet.document, area=area, walls="plan.dxf", wall_thickness=given)
    assert_alike(floor, expected, within=1e-4)
    assert not caplog.text

"""Small drawings for tests, and the floors that cases make of them."""

import ezdxf
import shapely

import pedem
from pedem.geometry.shapes import shape_of

HALL = [0, 0, 20, 10]


def corners(x0, y0, x1, y1):
    return [(x0, y0), (x1, y0), (x1, y1), (x0, y1)]


def on(layer, **more):
    return {"dxfattribs": {"layer": layer, **more}}


def box(layout, layer, *bounds, **more):
    return layout.add_lwpolyline(corners(*bounds), close=True, **on(layer, **more))


def loose(layout, layer, points, close=True):
    for start, end in zip(points, points[1:] + points[:1] * close, strict=False):
        layout.add_line(start, end, **on(layer))


def hall(version="R2018", units=6, scale=1):
    """A drawing of an empty floor of 200 m2, and its model space."""
    document = ezdxf.new(version, units=units)
    box(document.modelspace(), "walkablearea", *(scale * end for end in HALL))
    return document, document.modelspace()


def case_on(document=None, **space):
    if document:
        document.saveas("plan.dxf")
    area = {"area": "plan.dxf" if document else HALL}
    return pedem.load_case({"space": area | space, "groups": {"all": {"count": 1}}})


def floor_of(document=None, **space):
    return shape_of(case_on(document, **space).space.area)


def hall_without(*boxes):
    return shapely.box(*HALL) - shapely.union_all([shapely.box(*each) for each in boxes])


def assert_alike(floor, expected, within=1e-5):
    """No part of one is further than that from the other, and no wall either."""
    assert expected.buffer(within).covers(floor)
    assert floor.buffer(within).covers(expected)
    assert floor.boundary.buffer(2 * within).covers(expected.boundary)
    assert expected.boundary.buffer(2 * within).covers(floor.boundary)

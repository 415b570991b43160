import math
from pathlib import Path

import ezdxf
import h5py
import pytest
import shapely

import pedem
from pedem.geometry.shapes import shape_of
from tests.helpers import assert_same_data, command, walk

ROOM = "POLYGON ((0 0, 10 0, 10 6, 0 6, 0 0), (4 2, 6 2, 6 4, 4 4, 4 2))"
CASE = """
[space]
area = "{plan}"
[places.exit]
area = [9, 0, 10, 1]
[groups.all]
count = 5
route = ["exit"]
"""


def load(plan, **overrides):
    Path("case.toml").write_text(CASE.format(plan=plan), encoding="utf-8")
    return pedem.load_case("case.toml", overrides)


def floor(plan, **overrides):
    return shape_of(load(plan, **overrides).space.area)


def drawing(scale=1, units=6, layer="jps-walkablearea"):
    document = ezdxf.new(units=units)
    for name, (x0, y0, x1, y1) in (
        (layer, (0, 0, 10, 6)),
        ("jps-obstacles", (4, 2, 6, 4)),
        ("jps-exits", (9, 0, 10, 1)),
        ("jps-exits", (9, 4, 10, 6)),
        ("jps-distributions", (0, 0, 3, 6)),
    ):
        corners = [(scale * x, scale * y) for x, y in ((x0, y0), (x1, y0), (x1, y1), (x0, y1))]
        document.modelspace().add_lwpolyline(corners, close=True, dxfattribs={"layer": name})
    return document


@pytest.mark.parametrize(
    "text",
    [
        ROOM,
        ROOM.lower().replace(", ", ",\r\n  "),
        f"SRID=25832;GEOMETRYCOLLECTION (POINT (1 1), {ROOM}, LINESTRING (0 0, 3 3))",
        shapely.force_3d(shapely.from_wkt(ROOM), 3).wkt,
        "MULTIPOLYGON (((0 0, 10 0, 10 2, 0 2, 0 0)), ((0 4, 10 4, 10 6, 0 6, 0 4)))\n"
        "POLYGON ((0 0, 4 0, 4 6, 0 6, 0 0))\nPOLYGON ((6 0, 10 0, 10 6, 6 6, 6 0))",
        "POLYGON ((0 0, 10 0, 10 0, 10 6, 0 6, 0 0), (4 2, 5.5 2, 5.5 4, 4 4, 4 2),"
        "(5 2, 6 2, 6 4, 5 4, 5 2))",
        "POLYGON ((0 0, 10 0, 10 6, 0 6, 0 2, 4 2, 4 4, 6 4, 6 2, 4 2, 0 2, 0 0))",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_one_room_in_many_spellings(text, encoding):
    Path("平面図.wkt").write_text(text, encoding=encoding)
    assert floor("平面図.wkt").equals(shapely.from_wkt(ROOM))


def test_a_hairline_between_two_rooms_is_no_wall():
    rooms = shapely.MultiPolygon([shapely.box(0, 0, 5, 6), shapely.box(5 + 1e-10, 0, 10, 6)])
    assert floor(rooms.wkt).length == pytest.approx(32)


@pytest.mark.parametrize(
    ("scale", "units"), [(1, 6), (1, 0), (1000, 4), (100, 5), (1 / 0.0254, 1), (1 / 0.3048, 2)]
)
@pytest.mark.parametrize("form", ["asc", "bin"])
def test_a_drawing_in_its_own_units(scale, units, form):
    drawing(scale, units).saveas("plan.dxf", fmt=form)
    case = load("plan.dxf", **{"places.exit.area": "plan.dxf", "groups.all.area": "plan.dxf"})
    assert shape_of(case.space.area).hausdorff_distance(shapely.from_wkt(ROOM)) < 1e-6
    assert [
        shape_of(table.area).area for table in (case.places["exit"], case.groups["all"])
    ] == pytest.approx([3, 18])


@pytest.mark.parametrize(("encoding", "newline"), [("utf-16", "\r\n"), ("utf-8-sig", " \r")])
def test_a_drawing_saved_by_a_text_editor(encoding, newline):
    drawing().saveas("plan.dxf")
    Path("plan.dxf").write_bytes(
        Path("plan.dxf").read_text().replace("\n", newline).encode(encoding)
    )
    assert floor("plan.dxf").equals(shapely.from_wkt(ROOM))


def test_layers_and_shapes_by_key():
    drawing(layer="Floor").saveas("plan.dxf")
    second = {"file": "plan.dxf", "shape": 2}
    case = load("plan.dxf", **{"space.area.layer": "floor", "places.exit.area": second})
    assert shape_of(case.space.area).area == 56
    assert shape_of(case.places["exit"].area).bounds == (9, 4, 10, 6)


def test_a_drawing_with_circles_blocks_loose_lines_and_a_second_outline(caplog):
    document, obstacle = drawing(), {"layer": "JPS-Obstacles"}
    space = document.modelspace()
    space.add_circle((2, 1), 0.5, dxfattribs=obstacle)
    document.blocks.new("desk").add_lwpolyline([(0, 0), (1, 0), (1, 0.5), (0, 0.5)], close=True)
    space.add_blockref("desk", (8, 3), dxfattribs=obstacle | {"rotation": 30, "xscale": -1})
    space.add_line((1, 4), (2, 5), dxfattribs=obstacle)
    space.add_text("note", dxfattribs=obstacle)
    wing = [(9, 0), (14, 0), (14, 2), (9, 2)]
    for start, (x, y) in zip(wing, wing[1:] + wing[:1], strict=True):
        space.add_line(start, (x + 2e-4, y), dxfattribs={"layer": "walkablearea"})
    document.saveas("plan.dxf")
    assert floor("plan.dxf").area == pytest.approx(56 - math.pi / 4 - 0.5 + 8, abs=0.02)
    assert "left out 1 line(s)" in caplog.text


def test_an_outline_within_the_floor_is_pointed_out(caplog):
    document = drawing()
    document.modelspace().add_circle((2, 3), 1, dxfattribs={"layer": "jps-walkablearea"})
    document.saveas("plan.dxf")
    assert floor("plan.dxf").area == 56
    assert "(3, 3) on layer jps-walkablearea lies within another" in caplog.text


def test_a_plan_in_millimetres_is_refused_until_its_unit_is_given():
    Path("plan.wkt").write_text(shapely.transform(shapely.from_wkt(ROOM), lambda xy: 1000 * xy).wkt)
    drawing(1000, units=6).saveas("plan.dxf")
    for name in ("plan.wkt", "plan.dxf"):
        with pytest.raises(pedem.InputError, match=r"\(10000, 6000\).*millimetres"):
            load(name)
        assert floor(name, **{"space.unit": "mm"}).area == pytest.approx(56)


def test_a_result_holds_its_plan_and_solves_without_the_file():
    Path("plans").mkdir()
    drawing(1000, units=0).saveas("plans/plan.dxf")
    first = pedem.solve(load("plans/plan.dxf", **{"space.unit": "mm"}), "first.h5")
    Path("plans/plan.dxf").unlink()
    with h5py.File(first) as file:
        Path("stored.toml").write_text(file.attrs["case"])
        assert shapely.from_wkt(file.attrs["wkt_geometry"]).area == pytest.approx(56)
    assert_same_data(first, pedem.solve("stored.toml"))


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"space.area": "POLYGON ((0 0, 10 6, 10 0, 0 6, 0 0))"}, r"crosses itself at \(5, 3\)"),
        ({"space.area": "POLYGON ((0 0, 10 0, 10 6, 0 6))"}, "not valid WKT"),
        ({"space.area": "POLYGON ((0 0, 10 0, nan 6, 0 0))"}, "not a number"),
        ({"space.area": "LINESTRING (0 0, 1 1)"}, "holds no polygon"),
        ({"space.area": "none.wkt"}, "No such file"),
        ({"space.area": "broken.dxf"}, "not a readable DXF|no closed shape"),
        ({"space.area": "plan.dxf"}, "its layers are Floor, jps-distributions, jps-exits"),
        ({"places.exit.area": [20, 0, 21, 1]}, r"\(20, 0\) to \(21, 1\) lies outside"),
        ({"places.exit.area": [4.5, 2.5, 5, 3]}, "lies outside the walkable area"),
        ({"groups.all.positions": [[5, 3]]}, r"\(5, 3\) is in a wall"),
        ({"groups.all.route": ["exti"]}, 'did you mean "exit"'),
        ({"probes.p.line": [20, 0, 20, 5]}, "lies outside"),
    ],
)
def test_bad_plans_are_refused_with_coordinates(changes, words):
    drawing(layer="Floor").saveas("plan.dxf")
    Path("broken.dxf").write_bytes(Path("plan.dxf").read_bytes()[:3000])
    with pytest.raises(pedem.InputError, match=words):
        load(ROOM, **changes)


@pytest.mark.parametrize("gap", [0, 0.3])
@pytest.mark.parametrize(
    ("start", "count"), [([[2, 3]], None), ([0, 0, 4, 6], 5), ([0, 0, 10, 6], 1)]
)
def test_an_unreachable_exit_is_refused(gap, start, count):
    rooms = shapely.box(0, 0, 10, 6) - shapely.box(5, 0, 5.1, 3) - shapely.box(5, 3 + gap, 5.1, 6)
    with pytest.raises(pedem.InputError, match=r'cannot reach "exit" at \(9\.5, 3\) from \([0-4]'):
        pedem.Simulation(walk(rooms.wkt, start, [9, 0, 10, 6], count))


def test_a_shipped_case_is_copied_with_its_plan():
    assert command("cases", "office").returncode == 0
    assert "is valid" in command("check", "office.toml").stdout

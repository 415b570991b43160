"""All that is on a layer in use becomes part of the plan, or is named."""

import logging
import math
from pathlib import Path

import ezdxf
import h5py
import pytest
from ezdxf.xclip import XClip

import pedem
from tests.geometry.drawn import (
    HALL,
    assert_alike,
    box,
    case_on,
    corners,
    floor_of,
    hall,
    hall_without,
    loose,
    on,
)
from tests.helpers import invoke, shared


def test_a_multiline_and_an_mpolygon_are_obstacles(caplog):
    document, space = hall()
    space.add_mline([(2, 2), (2, 4)], **on("obstacles", scale_factor=2))
    space.add_mpolygon(**on("obstacles")).paths.add_polyline_path(corners(12, 2, 14, 4))
    assert_alike(floor_of(document), hall_without((2, 2, 4, 4), (12, 2, 14, 4)))
    assert not caplog.text


@pytest.mark.parametrize(("style", "area"), [(0, 200 - 20 + 2), (1, 200 - 20), (2, 200)])
@pytest.mark.parametrize("with_outlines", [False, True])
def test_the_islands_of_a_hatch_are_as_its_style_says(style, area, with_outlines, caplog):
    document = ezdxf.new(units=6)
    hatch = document.modelspace().add_hatch(**on("walkablearea", hatch_style=style))
    for bounds in (5, 3, 10, 7), HALL, (6, 4, 8, 5):
        hatch.paths.add_polyline_path(corners(*bounds))
    hatch.paths.add_polyline_path(corners(15, 5, 16, 6), flags=8)  # round a label
    for bounds in (HALL, (5, 3, 10, 7)) if with_outlines and style < 2 else ():
        box(document.modelspace(), "walkablearea", *bounds)
    assert floor_of(document).area == pytest.approx(area)
    assert not caplog.text


@pytest.mark.parametrize("overlap", [0, 0.2])
def test_the_room_within_four_thin_walls_is_floor(overlap):
    document, space = hall()
    low, high = 2.2 - overlap, 7.8 + overlap
    walls = (4, 2, 10, 2.2), (4, 7.8, 10, 8), (4, low, 4.2, high), (9.8, low, 10, high)
    for wall in walls:
        loose(space, "obstacles", corners(*wall))
    assert floor_of(document).area == pytest.approx(195.36)


def test_a_cell_amid_others_like_it_is_filled_and_pointed_out(caplog):
    document, space = hall()
    for n in range(4):
        space.add_line((2 + n, 2), (2 + n, 5), **on("obstacles"))
        space.add_line((2, 2 + n), (5, 2 + n), **on("obstacles"))
    assert floor_of(document).area == 191
    assert "the space at (3.5, 3.5) lies between shapes" in caplog.text


def _xref(document, space, layer="obstacles"):
    document.add_xref_def("walls.dxf", "walls")
    space.add_blockref("walls", (3, 4), **on(layer))


def _mesh(_, space):
    mesh = space.add_polymesh((2, 2), **on("obstacles"))
    for n, point in enumerate([(3, 4), (5, 4), (3, 6), (5, 6)]):
        mesh.set_mesh_vertex(divmod(n, 2), point)


def _in_block(layer, inserted_on="obstacles", **more):
    def draw(document, space):
        box(document.blocks.new("desk"), layer, 0, 0, 1, 1, **more)
        space.add_blockref("desk", (3, 4), **on(inserted_on))
        document.layers.add("Old").freeze()

    return draw


def _in_itself(document, space):
    document.blocks.new("loop").add_blockref("loop", (0, 0))
    space.add_blockref("loop", (3, 4), **on("obstacles"))


LEFT_OUT = {
    'refers to another file, "walls.dxf"': _xref,
    "INSERT on layer 0": lambda document, space: _xref(document, space, "0"),
    "is a mesh": _mesh,
    "is invisible": _in_block("0", invisible=1),
    "has a layer of its own": _in_block("Furniture"),
    "layer Old is frozen": _in_block("obstacles", inserted_on="Old"),
    "holds itself": _in_itself,
    "that the file lacks": lambda _, space: space.add_blockref("gone", (3, 4), **on("obstacles")),
    "has no size": lambda _, space: box(space, "walkablearea", 3, 4, 3, 4),
    "close no shape": lambda _, space: box(space, "obstacles", 3, 4, 8, 4),
    "is annotation": lambda _, space: space.add_text("Pillar", **on("obstacles", insert=(3, 4))),
    "1 XLINE": lambda _, space: space.add_xline((3, 4), (0, 1), **on("obstacles")),
    "1 POLYLINE": lambda _, space: space.add_polyface(**on("obstacles")).append_face(
        [(3, 4, 0), (5, 4, 0), (5, 6, 0)]
    ),
    "on a sheet": lambda document, _: box(document.paperspace(), "obstacles", 3, 4, 5, 6),
}


@pytest.mark.parametrize("words", LEFT_OUT)
def test_what_cannot_be_used_is_named_with_its_place(words, caplog):
    document, space = hall()
    LEFT_OUT[words](document, space)
    assert floor_of(document).area == 200
    (message,) = caplog.messages
    assert all(part in message for part in ("plan.dxf: left out", words, "(3, 4)"))


def test_kinds_that_have_no_place_or_that_ezdxf_does_not_know_are_named(caplog):
    document, space = hall("R2010")
    space.add_region(**on("obstacles")).sat = ["700 0 1 0"]
    space.add_circle((3, 4), 1, **on("obstacles"))
    document.saveas("plan.dxf")
    Path("plan.dxf").write_text(Path("plan.dxf").read_text().replace("\nCIRCLE\n", "\nAEC_WALL\n"))
    assert floor_of(area="plan.dxf").area == 200
    assert "1 REGION on layer obstacles, with the handle" in caplog.text
    assert "1 AEC_WALL on layer obstacles" in caplog.text


def test_only_what_is_visible_of_a_block_is_an_obstacle():
    document, space = hall()
    desk = document.blocks.new("desk")
    box(desk, "0", 0, 0, 1, 1)
    box(desk, "0", 0, 0, 4, 4, invisible=1)
    space.add_blockref("desk", (2, 2), **on("obstacles"))
    space.add_blockref("desk", (12, 2), **on("obstacles", invisible=1))
    assert floor_of(document).area == 199


@pytest.mark.parametrize("state", ["freeze", "off"])
def test_a_hidden_layer_is_used_if_it_is_named_and_not_if_it_only_matches(state, caplog):
    document, space = hall()
    getattr(document.layers.add("Desks-old"), state)()
    box(space, "Desks-old", 1, 1, 2, 2)
    box(space, "Desks-new", 3, 3, 5, 5)
    source = {"file": "plan.dxf", "obstacles": "desks-*"}
    assert floor_of(document, area=source).area == 196
    assert "(1, 1): it is hidden, as layer Desks-old is" in caplog.text
    assert floor_of(area=source | {"obstacles": ["desks-*", "desks-old"]}).area == 195
    assert "is used all the same" in caplog.text


@pytest.mark.parametrize(("is_inverted", "kept"), [(False, (4, 2, 6, 4)), (True, (6, 2, 12, 4))])
def test_a_clipped_block_is_cut_to_its_clip(is_inverted, kept, caplog):
    document, space = hall()
    box(document.blocks.new("bench"), "0", 0, 0, 4, 1)
    insert = document.blocks.new("row").add_blockref("bench", (1, 0))
    (clip := XClip(insert)).set_block_clipping_path([(-1, -1), (1, 2)])
    if is_inverted:
        clip.invert_clipping_path([(-9, -9), (9, 9)], ignore_acad_compatibility=True)
    space.add_blockref("row", (2, 2), **on("obstacles", xscale=2, yscale=2))
    assert_alike(floor_of(document), hall_without(kept))
    assert "what a clip hides" in caplog.text
    clip.disable_clipping()
    assert floor_of(document).area == 200 - 16


def test_a_grid_of_blocks_within_a_scaled_block():
    document, space = hall()
    box(document.blocks.new("seat"), "0", 0, 0, 0.25, 0.25)
    document.blocks.new("stand").add_blockref("seat", (0, 0)).grid((2, 3), (1, 0.5))
    space.add_blockref("stand", (2, 2), **on("obstacles", xscale=2, yscale=2))
    seats = [(x, y, x + 0.5, y + 0.5) for x in (2, 3, 4) for y in (2, 4)]
    assert_alike(floor_of(document), hall_without(*seats))


def test_a_wide_polyline_is_an_obstacle_of_its_width(caplog):
    document, space = hall()
    space.add_lwpolyline([(2, 2), (6, 2), (6, 5)], **on("obstacles", const_width=0.5))
    space.add_lwpolyline([(10, 5, 0, 2), (14, 5)], "xyse", **on("obstacles"))
    assert floor_of(document).area == pytest.approx(200 - 7 * 0.5 - 4)
    assert not caplog.text


def test_a_fitted_polyline_follows_its_curve_and_not_its_frame():
    document, space = hall()
    line = space.add_polyline2d([], close=True, **on("obstacles", flags=4))
    line.append_vertices(corners(1, 1, 9, 9), {"flags": 16})
    line.append_vertices(corners(3, 3, 5, 5), {"flags": 8})
    assert floor_of(document).area == 196


@pytest.mark.parametrize("gap", [0.0005, 0.02])
def test_a_hairline_gap_in_an_outline_is_closed_and_reported(gap, caplog):
    document, space = hall()
    loose(space, "obstacles", [*corners(2, 2, 4, 4), (2, 2 + gap)], close=False)
    assert floor_of(document).area == pytest.approx(196, abs=0.001)
    assert f"closed 1 hairline gap(s) of up to {1000 * gap:g} mm, at (2, 2" in caplog.text
    assert "left out" not in caplog.text


def test_storeys_above_each_other_are_pointed_out(caplog):
    document, space = hall()
    for height in 0, 3:
        box(space, "obstacles", 1 + height, 1, 2 + height, 2, elevation=height)
    assert floor_of(document).area == 198
    assert "heights from 0 to 3 m" in caplog.text


@pytest.mark.parametrize("layer", ["Obstacle", "obstacles 2", "site|OBSTACLES", "A-WALL", "A-GLAZ"])
def test_a_layer_whose_name_nearly_matches_is_named(layer, caplog):
    document, space = hall()
    document.layers.add("x").dxf.unprotected_set("name", layer)
    box(space, "x", 1, 1, 2, 2).dxf.unprotected_set("layer", layer)
    box(space, "Trees", 3, 3, 4, 4)
    with caplog.at_level(logging.INFO, "pedem"):
        assert floor_of(document).area == 200
    warning, note = (record for record in caplog.records if record.name == "pedem")
    assert f"left out the layer {layer}," in warning.message
    assert (note.levelname, note.message[-5:]) == ("INFO", "Trees")


def test_a_name_in_a_list_of_layers_is_never_ignored(caplog):
    document, space = hall()
    box(space, "Desks", 1, 1, 2, 2)
    box(space, "Pillars", 3, 3, 4, 4)
    with pytest.raises(pedem.InputError, match='"pilars"; did you mean "Pillars"'):
        case_on(document, area={"file": "plan.dxf", "obstacles": ["desks", "pilars"]})
    case_on(area={"file": "plan.dxf", "obstacles": ["desks", "pillars", "stage"]})
    assert caplog.messages == ['plan.dxf: has nothing on a layer called "stage"']


INCH, SURVEY_FOOT = 0.0254, 1200 / 3937
UNITS = [INCH, 12 * INCH, 1609.344, 1e-3, 1e-2, 1, 1e3, INCH / 1e6, INCH / 1e3, 36 * INCH, 1e-10]
UNITS += [1e-9, 1e-6, 0.1, 10, 100, 1e9, 149597870700, 9.4607e15, 3.0857e16]
UNITS += [SURVEY_FOOT, SURVEY_FOOT / 12, 3 * SURVEY_FOOT, 5280 * SURVEY_FOOT]


@pytest.mark.parametrize(("code", "metres"), list(enumerate(UNITS, start=1)))
def test_every_unit_that_a_drawing_can_declare(code, metres, caplog):
    document, _ = hall(units=code, scale=1 / metres)
    assert floor_of(document).area == pytest.approx(200, rel=0.004 if metres > 1e15 else 1e-7)
    assert not caplog.text


@pytest.mark.parametrize("code", [0, 99])
def test_a_drawing_of_no_known_unit_is_said_to_be_read_in_metres(code, caplog):
    document, _ = hall()
    document.header["$INSUNITS"] = code
    assert floor_of(document).area == 200
    assert "declares no known unit, and is read in metres" in caplog.text
    caplog.clear()
    assert (floor_of(document, unit="m").area, caplog.text) == (200, "")


def test_metres_that_are_declared_as_millimetres_are_refused_with_the_remedy(caplog):
    with pytest.raises(pedem.InputError, match=r"one body wide.*set space\.unit"):
        case_on(hall(units=4)[0])
    assert 'Set space.unit = "m"' in caplog.text


def test_doors_tell_feet_that_are_declared_as_metres_but_rounded_corners_do_not(caplog):
    document, space = hall(scale=3)
    for x in 10, 20, 30:
        space.add_arc((x, 5), 3, 0, 90, **on("doors"))
    case_on(document)
    assert not caplog.text
    for x in 10, 20, 30:
        space.add_line((x, 5), (x, 8), **on("doors"))
    case_on(document)
    assert "seems to be in feet: its doors are then 0.91 m wide" in caplog.text


@pytest.mark.parametrize(
    ("code_page", "layer"), [("cp1251", "Стены"), ("cp1252", "壁"), ("gbk", "墙")]
)
def test_layers_in_the_code_page_of_an_older_drawing(code_page, layer):
    document, space = hall("R2000")
    document.encoding = code_page
    box(space, layer, 1, 1, 2, 2)
    assert floor_of(document, area={"file": "plan.dxf", "obstacles": layer}).area == 199


def test_a_drawing_that_is_cut_short_or_damaged_is_never_read_in_part_unsaid(caplog):
    document, space = hall()
    space.add_blockref("gone", (3, 4), **on("obstacles"))
    space.add_circle((3, 4), 1, **on("obstacles"))
    document.saveas("whole.dxf")
    text = Path("whole.dxf").read_text()
    Path("short.dxf").write_text(text[: text.index("  0\nCIRCLE")])
    with pytest.raises(pedem.InputError, match="cut short"):
        case_on(area="short.dxf")
    Path("late.dxf").write_text(text[: text.index("  0\nSECTION\n  2\nOBJECTS")])
    assert floor_of(area="late.dxf").area == pytest.approx(200 - math.pi, abs=0.03)
    assert "cut short, after its entities" in caplog.text
    assert "is damaged, and INSERT(#" in caplog.text
    Path("comma.dxf").write_text(text.replace("\n 40\n1.0\n  0\nENDSEC", "\n 40\n1,5\n  0\nENDSEC"))
    case_on(area="comma.dxf")
    assert "has 1 damaged number(s)" in caplog.text
    Path("plan.dwg").write_bytes(b"AC1032\0\0")
    with pytest.raises(pedem.InputError, match="DWG drawing; save it as DXF"):
        case_on(area="plan.dwg")


def test_remarks_are_said_by_each_command_once_and_kept_in_the_result(caplog):
    document, space = hall()
    _xref(document, space)
    document.saveas("plan.dxf")
    Path("case.toml").write_text(
        'time.duration = 0.1\nspace.area = "plan.dxf"\ngroups.all.count = 1\n'
        '[sweep.vary]\n"groups.all.count" = [1, 2]'
    )
    for words in ["check", "case.toml"], ["solve", "case.toml", "-o", "a.h5"], ["info", "a.h5"]:
        caplog.clear()
        invoke(*words)
        assert caplog.text.count("walls.dxf") == 1, words
    with h5py.File("a.h5") as file:
        assert file.attrs["case"].startswith("# Plan: plan.dxf: left out 1 INSERT")


@pytest.mark.parametrize(("name", "area"), [("ISO-Bottleneck", 220), ("ISO-Office", 204.9112)])
def test_jupedsims_drawings_are_read_without_a_warning(name, area, caplog):
    assert floor_of(area=shared(f"plans/{name}.dxf")).area == pytest.approx(area)
    assert not caplog.text

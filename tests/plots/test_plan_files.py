"""`pedem info` and `pedem plot plan` on a plan file, and what a case's picture marks."""

import json
from pathlib import Path

import numpy as np
import pytest

import pedem
from tests.geometry.drawn import box, case_on, hall, on
from tests.helpers import invoke, shared


@pytest.fixture
def document():
    """In millimetres, though it declares metres."""
    document, space = hall(scale=1000)
    document.layers.add("Old $ desks $").freeze()
    box(space, "Old $ desks $", 1000, 1000, 2000, 2000)
    space.add_line((5000, 0), (5000, 8000), **on("obstacles"))
    space.add_text("Hall", **on("obstacles", insert=(9000, 9000)))
    space.add_xline((7000, 3000), (0, 1), **on("obstacles"))
    document.saveas("plan.dxf")
    return document


def legend_of(figure):
    legend = figure.axes[0].get_legend() or figure.legends[0]
    return [text.get_text() for text in legend.get_texts()]


def test_info_lists_layers_entities_extent_and_unit(document, capsys):
    invoke("info", "plan.dxf")
    text = " ".join(capsys.readouterr().out.split())
    assert "It declares metres, but seems to be in millimetres" in text
    assert "Old $ desks $ (frozen) 1 (1, 1) to (2, 2) 1 LWPOLYLINE" in text
    assert "obstacles 0 (5, 0) to (5, 8) 1 LINE, 1 TEXT, 1 XLINE; not usable: 1 XLINE" in text
    invoke("info", "plan.dxf", "--json", "--unit", "cm")
    found = json.loads(capsys.readouterr().out)
    assert (found["likely_unit"], found["unit"], found["extent"]) == ("mm", "cm", [0, 0, 200, 100])


def test_info_finds_that_an_architects_house_is_in_inches(capsys):
    invoke("info", shared("plans/house.dxf"), "--json")
    found = json.loads(capsys.readouterr().out)
    assert (found["declared_unit"], found["likely_unit"]) == ("mm", "in")
    walls = next(layer for name, layer in found["layers"].items() if name.endswith("A-WALL"))
    assert walls["entities"] == {"LINE": 170, "LWPOLYLINE": 7}


def test_info_on_wkt_and_on_bad_input(capsys):
    Path("a.wkt").write_text("POLYGON ((0 0, 9 0, 9 5, 0 0))\nLINESTRING (1 1, 2 7)")
    invoke("info", "a.wkt")
    assert "it spans (0, 0) to (9, 7) m" in capsys.readouterr().out
    Path("bad.dxf").write_text("no drawing")
    for words, message in (
        (["bad.dxf"], "not a readable DXF"),
        (["none.dxf"], "cannot read it"),
        (["a.wkt", "--unit", "yd"], "must be one of"),
        (["a.h5", "--unit", "m"], "is for a .dxf or .wkt plan"),
    ):
        with pytest.raises(pedem.InputError, match=message):
            invoke("info", *words)


def test_a_drawing_is_plotted_by_layer_in_metres(document):
    figure = pedem.plot("plan", "plan.dxf")
    assert set(legend_of(figure)) == {
        *("walkablearea", "obstacles", r"Old \$ desks \$ (frozen)", "not usable")
    }
    assert figure.axes[0].get_xlim() == pytest.approx((0, 20), abs=0.5)
    assert 'space.unit = "mm"' in figure.axes[0].get_title()
    invoke("plot", "plan", "plan.dxf", "--unit", "cm")
    assert Path("results/plan_plan.png").stat().st_size > 10_000


def test_a_cases_picture_marks_what_was_left_out_and_closed(document):
    figure = pedem.plot("plan", case_on(document, unit="mm", walls=[12, 0.01, 12, 5]))
    assert {"left out", "gap closed"} < set(legend_of(figure))
    axes = figure.axes[0]
    crosses = [line.get_xydata().tolist() for line in axes.lines if line.get_marker() == "x"]
    assert crosses == [[[9, 9], [7, 3]]]
    (stray,) = (line for each in axes.collections for line in each.get_segments())
    np.testing.assert_allclose(stray, [[5, 0], [5, 8]])

"""What a notebook shows of a case: its plan as SVG, and a few lines. It needs no Matplotlib."""

from collections.abc import Collection, Iterable, Mapping
from html import escape
from typing import Any

import shapely

from pedem.geometry.shapes import Shape, area_of, overlap, polygons
from pedem.text import inline

WIDTH, HEIGHT = 560, 340  # pixels, at most
MOST_ROWS, MOST_LABELS, MOST_DISCS, MOST_FLOORS = 12, 30, 5000, 4
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
NOT_LISTED = (
    "area",
    "start",
    "spacing",
    "choice",
    "queue_knowledge",
    "enters_walking",
)  # of a group's keys

Tables = Mapping[str, Any]
Disc = tuple[float, float, float, int]  # x, y, radius, and the number of the group


def case_text(source: str, tables: Tables) -> str:
    x0, y0, x1, y1 = area_of(tables["space"]).bounds
    parts = [f"{x1 - x0:.4g} x {y1 - y0:.4g} m", f"up to {tables['time']['duration']:g} s"]
    for role in ("types", "groups", "places"):
        if names := list(tables[role]):
            more = ", ..." * (len(names) > MOST_ROWS)
            parts.append(f"{role} {', '.join(names[:MOST_ROWS])}{more}")
    return f"<Case {source!r}: {'; '.join(parts)}>"


def case_html(source: str, tables: Tables) -> str:
    rows = {}
    for name, group in list(tables["groups"].items())[:MOST_ROWS]:
        given = {key: value for key, value in group.items() if key not in NOT_LISTED}
        rows[name] = ", ".join(f"{key} = {inline(value)[:60]}" for key, value in given.items())
    closed = [name for name, place in tables["places"].items() if not place["open"]]
    return panel(case_text(source, tables)[1:-1], plan_svg(tables, closed, None), rows)


def panel(title: str, picture: str, rows: Mapping[str, str]) -> str:
    cell = '<td style="text-align:left">'
    lines = (f"<tr><th>{escape(k)}</th>{cell}{escape(v)}</td></tr>" for k, v in rows.items())
    return f"<div><p><b>{escape(title)}</b></p>{picture}<table>{''.join(lines)}</table></div>"


def plan_svg(
    tables: Tables, closed: Collection[str], discs: Iterable[Disc] | None, on: Iterable[str] = ()
) -> str:
    """Of a building, the largest floors. `on` is then the floor of each disc."""
    if not (floors := tables.get("floors")):
        return _floor_svg(tables, closed, discs)
    people, pictures = list(zip(discs or (), on, strict=True)), []
    for name in sorted(floors, key=lambda name: -round(area_of(floors[name]).area))[:MOST_FLOORS]:
        own = {
            "space": floors[name],
            "places": {k: p for k, p in tables["places"].items() if p["floor"] == name},
            "groups": {
                k: g if name in g.get("floor", ()) else {} for k, g in tables["groups"].items()
            },
        }
        here = None if discs is None else [disc for disc, floor in people if floor == name]
        pictures.append(f"<p>{escape(name)}</p>{_floor_svg(own, closed, here)}")
    return "".join(pictures)


def _floor_svg(tables: Tables, closed: Collection[str], discs: Iterable[Disc] | None) -> str:
    """The floor and its places; and people, or without them the areas where groups start."""
    floor = area_of(tables["space"])
    x0, y0, x1, y1 = floor.bounds
    scale, margin = min(WIDTH / (x1 - x0), HEIGHT / (y1 - y0)), 10

    def pixel(x: float, y: float) -> tuple[float, float]:
        return round(margin + (x - x0) * scale, 1), round(margin + (y1 - y) * scale, 1)

    def path(shape: Shape, style: str) -> str:
        rings = map(shapely.get_coordinates, shapely.get_rings(polygons(shape)))
        lines = (" ".join("{},{}".format(*pixel(*point)) for point in ring) for ring in rings)
        return f'<path d="{"".join(f"M{line}Z" for line in lines)}" fill-rule="evenodd" {style}/>'

    drawn, labels = [path(floor, 'fill="white" stroke="#333"')], []
    if discs is None:
        discs = []
        for number, group in enumerate(tables["groups"].values()):
            discs += [(x, y, 0.2, number) for x, y in group.get("positions", ())[:MOST_DISCS]]
            if "area" in group:
                style = f'fill="{COLOURS[number % len(COLOURS)]}" opacity="0.25"'
                drawn.append(path(overlap(area_of(group), floor), style))
    for name, place in tables["places"].items():
        area, fill = overlap(area_of(place), floor), "#777" if name in closed else "#F0E442"
        area = area_of(place) if area.is_empty else area  # a lift beside the floor
        drawn.append(path(area, f'fill="{fill}" opacity="0.7"'))
        x, y = pixel(*area.representative_point().coords[0])
        anchor = "start" if x < 50 else "end" if x > (x1 - x0) * scale - 30 else "middle"
        text = escape(name + " (closed)" * (name in closed))
        labels.append(f'<text x="{x}" y="{y + 4}" text-anchor="{anchor}">{text}</text>')
    for x, y, radius, number in discs:
        x, y = pixel(x, y)
        style = f'r="{max(radius * scale, 1):.1f}" fill="{COLOURS[number % len(COLOURS)]}"'
        drawn.append(f'<circle cx="{x}" cy="{y}" {style}/>')
    right, bottom = pixel(x1, y0)
    size = f'width="{right + margin}" height="{bottom + margin}"'
    style = 'style="background:#ddd;font:12px sans-serif"'
    body = "".join(drawn + labels[:MOST_LABELS])
    return f'<svg xmlns="http://www.w3.org/2000/svg" {size} {style}>{body}</svg>'

"""A case's plan with its places, groups, probes and routes."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import shapely
from matplotlib import patheffects
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from pedem.case.remarks import Remark
from pedem.case.shapes import Shape, area_of, overlap, polygons
from pedem.plots.drawing import mark_remarks
from pedem.plots.figure import BESIDE, colour, plain
from pedem.plots.floor import draw_floor, floor_panels, patch

PLACE = {"fc": "#F0E442", "ec": "0.3", "alpha": 0.75, "lw": 0.8}
PROBE: dict[str, Any] = {"color": "black", "ls": "--", "lw": 1}
MOST_GROUPS = 16  # in the legend

Ways = Mapping[str, Sequence[Any]]  # by group: polylines


def plot_plan(
    case: dict[str, Any],
    floor: Shape,
    period: Sequence[float],
    ways: Ways,
    title: str,
    ax: Axes | None = None,
    remarks: Sequence[Remark] = (),
) -> Figure:
    figure, (axes,) = floor_panels([floor], 11, ax)
    draw_floor(axes, floor, has_walls=True, period=period)
    keys: list[Any] = []
    for n, (name, group) in enumerate(case["groups"].items()):
        if group.get("positions"):
            axes.plot(*np.transpose(group["positions"]), "o", color=colour(n), ms=5, zorder=3)
        elif arrivals := group.get("arrivals"):
            axes.plot(arrivals["x"], arrivals["y"], ".", color=colour(n), ms=3, zorder=3)
        elif "positions" not in group:
            start = overlap(area_of(group), floor) if "area" in group else floor
            axes.add_patch(patch(start, fc=colour(n), alpha=0.25, lw=0))
        for way in map(np.asarray, ways.get(name, ())):
            axes.plot(*way.T, color=colour(n), lw=1.2, zorder=2.7)
            arrow = {"arrowstyle": "-|>", "color": colour(n), "shrinkA": 0, "shrinkB": 0}
            axes.annotate("", way[-1], way[-2], arrowprops=arrow, zorder=2.7)
        keys.append(Patch(fc=colour(n), alpha=0.6, label=plain(name)))
    keys = keys[:MOST_GROUPS]

    places, probes = case.get("places", {}), case.get("probes", {})
    for name, place in places.items():
        axes.add_patch(patch(area := overlap(area_of(place), floor), zorder=2.55, **PLACE))
        _label(axes, name + " (closed)" * (not place.get("open", True)), area, floor)
    for name, probe in probes.items():
        shape = (
            shapely.LineString(np.reshape(probe["line"], (2, 2)))
            if "line" in probe
            else area_of(probe).boundary
        )
        for line in shapely.get_parts(shape):
            axes.plot(*shapely.get_coordinates(line).T, zorder=2.8, **PROBE)
        if name not in places:
            _label(axes, name, shape.envelope.buffer(1e-6), floor, style="italic")
    keys += [Patch(label="place", **PLACE)] * bool(places)  # type: ignore[arg-type]
    keys += [Line2D([], [], label="probe", **PROBE)] * bool(probes)
    keys += mark_remarks(axes, remarks)
    if ax:
        ax.legend(handles=keys, **BESIDE)
    else:
        figure.legend(handles=keys, loc="outside lower center", ncols=6, frameon=False, fontsize=8)
    routes = ", and their shortest ways" * any(ways.values())
    axes.set_title(plain(f"{title}: where groups start{routes}"), fontsize=11, pad=14)
    return figure


def _label(axes: Axes, name: str, area: Shape, floor: Shape, **style: Any) -> None:
    """Beside a small area, on the side away from the plan's middle, so that it hides nothing."""
    part = max(polygons(area), key=shapely.area)
    x0, y0, x1, y1 = floor.bounds
    at = np.array(part.representative_point().coords[0])
    is_small = shapely.minimum_bounding_radius(part) < 0.03 * max(x1 - x0, y1 - y0)
    is_tall = part.bounds[3] - part.bounds[1] > 2.5 * (part.bounds[2] - part.bounds[0])
    aside = at[0] > x1 - 0.03 * (x1 - x0) and is_tall
    offset = (
        (8, 0)
        if is_small and aside
        else (0, 9 if at[1] >= (y0 + y1) / 2 else -9)
        if is_small
        else (0, 0)
    )
    axes.annotate(
        plain(name),
        tuple(at),
        offset,
        textcoords="offset points",
        ha="left" if offset[0] else "center",
        va="center",
        rotation=90 * (is_tall and not is_small),
        fontsize=8,
        zorder=4,
        path_effects=[patheffects.withStroke(linewidth=2, foreground="white")],
        **style,
    )

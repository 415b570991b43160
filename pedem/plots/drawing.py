"""A plan file by layer, and the marks of what a case left out of one."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import AutoMinorLocator, MaxNLocator

from pedem.errors import InputError
from pedem.geometry.inventory import Inventory
from pedem.geometry.remarks import CLOSED, DOUBTFUL, LEFT_OUT, Remark
from pedem.geometry.shapes import Shape, parts_of, polygons
from pedem.plots.figure import BESIDE, COLOURS, MORE_COLOURS, colour, plain
from pedem.plots.floor import patch
from pedem.plots.panels import floor_panels

MARKS = {LEFT_OUT: ("#E00000", "x"), CLOSED: ("#AA00CC", "o"), DOUBTFUL: ("#E69F00", "D")}
DASHES = ("-", "--", ":", "-.")
MOST_LAYERS = 40  # in the legend
SMALL = 0.01  # of the picture; a smaller shape gets a marker


def plot_drawing(found: Inventory, title: str, ax: Axes | None = None) -> Figure:
    """The layers with the most on them get the plainest lines, and are drawn last."""
    layers = sorted(
        (each for each in found.layers if each.shapes), key=lambda each: -len(each.shapes)
    )
    if not layers:
        raise InputError(f"{title}: has nothing that can be drawn; `pedem info` lists what it has")
    x0, y0, x1, y1 = shapely.total_bounds(found.shapes)
    margin = 0.02 * max(x1 - x0, y1 - y0) or 1
    x0, y0, x1, y1 = x0 - margin, y0 - margin, x1 + margin, y1 + margin
    figure, (axes,) = floor_panels([shapely.box(x0, y0, x1, y1)], 13, ax)
    if not ax:
        figure.set_size_inches(1.4 * figure.get_size_inches())
    axes.set(xlim=(x0, x1), ylim=(y0, y1), aspect="equal", xlabel="x (m)", ylabel="y (m)")
    keys = []
    for n, layer in enumerate(layers):
        dashes = DASHES[n // len(COLOURS + MORE_COLOURS) % len(DASHES)]
        style = {"color": colour(n), "ls": dashes, "lw": 0.9, "alpha": 0.35 if layer.state else 1}
        _draw(axes, layer.shapes, ".", zorder=3 - n / len(layers), **style)
        if fills := [part for shape in layer.shapes for part in polygons(shape)]:
            axes.add_patch(patch(shapely.MultiPolygon(fills), fc=colour(n), alpha=0.2, lw=0))
        label = plain(layer.name + f" ({layer.state})" * bool(layer.state))
        keys.append(Line2D([], [], label=label, **style | {"lw": 2}))  # type: ignore[arg-type]
    more = [Line2D([], [], lw=0, label=f"and {len(keys) - MOST_LAYERS} more")]
    keys = keys[:MOST_LAYERS] + more * (len(keys) > MOST_LAYERS)
    unusable = [spot for layer in found.layers for spot in layer.unusable_at]
    keys += _mark(axes, unusable, LEFT_OUT, "not usable")
    axes.legend(handles=keys, **BESIDE)
    _rule(axes, max(abs(x0), abs(x1)) > 1e4)
    is_own = found.shown.metres == (found.declared.metres if found.declared else 1)
    setting = f' (space.unit = "{found.shown.name}")' * (not is_own)
    axes.set_title(plain(f"{title}, read in {found.shown.word}{setting}"), fontsize=11)
    return figure


def mark_remarks(axes: Axes, remarks: Sequence[Remark]) -> list[Line2D]:
    """Returns the keys for a legend."""
    shapes = {mark: [each.shapes for each in remarks if each.mark == mark] for mark in MARKS}
    return [key for mark in MARKS for key in _mark(axes, shapes[mark], mark, mark)]


def _mark(axes: Axes, shapes: list[Shape], mark: str, label: str) -> list[Line2D]:
    if not (parts := [part for shape in shapes for part in parts_of(shape)]):
        return []
    ink, marker = MARKS[mark]
    size = max(np.ptp(axes.get_xlim()), np.ptp(axes.get_ylim()))
    shown = [p.centroid if p.length < SMALL * size else p for p in parts]
    _draw(axes, shown, marker, color=ink, lw=1.6, zorder=3.5)
    return [Line2D([], [], color=ink, marker=marker, mfc="none", label=label)]


def _draw(axes: Axes, shapes: list[Shape], marker: str, **style: Any) -> None:
    parts = np.array([part for shape in shapes for part in parts_of(shape)], object)
    size = shapely.get_dimensions(parts)
    lines = [*parts[size == 1], *shapely.get_rings(parts[size == 2])]
    axes.add_collection(LineCollection(list(map(shapely.get_coordinates, lines)), **style), False)
    dots = shapely.get_coordinates(parts[size == 0])
    style |= {"ls": "", "marker": marker, "mfc": "none"}
    axes.plot(*dots.T, scalex=False, scaley=False, **style)


def _rule(axes: Axes, has_long_numbers: bool) -> None:
    """A grid to read coordinates from."""
    axes.ticklabel_format(useOffset=False, style="plain")
    for axis, most in (axes.xaxis, 7 if has_long_numbers else 16), (axes.yaxis, 10):
        axis.set_major_locator(MaxNLocator(most, steps=[1, 2, 5, 10]))
        axis.set_minor_locator(AutoMinorLocator())
    axes.grid(color="0.85")
    axes.grid(which="minor", color="0.95")
    axes.set_axisbelow(True)

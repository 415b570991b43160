"""Panels that show a floor from above."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import matplotlib.path
import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import PathPatch
from matplotlib.ticker import MaxNLocator

from pedem.case.shapes import Shape, polygons
from pedem.errors import InputError
from pedem.plots.figure import Picture, figure_of
from pedem.tracks.model import Tracks

MOST_PANELS = 12
OUTSIDE = "0.86"


def floor_panels(
    floors: Sequence[Shape], width: float = 9.0, ax: Axes | None = None
) -> tuple[Figure, list[Axes]]:
    """A figure shaped to its floors, with as many columns as keep it near a landscape page."""
    if ax:
        return figure_of(ax, len(floors)), [ax]
    if len(floors) > MOST_PANELS:
        raise InputError(f"{len(floors)} inputs make too many panels; give at most {MOST_PANELS}")
    x0, y0, x1, y1 = shapely.bounds(floors).T
    slope = float(np.clip(np.median((y1 - y0) / (x1 - x0)), 0.08, 3))
    columns = int(np.clip(round(math.sqrt(2 * len(floors) * slope)), 1, len(floors)))
    rows = math.ceil(len(floors) / columns)
    across = min((width + 2 * (columns - 1) - 2) / columns, 5.8 / slope)
    size = max(columns * (across + 0.5) + 1.6, 6), rows * (across * slope + 0.9) + 0.5
    figure = Picture(figsize=size, layout="compressed")
    return figure, [figure.add_subplot(rows, columns, n + 1) for n in range(len(floors))]


def patch(shape: Shape, **style: Any) -> PathPatch:
    rings = shapely.get_rings(shapely.orient_polygons(polygons(shape)))
    paths = [matplotlib.path.Path(shapely.get_coordinates(ring), closed=True) for ring in rings]
    return PathPatch(matplotlib.path.Path.make_compound_path(*paths), **style)


def draw_floor(
    axes: Axes, floor: Shape, *, has_walls: bool, period: Sequence[float] = (0, 0)
) -> None:
    """What is outside is grey and lies over the data. A periodic seam is dotted."""
    x0, y0, x1, y1 = floor.bounds
    margin = 0.015 * max(x1 - x0, y1 - y0)
    if has_walls:
        outside = shapely.box(x0, y0, x1, y1).difference(floor)
        if polygons(outside):
            axes.add_patch(patch(outside, fc=OUTSIDE, lw=0, zorder=2.5))
        ends = [((x, y0), (x, y1)) for x in (x0, x1) if period[0]]
        seams = shapely.MultiLineString(ends + [((x0, y), (x1, y)) for y in (y0, y1) if period[1]])
        edge = floor.boundary
        for lines, dashes in (edge.difference(seams), "-"), (edge.intersection(seams), ":"):
            for line in shapely.get_parts(lines):
                axes.plot(
                    *shapely.get_coordinates(line).T, color="0.2", lw=1, ls=dashes, zorder=2.6
                )
    axes.set(xlim=(x0 - margin, x1 + margin), ylim=(y0 - margin, y1 + margin), aspect="equal")
    axes.set(xlabel="x (m)", ylabel="y (m)")
    axes.ticklabel_format(useOffset=False, style="plain")
    if max(abs(x0), abs(x1)) > 1e4:
        axes.xaxis.set_major_locator(MaxNLocator(4))
    axes.spines[:].set_color("0.8")


def draw_floor_of(axes: Axes, tracks: Tracks) -> None:
    draw_floor(axes, tracks.floor, has_walls=bool(tracks.plan), period=tracks.period)


def names_of(paths: Sequence[Path]) -> list[str]:
    """The shortest ends of some paths that tell them apart."""
    for parts in range(1, 9):
        names = ["/".join(path.absolute().parts[-parts:]) for path in paths]
        if len(set(names)) == len(set(paths)):
            break
    return [name if len(name) <= 48 else f"{name[:30]}…{name[-17:]}" for name in names]

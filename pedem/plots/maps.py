"""Maps of density, speed, crush load and collisions. Several inputs share one scale."""

from collections.abc import Sequence

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from pedem.analysis import maps
from pedem.plots.figure import plain
from pedem.plots.floor import draw_floor_of, floor_panels, names_of
from pedem.tracks.model import Tracks

MAPS = {
    "density": ("mean density (1/m²)", "YlGnBu"),
    "speed": ("mean speed (m/s)", "viridis"),
    "load": ("mean crush load (N)", "inferno_r"),
    "collisions": ("collisions in a cell", "inferno_r"),
}
OVER_FRAMES = {
    "density": maps.compute_density,
    "speed": maps.compute_speed,
    "load": maps.compute_load,
}


def plot_maps(
    kind: str,
    inputs: Sequence[Tracks],
    window: tuple[float, float],
    cell: float | None,
    ax: Axes | None = None,
) -> Figure:
    figure, panels = floor_panels([tracks.floor for tracks in inputs], ax=ax)
    grids, values, spans = [maps.Cells.over(tracks, cell) for tracks in inputs], [], []
    for tracks, cells in zip(inputs, grids, strict=True):
        if kind in OVER_FRAMES:
            frames = tracks.window(*window)
            values.append(OVER_FRAMES[kind](tracks, cells, frames))
            spans.append(tracks.times[[frames[0], frames[-1]]])
        else:
            values.append(maps.compute_collisions(tracks, cells, window))
            spans.append(np.clip(window, 0, tracks.end))
    label, name = MAPS[kind]
    top = max(np.nanmax(each, initial=0) for each in values) or 1
    # Without the palest colours, a low value differs from the white of no value.
    colours = ListedColormap(colormaps[name](np.linspace(0.06 * (kind != "speed"), 1, 256)))
    names = names_of([tracks.path for tracks in inputs])
    for axes, tracks, cells, each, span, name in zip(
        panels, inputs, grids, values, spans, names, strict=True
    ):
        mesh = axes.pcolormesh(*cells, each, cmap=colours, norm=Normalize(0, top), rasterized=True)
        draw_floor_of(axes, tracks)
        axes.set_title(
            plain(f"{name}, {span[0]:g} to {span[1]:g} s, cells of {cells.size:.3g} m"), fontsize=10
        )
        if np.isnan(each).all():
            nothing = "no collisions" if kind == "collisions" else f"no {kind} can be measured"
            axes.text(0.5, 0.5, nothing, ha="center", transform=axes.transAxes, zorder=4)
    figure.colorbar(
        mesh,
        ax=panels,
        shrink=len(panels) ** -0.4,
        label=label,
        ticks=MaxNLocator(5, integer=kind == "collisions"),
    )
    return figure

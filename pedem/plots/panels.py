"""Figures with a panel for each input, and in a building for each level."""

import math
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colorbar import Colorbar
from matplotlib.figure import Figure
from matplotlib.text import Text
from matplotlib.ticker import MaxNLocator

from pedem.errors import InputError
from pedem.geometry.shapes import Shape
from pedem.plots.figure import BELOW, BESIDE, Picture, figure_of, plain
from pedem.plots.floor import draw_level, frame
from pedem.tracks.levels import Level
from pedem.tracks.model import Tracks

MOST_PANELS = 12
MOST_LEVELS = 8  # of all inputs together; a taller building shows some


class Panel(NamedTuple):
    axes: Axes
    number: int  # of its input
    level: Level


class Page(NamedTuple):
    figure: Figure
    panels: list[Panel]
    names: list[str]  # of the inputs
    note: str  # on levels that are left out
    spare: Axes | None  # below the panels, for a chart

    @property
    def axes(self) -> list[Axes]:
        return [panel.axes for panel in self.panels]

    def add_scale(self, scale: ScalarMappable, **options: Any) -> Colorbar:
        """Below a long and thin plan, and else beside it."""
        holder = self.axes[0].figure
        width, height = holder.bbox.width / holder.dpi, holder.bbox.height / holder.dpi
        if height < 0.55 * width:
            return holder.colorbar(scale, ax=self.axes, location="bottom", shrink=0.6, **options)
        return holder.colorbar(scale, ax=self.axes, shrink=min(4 / height, 0.9), **options)

    def add_keys(self, keys: Sequence[Any]) -> None:
        if keys and isinstance(self.figure, Picture):
            self.figure.legend(handles=keys, ncols=min(len(keys), 4), **BELOW)
        elif keys:
            self.axes[0].legend(handles=keys, **BESIDE)

    def title(self, heading: str, details: Sequence[str] = ()) -> Text:
        """`heading` follows the name of a single input. Each panel may have a detail of its own."""
        is_one = len(self.names) == 1
        heading = f"{self.names[0]}{heading}" if is_one else heading.lstrip(":, ")
        heading = heading if is_one else heading[:1].upper() + heading[1:]
        for panel, detail in zip(self.panels, details or [""] * len(self.panels), strict=True):
            own = ", ".join(
                filter(None, [self.names[panel.number] * (not is_one), panel.level.name])
            )
            if len(self.panels) == 1:
                own = heading.replace(self.names[0], ", ".join(filter(None, [*self.names, own])), 1)
            text = ": ".join(filter(None, [own, detail]))
            panel.axes.set_title(plain(text + self.note * (len(self.panels) == 1)), fontsize=10)
        if len(self.panels) == 1:
            return self.axes[0].title
        return self.figure.suptitle(plain(heading + self.note), fontsize=10)


def floor_panels(
    floors: Sequence[Shape],
    width: float = 7.0,
    ax: Axes | None = None,
    columns: int = 0,
    below: float = 0,
) -> tuple[Figure, list[Axes]]:
    """A figure shaped to its floors, by default with as many columns as keep it near a page.

    With some inches `below`, there is one more axes there.
    """
    if ax:
        return figure_of(ax, len(floors)), [ax]
    if len(floors) > MOST_PANELS:
        raise InputError(f"{len(floors)} inputs make too many panels; give at most {MOST_PANELS}")
    x0, y0, x1, y1 = shapely.bounds(floors).T
    slope = float(np.clip(np.median((y1 - y0) / (x1 - x0)), 0.08, 3))
    columns = columns or int(np.clip(round(math.sqrt(1.2 * len(floors) * slope)), 1, len(floors)))
    rows = math.ceil(len(floors) / columns)
    tallest = 0.72 * width if rows == 1 else 1.1 * width / rows
    across = min((width + 1.5 * (columns - 1) - 2) / columns, tallest / slope)
    size = max(columns * (across + 0.5) + 1.6, 6), rows * (across * slope + 0.6) + 0.9
    if size[1] < 0.42 * size[0]:  # its colour scale goes below it
        size = size[0], size[1] + 0.8
    figure = Picture(
        figsize=(size[0], size[1] + below), layout="constrained" if below else "compressed"
    )
    parts: Any = figure.subfigures(2, height_ratios=[size[1], below]) if below else [figure]
    panels = [parts[0].add_subplot(rows, columns, n + 1) for n in range(len(floors))]
    return figure, panels + [part.add_subplot() for part in parts[1:]]


def level_sheet(
    levels: Sequence[Sequence[Level]],
    names: Sequence[str],
    ax: Axes | None = None,
    width: float = 7.0,
    worth: Callable[[Level], float] | None = None,
    below: float = 0,
) -> Page:
    """With the levels of each input. Of too many it shows those of most `worth`, or else some from
    top to bottom. Panels of the same ground share their limits.
    """
    most, note = max(MOST_LEVELS // len(levels), 1), ""
    shown = [_some(own, most, worth) for own in levels]
    if ax and len(levels) == 1 and len(levels[0]) > 1:
        raise InputError("ax: takes a plot of one panel; choose a floor with --floor")
    if (tallest := max(map(len, levels))) > most:
        which = "those with the highest values" if worth else "evenly spaced"
        note = f"\n{most} of {tallest} floors, {which}; --floor shows any"
    boxes = [shapely.box(*shapely.total_bounds([level.shape for level in own])) for own in shown]
    whole = shapely.box(*shapely.total_bounds(boxes))
    boxes = [whole if box.area > 0.5 * whole.area else box for box in boxes]
    order = [(n, level) for n, own in enumerate(shown) for level in own]
    is_grid = len(shown) > 1 and len(set(map(len, shown))) == 1 and len(shown[0]) > 1
    if is_grid:  # an input to a column
        order = [(n, level) for row in zip(*shown, strict=True) for n, level in enumerate(row)]
    figure, axes = floor_panels(
        [boxes[n] for n, _ in order], width, ax, len(shown) * is_grid, below
    )
    spare = axes.pop() if below else None
    for each, (n, _) in zip(axes, order, strict=True):
        frame(each, boxes[n])
        if len(axes) > 1:
            each.set(xlabel="", ylabel="")
            each.xaxis.set_major_formatter("{x:.12g} m")
            each.xaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
            each.yaxis.set_major_locator(MaxNLocator(3, steps=[1, 2, 5, 10]))
    panels = [Panel(each, *entry) for each, entry in zip(axes, order, strict=True)]
    return Page(figure, panels, list(names), note, spare)


def tracks_sheet(
    inputs: Sequence[Tracks],
    ax: Axes | None = None,
    worth: Callable[[Level], float] | None = None,
    below: float = 0,
) -> Page:
    """With the floors drawn."""
    names = names_of([tracks.path for tracks in inputs])
    sheet = level_sheet([tracks.levels for tracks in inputs], names, ax, worth=worth, below=below)
    for axes, n, level in sheet.panels:
        if inputs[n].plan:
            draw_level(axes, level, inputs[n].decks, inputs[n].period)
    return sheet


def names_of(paths: Sequence[Path]) -> list[str]:
    """The shortest ends of some paths that tell them apart."""
    for parts in range(1, 9):
        names = ["/".join(path.absolute().parts[-parts:]) for path in paths]
        if len(set(names)) == len(set(paths)):
            break
    return [name if len(name) <= 48 else f"{name[:30]}…{name[-17:]}" for name in names]


def _some(
    levels: Sequence[Level], most: int, worth: Callable[[Level], float] | None
) -> list[Level]:
    if len(levels) <= most:
        return list(levels)
    chosen = np.linspace(len(levels) - 1, 0, most).round().astype(int)
    if worth:
        chosen = np.argsort([worth(level) for level in levels], kind="stable")[-most:]
    return [levels[n] for n in sorted(chosen)]

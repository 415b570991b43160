"""The zones around a vehicle, in polar panels with the vehicle heading up."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from pedem.analysis.zone_outlines import Outlines
from pedem.plots.figure import COLOURS, Picture
from pedem.results.zone_file import GRADES

MOST_POINTS = 4000  # of a grade in a panel
STYLES = (("no reaction", "0.8"), (GRADES[0], COLOURS[0]), (GRADES[1], COLOURS[2]))


def plot_zones(outlines: Sequence[Outlines], reach: float) -> Figure:
    columns = min(len(outlines), 3)
    rows = math.ceil(len(outlines) / columns)
    figure = Picture(figsize=(max(4.2 * columns, 6), 4.4 * rows + 0.6), layout="constrained")
    for n, each in enumerate(outlines, start=1):
        axes: Any = figure.add_subplot(rows, columns, n, projection="polar")
        for grade, (_, colour) in enumerate(STYLES):
            places = each.samples.place[each.samples.grade == grade]
            places = places[:: len(places) // MOST_POINTS + 1]
            axes.scatter(np.angle(places), abs(places), 5, colour, lw=0, alpha=0.6)
        for centres, (_, colour) in zip(each.centres, STYLES[1:], strict=True):
            ring = np.append(centres, centres[0])  # it stays open at a sector with no samples
            axes.plot(np.angle(ring), abs(ring), "o-", color=colour, ms=5, mec="black", mew=0.6)
        axes.plot(0, 0, "k^", ms=8, clip_on=False)
        axes.set_theta_zero_location("N")
        axes.set_thetagrids(np.arange(0, 360, 90), ["ahead", "left", "behind", "right"])
        axes.set(rlim=(0, reach), rlabel_position=115)
        axes.tick_params(axis="y", labelsize=7)
        axes.yaxis.set_major_formatter("{x:g} m")
        axes.grid(color="0.9")
        if each.reaction_distance is not None:
            axes.set_title(f"reaction distance {each.reaction_distance:g} m", fontsize=10)
    keys = [Line2D([], [], color=colour, marker="o", ls="", label=name) for name, colour in STYLES]
    keys.append(Line2D([], [], color="black", marker="o", mfc="white", label="centres of sectors"))
    figure.legend(handles=keys, loc="outside lower center", ncols=4, frameon=False, fontsize=9)
    figure.suptitle("Where pedestrians react, seen from the vehicle", fontsize=11)
    return figure

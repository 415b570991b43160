"""Travel times in the rush by route, beside the paper's table 5.

Make the sweep with `pedem sweep cases/papers/phone_rush.toml`.
"""

from pathlib import Path

from common import main, panels, print_table
from matplotlib.figure import Figure
from phone_results import RUSH, compare, load


def draw(folder: Path) -> Figure:
    figure, axes = panels(1, 3)
    header, *rows = compare(folder, load(folder, RUSH), RUSH, axes)
    print_table(header, rows)
    figure.suptitle("Normal walkers in the rush: mean of runs, with 95 % interval", fontsize=11)
    return figure


if __name__ == "__main__":
    main(draw, "folder")

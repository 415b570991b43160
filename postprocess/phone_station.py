"""Travel times at the station by route, beside the paper's tables 3 and 4.

Make the sweep with `pedem sweep cases/papers/phone_station.toml`.
"""

from pathlib import Path

from common import main, panels, print_table
from matplotlib.figure import Figure
from phone_results import STATION, compare, load


def draw(folder: Path) -> Figure:
    figure, axes = panels(2, 3)
    header, *rows = compare(folder, load(folder, STATION), STATION, axes)
    print_table(header, rows)
    figure.suptitle("Normal walkers at the station: mean of runs, with 95 % interval", fontsize=11)
    return figure


if __name__ == "__main__":
    main(draw, "folder")

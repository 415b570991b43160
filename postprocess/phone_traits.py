"""What each trait of phone walkers does to others in the rush, beside the paper's tables 7 to 9.

Make the sweeps with `pedem sweep cases/papers/phone_trait_view.toml`, `..._speed` and
`..._meander`.
"""

from pathlib import Path

import numpy as np
from common import beside, load_sweep, main, panels, plot_mean, plot_paper, print_table
from matplotlib.figure import Figure
from phone_results import TRAITS

from pedem import InputError

LABELS = "view radius (m)", "speed factor", "meander (degrees)"
AS_SHIPPED = 1.0, 0.7, 15
FIGURES = [f"travel_time_{name}_normal_a" for name in ("mean", "sd", "cv")]


def draw(*folders: Path) -> Figure:
    (figure, axes), rows = panels(1, 3), []
    keys = [f"types.phone.{trait}" for trait in TRAITS]
    sweeps = [load_sweep(folder, [key], FIGURES) for folder, key in zip(folders, keys, strict=True)]
    as_shipped = np.concatenate(
        [
            sweep[FIGURES[0]].to_numpy()[sweep[key] == usual].ravel()
            for sweep, key, usual in zip(sweeps, keys, AS_SHIPPED, strict=True)
        ]
    )
    if not len(as_shipped):
        raise InputError(f"{folders[0]}: none of the sweeps has the usual traits, {AS_SHIPPED}")
    for sweep, key, each, published, label, usual in zip(
        sweeps, keys, axes, TRAITS.values(), LABELS, AS_SHIPPED, strict=True
    ):
        x, change = sweep[key].to_numpy(), 100 * (sweep[FIGURES[0]] / np.nanmean(as_shipped) - 1)
        papers = [{value: row[n] for value, row in published.items()} for n in range(3)]
        plot_mean(each, x, change, "pedem")
        theirs = {value: 100 * (time / papers[0][usual] - 1) for value, time in papers[0].items()}
        plot_paper(each, theirs, "paper")
        each.set(xlabel=f"phone walkers' {label}", ylabel="change in travel time (%)")
        each.sharey(axes[0])
        columns = [
            beside(x, sweep[name], paper, digits)
            for name, paper, digits in zip(FIGURES, papers, (1, 1, 2), strict=True)
        ]
        cells = zip(x, beside(x, change, theirs, 1), *columns, strict=True)
        rows += [[f"{label}: {value:g}", *rest] for value, *rest in cells]
    axes[0].legend(frameon=False, fontsize=8)
    print_table(["pedem (paper)", "change (%)", "travel time (s)", "sd (s)", "cv"], rows)
    figure.suptitle("Normal walkers on route a in the rush, 60 % phone walkers", fontsize=11)
    return figure


if __name__ == "__main__":
    main(draw, "view", "speed", "meander")

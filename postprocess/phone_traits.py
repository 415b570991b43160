"""What each trait of phone walkers does to others in the rush, beside the paper's tables 7 to 9.

Make the sweeps with `pedem sweep cases/phone_trait_view.toml`, `..._speed` and `..._meander`.
"""

from pathlib import Path

from common import beside, load_sweep, main, panels, plot_mean, plot_paper, print_table
from matplotlib.figure import Figure
from phone_results import TRAITS

LABELS = "view radius (m)", "speed factor", "meander (degrees)"
AS_SHIPPED = 1.0, 0.7, 15
FIGURES = [f"travel_time_{name}_normal_a" for name in ("mean", "sd", "cv")]


def draw(*folders: Path) -> Figure:
    (figure, axes), rows = panels(1, 3), []
    for folder, each, (trait, published), label, usual in zip(
        folders, axes, TRAITS.items(), LABELS, AS_SHIPPED, strict=True
    ):
        sweep = load_sweep(folder, [f"types.phone.{trait}"], FIGURES)
        x, means = sweep[f"types.phone.{trait}"].to_numpy(), sweep.mean("replicate")
        papers = [{value: row[n] for value, row in published.items()} for n in range(3)]
        mine = means[FIGURES[0]].to_numpy()[abs(x - usual).argmin()]
        change = plot_mean(each, x, 100 * (sweep[FIGURES[0]] / mine - 1), "pedem")
        theirs = {value: 100 * (time / papers[0][usual] - 1) for value, time in papers[0].items()}
        plot_paper(each, theirs, "paper")
        each.set(xlabel=f"phone walkers' {label}", ylabel="change in travel time (%)")
        each.sharey(axes[0])
        columns = [
            beside(x, means[name].to_numpy(), paper, digits)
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

"""Walking load, near misses and collisions on a shared pavement, by density and scooter share.

Make the sweep with `pedem sweep cases/papers/scooter_pavement.toml`. The figures follow from
pedem's assumed zones, unless the case names measured ones.
"""

import tomllib
from pathlib import Path

from common import cells, load_sweep, main, panels, plot_mean, print_table
from matplotlib.figure import Figure

DENSITY, SHARE = "groups.traffic.density", "types.scooter.share"
NAMES = "precursor_share", "avoidance_share", "near_misses"
STRESSFUL = 0.4  # 1/m2, from which the study finds sharing stressful


def draw(folder: Path) -> Figure:
    collisions = "collisions_pedestrian_scooter"
    sweep = load_sweep(folder, [SHARE, DENSITY], [*(f"{n}_pedestrian" for n in NAMES), collisions])
    precursor, avoidance, misses = (sweep[f"{name}_pedestrian"] for name in NAMES)
    walkers, time = sweep.agents * (1 - sweep[SHARE]), tomllib.loads(sweep.attrs["case"])["time"]
    figures = {
        "time in precursor (%)": 100 * precursor,
        "time in avoidance (%)": 100 * avoidance,
        "near misses (a pedestrian-minute)": 60
        * misses
        / walkers
        / (sweep.duration - time["warmup"]),
        "collisions (a pedestrian-minute)": 60 * sweep[collisions] / walkers / sweep.duration,
    }
    (figure, axes), density, rows = panels(2, 2), sweep[DENSITY].to_numpy(), []
    for each, (label, values) in zip(axes, figures.items(), strict=True):
        for n, share in enumerate(100 * sweep[SHARE].to_numpy()):
            plot_mean(each, density, values[n], f"{share:g} % scooters", n % 6)
            rows.append([label, f"{share:g} %", *cells(values[n], 1 if "%" in label else 2)])
        each.axvline(STRESSFUL, color="0.4", ls=":", lw=1, label="stressful from here (study)")
        each.set(xlabel="density (1/m²)", ylabel=label, ylim=(0, None))
    axes[3].set_yscale("symlog", linthresh=0.1)
    axes[3].yaxis.set_major_formatter("{x:g}")
    figure.legend(
        *axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=4, frameon=False
    )
    figure.suptitle("Pedestrians among scooters: mean of runs, with 95 % interval", fontsize=11)
    print_table(["at a density (1/m²) of", "scooters", *(f"{each:g}" for each in density)], rows)
    return figure


if __name__ == "__main__":
    main(draw, "folder")

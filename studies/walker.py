"""The default walker beside measurements and JuPedSim: the tables and figures of validation.md."""

import logging
import tempfile
from collections.abc import Callable, Iterable
from typing import Any

import loky
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import EllipseCollection
from matplotlib.figure import Figure
from shapely.plotting import plot_polygon

import pedem
from pedem.analysis.statistics import Floats, compute_mean_interval
from pedem.case.schema import Case
from pedem.case.shipped import shipped_cases
from pedem.geometry.shapes import shape_of
from pedem.plots.figure import COLOURS, save, tidy
from studies import experiments as ex
from studies.jupedsim_runs import run_jupedsim
from studies.pages import FIGURES, write_table

PAGE = "validation.md"
FIRST_SEED = 1001  # none of these was used in calibrating
SOLVERS = {"pedem": ex.run_pedem, "as discs": ex.run_discs, "JuPedSim": run_jupedsim}
STYLES = {"pedem": (COLOURS[0], "o"), "as discs": (COLOURS[1], "."), "JuPedSim": (COLOURS[2], "s")}


def repeat(
    measure: Callable[..., Any], settings: Iterable[tuple[Any, ...]], seeds: int
) -> dict[str, Floats]:
    """For each solver, an array by figure, setting and seed. JuPedSim gets three seeds."""
    pool, settings, found = loky.get_reusable_executor(timeout=600), list(settings), {}
    for name, solver in SOLVERS.items():
        numbers = range(FIRST_SEED, FIRST_SEED + (3 if name == "JuPedSim" else seeds))
        jobs = [
            [pool.submit(measure, solver, *each, seed) for seed in numbers] for each in settings
        ]
        found[name] = np.array([[job.result() for job in row] for row in jobs], float).transpose(
            2, 0, 1
        )
    return found


def plot_means(axes: Axes, x: Iterable[float], samples: Floats, name: str) -> Floats:
    (mean, interval), (colour, marker) = compute_mean_interval(samples), STYLES[name]
    axes.errorbar(list(x), mean, interval, color=colour, marker=marker, ms=4, capsize=2, label=name)
    return mean


def doors(narrow: Axes, wide: Axes) -> None:
    widths, count = [*ex.DOOR_FLOWS, *ex.WIDE_DOORS], len(ex.DOOR_FLOWS)
    found = repeat(ex.measure_door, [(width,) for width in widths], seeds=20)
    measured = np.array([ex.door_flow(width) for width in widths])
    rows = [[f"{width:g} m", f"{flow:.2f}"] for width, flow in zip(widths, measured, strict=True)]
    overall = ["0.5 to 1.2 m: mean and worst error", ""]
    for name, (flow, emptied) in found.items():
        plot_means(narrow, widths[:count], flow[:count], name)
        mean = plot_means(wide, widths, flow, name)
        error = 100 * (mean / measured - 1)
        for row, *figures, outcomes in zip(rows, mean, error, emptied, strict=True):
            row += [
                "{:.2f} ({:+.0f} %)".format(*figures),
                f"{outcomes.sum():.0f} of {len(outcomes)}",
            ]
        overall += [f"{abs(error[:count]).mean():.0f} %, {abs(error[:count]).max():.0f} %", ""]
    header = "door", "measured", *(title for name in found for title in (name, "emptied"))
    write_table(PAGE, "doors", header, [*rows, overall])

    points = [(width, flow) for width, flows in ex.DOOR_FLOWS.items() for flow in flows]
    narrow.plot(*zip(*points, strict=True), "kx", label="measured")
    wide.plot([0, 5], [0, 5 * ex.SPECIFIC_FLOW], "k--", lw=1, label="1.9 per metre")
    for axes in (narrow, wide):
        axes.set(xlabel="door width (m)", ylabel="flow (persons/s)", ylim=0)


def corridor(axes: Axes) -> None:
    found = repeat(ex.measure_corridor, [(density,) for density in ex.CORRIDOR_SPEEDS], seeds=15)
    measured = np.array(list(ex.CORRIDOR_SPEEDS.values()))
    rows = [[f"{density:.2f}", f"{speed:.2f}"] for density, speed in ex.CORRIDOR_SPEEDS.items()]
    for name, (density, speed) in found.items():
        mean = plot_means(axes, density.mean(axis=1), speed, name)
        for row, *figures in zip(rows, mean, mean - measured, density.mean(axis=1), strict=True):
            row.append("{:.2f} ({:+.2f}) at {:.2f}".format(*figures))
    write_table(PAGE, "corridor", ("persons/m²", "measured, m/s", *SOLVERS), rows)

    rho = np.linspace(0.2, 3.3)
    axes.plot(rho, 1.34 * (1 - np.exp(-1.913 * (1 / rho - 1 / 5.4))), "k--", lw=1, label="Weidmann")
    axes.plot(list(ex.CORRIDOR_SPEEDS), measured, "kx", label="measured")
    axes.set(xlabel="density (persons/m²)", ylabel="speed in a corridor (m/s)", ylim=0)


def two_way() -> None:
    found = repeat(ex.measure_two_way, [()], seeds=10)
    names = "flow, persons/s", "density, persons/m²", "speed, m/s", "lane order"
    columns = ex.TWO_WAY, *(figures.mean(axis=(1, 2)) for figures in found.values())
    rows = [
        [name, *("" if np.isnan(value) else f"{value:.2f}" for value in values)]
        for name, *values in zip(names, *columns, strict=True)
    ]
    write_table(PAGE, "two-way", ("", "measured", *SOLVERS), rows)


def cafe() -> None:
    seeds = range(FIRST_SEED, FIRST_SEED + 20)
    impacts = [ex.solved(ex.cafe_case(seed)).collisions["impact_speed"] for seed in seeds]
    figures = {
        "touches": (np.array([len(each) for each in impacts]), 0),
        "of those, above 0.5 m/s": (np.array([np.sum(each > 0.5) for each in impacts]), 1),
        "the hardest, m/s": (np.array([each.max() for each in impacts]), 2),
    }
    rows = [
        [name, *(f"{value:.{digits}f}" for value in (runs.mean(), runs.min(), runs.max()))]
        for name, (runs, digits) in figures.items()
    ]
    write_table(PAGE, "cafe", ("in one run", "mean", "least", "most"), rows)


def crush() -> None:
    case = pedem.load_case(shipped_cases()["crush"], {"output.interval": 0, "sweep.replicates": 10})
    with tempfile.TemporaryDirectory() as folder:
        runs = pedem.open_result(pedem.sweep(case, folder)).load()
    columns = "types.pusher.share", "exited", "load_peak", "load_time_max"
    rows = [
        [
            f"{100 * share:.0f} %",
            f"{out.mean():.0f} ({out.min():.0f} to {out.max():.0f})",
            f"{peak.mean():,.0f}",
            f"{time.mean():.1f}",
        ]
        for share, out, peak, time in zip(*(runs[name].to_numpy() for name in columns), strict=True)
    ]
    header = "pushing", "out in 60 s, of 288", "peak load, N", "longest above 1,100 N, s"
    write_table(PAGE, "crush", header, rows)


def snapshot(axes: Axes, case: Case, time: float, title: str, *, by_load: bool = False) -> None:
    simulation = pedem.Simulation(case)
    while simulation.time < time:
        simulation.step(20)
    state, agents = simulation.state, simulation.agents
    plot_polygon(shape_of(case.space.area), axes, add_points=False, fc="0.96", ec="0.2", lw=0.8)
    depth, width = (agents[name][state["id"]] for name in ("depth", "width"))
    bodies = EllipseCollection(
        depth,
        width,
        state["angle"],
        units="xy",
        offsets=simulation.positions,
        offset_transform=axes.transData,
    )
    if by_load:
        bodies.set(array=state["load"] / 1000, cmap="viridis")
        axes.figure.colorbar(bodies, ax=axes, label="load (kN)", shrink=0.6)
    else:
        first = agents["group"][state["id"]] == next(iter(case.groups))
        bodies.set(color=np.where(first, COLOURS[0], COLOURS[2]))
    axes.add_collection(bodies)
    axes.set(aspect="equal", xlabel="x (m)", ylabel="y (m)", title=f"{title}, at {time:g} s")


def snapshots() -> None:
    def shipped(name: str) -> Case:
        return pedem.load_case(shipped_cases()[name])

    figure = Figure(figsize=(12, 5.8), layout="constrained")
    panels = figure.subplots(2, 2, height_ratios=(2.1, 1)).flat
    snapshot(panels[0], shipped("office"), 20, "office")
    snapshot(panels[1], shipped("door"), 15, "door")
    snapshot(panels[2], shipped("two_way"), 60, "two_way: blue walks east")
    snapshot(panels[3], shipped("crush"), 15, "crush", by_load=True)
    save(figure, FIGURES / "crowds.png")


def main() -> None:
    logging.getLogger("pedem").setLevel(logging.ERROR)  # some runs end with people inside
    snapshots()
    figure = Figure(figsize=(12, 4), layout="constrained")
    panels = figure.subplots(1, 3)
    doors(panels[0], panels[1])
    corridor(panels[2])
    for axes in panels:
        axes.legend(frameon=False)
        tidy(axes)
    save(figure, FIGURES / "walker.png")
    two_way()
    cafe()
    crush()


if __name__ == "__main__":
    main()

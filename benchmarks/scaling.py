"""pedem against itself: by crowd size, by threads and with output; and where its time goes."""

import cProfile
import pstats
import tempfile
from pathlib import Path

from matplotlib.figure import Figure

import pedem
from benchmarks import crowds
from benchmarks.rates import Rate, medians, pedem_rate
from benchmarks.waits import measure
from pedem.case.load import resolved_toml
from pedem.case.schema import Case
from pedem.plots.figure import colour, save, tidy
from studies.pages import FIGURES, write_table

SIZES = (50, 300, 2000, 10**4, 10**5, 10**6)
MODELS = {
    "default walker to an exit": crowds.routed,
    "full DEM model": crowds.full_model,
    "frictional discs": crowds.contacts_only,
}
PARTS = {  # by the names of the compiled functions
    "kernel": ("_advance",),
    "routes": ("navigate", "locate"),
    "rule": ("_steer", "_fill"),
}


def nanoseconds_by_size() -> dict[str, list[float]]:
    costs = {}
    for name, make in MODELS.items():
        sizes = SIZES[:-1] if make is crowds.routed else SIZES
        # Short enough that no walker gets to the exit.
        rates = {f"{n}": pedem_rate(make(n), min(max(2_000_000 // n, 30), 1000)) for n in sizes}
        costs[name] = [1e3 / rate for rate in medians(rates).values()]
    return costs


def draw(costs: dict[str, list[float]]) -> None:
    figure = Figure(figsize=(6.5, 3.8), layout="constrained")
    axes = figure.subplots()
    for n, (name, values) in enumerate(costs.items()):
        axes.plot(SIZES[: len(values)], values, "o-", ms=4, color=colour(n), label=name)
    axes.set(xscale="log", xlabel="agents, at 1 per m²", ylabel="ns for an agent-step, one core")
    axes.set_ylim(bottom=0)
    axes.legend(frameon=False)
    tidy(axes)
    save(figure, FIGURES / "scaling.png")


def solving_rate(case: Case, path: Path) -> Rate:
    def rate() -> float:
        with pedem.open_result(pedem.solve(case, path, threads=1)) as run:
            return float(run.attrs["agent_steps"] / run.attrs["stepping_seconds"] / 1e6)

    return rate


def shares_of_time(case: Case) -> list[str]:
    simulation, profile = pedem.Simulation(case, threads=1), cProfile.Profile()
    simulation.step(200)
    profile.runcall(simulation.step, 500)
    times = pstats.Stats(profile).get_stats_profile().func_profiles
    total = sum(entry.tottime for entry in times.values())
    shares = [sum(times[f].tottime for f in each if f in times) / total for each in PARTS.values()]
    return [f"{100 * share:.0f} %" for share in (*shares, 1 - sum(shares))]


def megabytes_for_a_million() -> float:
    case = pedem.load_case(crowds.full_model(10**6), {"time.duration": 0.3, "output.interval": 0})
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "million.toml").write_text(resolved_toml(case))
        measure(folder, "solve", str(crowds.SQUARE50))
        return measure(folder, "solve", "million.toml", "--threads", "1")[1]


def main() -> None:
    megabytes = megabytes_for_a_million()  # first, as a child's peak starts from its parent's
    draw(costs := nanoseconds_by_size())
    full, large = costs["full DEM model"], crowds.full_model(10**5)
    threads = medians({f"{n}": pedem_rate(large, 60, n) for n in (1, 2)}, 9)
    with tempfile.TemporaryDirectory() as folder:
        base, result = crowds.full_model(10**4), Path(folder, "run.h5")
        cases = {
            f"{dt}": pedem.load_case(base, {"time.duration": 10, "output.interval": dt})
            for dt in (0, 0.1)
        }
        output = medians({dt: solving_rate(case, result) for dt, case in cases.items()}, 9)
    rows = [
        [
            "two threads against one, 100,000",
            f"{threads['2'] / threads['1']:.2f} times as fast",
            "1.6",
        ],
        [
            "cost of an agent-step, a million against 10,000",
            f"{full[-1] / full[3]:.2f} times",
            "1.3",
        ],
        ["peak memory of `pedem solve`, a million", f"{megabytes:.0f} MB", "600"],
        [
            "ten frames a second against none, 10,000",
            f"{100 * (output['0'] / output['0.1'] - 1):.0f} % slower",
            "15",
        ],
    ]
    write_table("performance.md", "scaling", ["full DEM model", "measured", "aim"], rows)

    walkers = {"50 to an exit": crowds.routed(50), "10,000 to an exit": crowds.routed(10**4)}
    walkers["the jam"] = crowds.jam()
    if crowds.FORECOURT.exists():
        walkers["the 676 m plan"] = crowds.forecourt()
    rows = [[name, *shares_of_time(case)] for name, case in walkers.items()]
    write_table("performance.md", "shares", ["default walkers", *PARTS, "Python"], rows)


if __name__ == "__main__":
    main()

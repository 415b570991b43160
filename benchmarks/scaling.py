"""pedem against itself: by crowd size, by threads and with output; and where its time goes."""

import cProfile
import os
import statistics
import tempfile
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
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
    "kernel": ("advance",),
    "routes": ("navigate", "locate", "mark_leaving"),
    "rule": ("_steer", "_fill", "_order_by_cell", "note_looks", "set_intent"),
}


def nanoseconds_by_size() -> dict[str, list[float]]:
    costs = {}
    for name, make in MODELS.items():
        sizes = SIZES[:-1] if make is crowds.routed else SIZES
        # Short enough that no walker gets to the exit.
        rates = {f"{n}": pedem_rate(make(n), min(max(2_000_000 // n, 40), 1000)) for n in sizes}
        costs[name] = [1e3 / rate for rate in medians(rates, 5).values()]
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
    simulation.step(seconds=2)
    profile.runcall(simulation.step, seconds=5)
    seconds = defaultdict[str, float](float)
    for entry in profile.getstats():  # pstats would round these to milliseconds
        # A direct call shows as <built-in method module.function>.
        name = entry.code if isinstance(entry.code, str) else entry.code.co_name
        seconds[name.rstrip(">").rpartition(".")[2]] += entry.inlinetime
    total = sum(seconds.values())
    shares = [sum(seconds[name] for name in names) / total for names in PARTS.values()]
    return [f"{100 * share:.0f} %" for share in (*shares, 1 - sum(shares))]


def write_shares() -> None:
    walkers = {"50 to an exit": crowds.routed(50), "10,000 to an exit": crowds.routed(10**4)}
    walkers["the jam"] = crowds.jam()
    if crowds.FORECOURT.exists():
        walkers["the 676 m plan"] = pedem.load_case(crowds.forecourt())
    rows = [[name, *shares_of_time(case)] for name, case in walkers.items()]
    write_table("performance.md", "shares", ["default walkers", *PARTS, "Python"], rows)


def megabytes(case: Case) -> float:
    """The peak of `pedem solve` over a second of simulated time, once all is compiled."""
    with tempfile.TemporaryDirectory() as folder:
        text = resolved_toml(pedem.load_case(case, {"time.duration": 1, "output.interval": 0}))
        Path(folder, "case.toml").write_text(text)
        options = "solve", "case.toml", "--threads", "1"
        measure(folder, *options, "--set", "time.duration=0.01")
        return measure(folder, *options)[1]


def gains_from_two_cores(case: Case, steps: int) -> tuple[float, float]:
    """By two threads; and by two runs side by side, which is all that the machine has to give."""
    one, other = (pedem_rate(case, steps) for _ in range(2))

    def side_by_side() -> float:
        with ThreadPoolExecutor(2) as pool:
            return sum(pool.map(lambda rate: rate(), (one, other)))

    rates = medians({"one": one, "two": pedem_rate(case, steps, 2), "pair": side_by_side})
    return rates["two"] / rates["one"], rates["pair"] / rates["one"]


def cost_of_a_million() -> float:
    """Both are timed for as long, and at about the same age, as a crowd clusters and slows."""
    case = crowds.full_model(10**4)

    def small() -> float:
        return statistics.harmonic_mean([pedem_rate(case, 200)() for _ in range(15)])

    rates = medians({"small": small, "large": pedem_rate(crowds.full_model(10**6), 30)})
    return rates["small"] / rates["large"]


def on_one_core(rate: Rate) -> Rate:
    """The thread that writes frames has to share the solver's core."""

    def pinned() -> float:
        cores = os.sched_getaffinity(0)
        os.sched_setaffinity(0, {min(cores)})
        try:
            return rate()
        finally:
            os.sched_setaffinity(0, cores)

    return pinned


def costs_of_frames() -> list[str]:
    """With a core to spare for the writing, and without."""
    with tempfile.TemporaryDirectory() as folder:
        base, result = crowds.full_model(10**4), Path(folder, "run.h5")
        cases = (
            pedem.load_case(base, {"time.duration": 10, "output.interval": dt}) for dt in (0, 0.1)
        )
        none, frames = (solving_rate(case, result) for case in cases)
        pinned = {"pinned": on_one_core(frames)} if hasattr(os, "sched_setaffinity") else {}
        rates = medians({"none": none, "spare": frames} | pinned)
    return [
        f"{100 * (rates['none'] / rates[name] - 1):.0f} % slower" if name in rates else "Linux only"
        for name in ("spare", "pinned")
    ]


def main() -> None:
    # First, as a child's peak starts from its parent's.
    full = crowds.full_model(10**6)
    mixed = pedem.load_case(full, {"types.phone.share": 0.5})
    memory = [f"{megabytes(case):.0f} MB" for case in (full, mixed, crowds.routed(10**6))]
    draw(nanoseconds_by_size())
    threads, ceiling = gains_from_two_cores(crowds.full_model(10**5), 100)
    walking_threads = gains_from_two_cores(crowds.routed(10**5), 40)[0]
    frames = costs_of_frames()
    rows = [
        ["two threads against one, 100,000", f"{threads:.2f} times as fast"],
        ["two runs side by side against one, 100,000", f"{ceiling:.2f} times as fast"],
        [
            "two threads against one, 100,000 default walkers",
            f"{walking_threads:.2f} times as fast",
        ],
        [
            "cost of an agent-step, a million against 10,000",
            f"{cost_of_a_million():.2f} times",
        ],
        ["peak memory of `pedem solve`, a million", memory[0]],
        ["the same, half of them phone walkers", memory[1]],
        ["the same, default walkers to an exit", memory[2]],
        ["ten frames a second against none, 10,000", frames[0]],
        ["the same, with no core to spare for writing", frames[1]],
    ]
    write_table("performance.md", "scaling", ["full DEM model, unless stated", "measured"], rows)
    write_shares()


if __name__ == "__main__":
    main()

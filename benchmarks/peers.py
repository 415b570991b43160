"""pedem beside LAMMPS and JuPedSim, on one core. Each row's programs take turns."""

from collections.abc import Callable

from benchmarks import crowds
from benchmarks.rates import jupedsim_rate, lammps_rate, medians, pedem_rate
from pedem.case.schema import Case
from studies.pages import write_table

SKINS = (0.4, 0.6, 0.8, 1.2)  # m; LAMMPS is timed at each, and its best counts


def beside_lammps(agents: int, target: str) -> list[str]:
    case, steps = crowds.contacts_only(agents), max(4_000_000 // agents, 80)
    theirs = {f"{skin}": lammps_rate(case, steps, skin) for skin in SKINS}
    rates = medians({"pedem": pedem_rate(case, steps)} | theirs)
    skin = max(theirs, key=rates.__getitem__)
    peer = f"LAMMPS, skin {skin} m"
    return _row(f"frictional discs, {agents:,}", rates["pedem"], peer, rates[skin], target)


def beside_jupedsim(work: str, make: Callable[[], Case], steps: int, target: str) -> list[str]:
    case, social_force = make(), not make().places
    theirs = jupedsim_rate(case, steps, social_force=social_force)
    rates = medians({"pedem": pedem_rate(case, 100), "peer": theirs})
    peer = f"JuPedSim {'social force' if social_force else 'collision-free speed'}"
    return _row(work, rates["pedem"], peer, rates["peer"], target)


def _row(work: str, ours: float, peer: str, theirs: float, target: str) -> list[str]:
    return [work, f"{ours:.1f}", peer, f"{theirs:.3g}", f"{ours / theirs:.3g}", target]


def main() -> None:
    rows = [
        beside_lammps(10**4, "1.5"),
        beside_lammps(10**5, "2.5"),
        beside_jupedsim("full DEM model, 10,000", lambda: crowds.full_model(10**4), 5, "60"),
        beside_jupedsim("default walker to an exit, 10,000", lambda: crowds.routed(10**4), 5, "30"),
        beside_jupedsim("a jam at 5 per m², 5,000", crowds.jam, 3, ""),
    ]
    if crowds.FORECOURT.exists():
        rows.append(beside_jupedsim("sparse on the 676 m plan, 2,000", crowds.forecourt, 1, ""))
    header = "work", "pedem, M agent-steps/s", "peer", "its rate", "ratio", "aim"
    write_table("performance.md", "peers", header, rows)


if __name__ == "__main__":
    main()

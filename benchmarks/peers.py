"""pedem beside LAMMPS and JuPedSim, on one core. Each row's programs take turns."""

import pedem
from benchmarks import crowds
from benchmarks.crowds import STEP
from benchmarks.rates import jupedsim_rate, lammps_rate, medians, pedem_rate
from pedem.case.schema import Case
from pedem.case.timing import schedule
from studies.pages import write_table

SKINS = (0.4, 0.6, 0.8, 1.2)  # m; LAMMPS is timed at each, and its best counts


def beside_lammps(agents: int) -> list[str]:
    case, steps = crowds.contacts_only(agents), max(4_000_000 // agents, 80)
    theirs = {f"{skin}": lammps_rate(case, steps, skin) for skin in SKINS}
    rates = medians({"pedem": pedem_rate(case, steps)} | theirs)
    skin = max(theirs, key=rates.__getitem__)
    peer = f"LAMMPS, skin {skin} m"
    return _row(f"frictional discs, {agents:,}", rates["pedem"] * STEP, peer, rates[skin] * STEP)


def beside_jupedsim(work: str, case: Case, steps: int) -> list[str]:
    """pedem advances by a second in each turn, and JuPedSim by so many steps."""
    step, social_force = schedule(case).step, not case.places
    theirs = jupedsim_rate(case, steps, social_force=social_force)
    rates = medians({"pedem": pedem_rate(case, round(1 / step)), "peer": theirs})
    peer = f"JuPedSim {'social force' if social_force else 'collision-free speed'}"
    return _row(work, rates["pedem"] * step, peer, rates["peer"] * STEP)


def _row(work: str, ours: float, peer: str, theirs: float) -> list[str]:
    """The rates are in millions of simulated seconds, of all agents together, a second."""
    return [work, f"{1 / ours:.1f}", peer, f"{1 / theirs:,.1f}", f"{ours / theirs:.3g}"]


def main() -> None:
    rows = [
        beside_lammps(10**4),
        beside_lammps(10**5),
        beside_jupedsim("full DEM model, 10,000", crowds.full_model(10**4), 5),
        beside_jupedsim("default walker to an exit, 10,000", crowds.routed(10**4), 5),
        beside_jupedsim("a jam at 5 per m², 5,000", crowds.jam(), 3),
    ]
    if crowds.FORECOURT.exists():
        forecourt = pedem.load_case(crowds.forecourt())
        rows.append(beside_jupedsim("sparse on the 676 m plan, 2,000", forecourt, 1))
    header = "work", "pedem, µs", "peer", "its µs", "ratio"
    write_table("performance.md", "peers", header, rows)


if __name__ == "__main__":
    main()

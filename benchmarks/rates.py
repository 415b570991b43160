"""Running simulations of pedem and its peers, each of which can be timed again and again."""

import math
import statistics
import time
from collections.abc import Callable, Mapping

import shapely

import pedem
from benchmarks.crowds import STEP
from benchmarks.lammps_discs import create_discs, start_lammps
from pedem.case.schema import Case
from pedem.geometry.shapes import overlap, polygons, shape_of

Rate = Callable[[], float]  # advances a running simulation, and gives its M agent-steps a second


def medians(rates: Mapping[str, Rate], rounds: int = 15) -> dict[str, float]:
    """Taking turns spreads the machine's moods over everyone."""
    rows = [{name: rate() for name, rate in rates.items()} for _ in range(rounds)]
    return {name: statistics.median(row[name] for row in rows) for name in rates}


def timed(advance: Callable[[int], object], agents: int, steps: int) -> Rate:
    def rate() -> float:
        began = time.perf_counter()
        advance(steps)
        return agents * steps / (time.perf_counter() - began) / 1e6

    advance(steps)
    return rate


def pedem_rate(case: Case, steps: int, threads: int = 1) -> Rate:
    simulation = pedem.Simulation(case, threads=threads)
    return timed(simulation.step, len(simulation.state), steps)


def lammps_rate(case: Case, steps: int, skin: float) -> Rate:
    start, lammps, contact = pedem.Simulation(case), start_lammps(), case.contact
    tangential = contact.tangential_ratio * contact.stiffness
    create_discs(
        lammps,
        side=math.sqrt(agents := len(start.state)),
        positions=start.positions,
        velocities=start.velocities,
        diameter=start.agents["diameter"],
        mass=start.agents["mass"],
        pair_style=f"{contact.stiffness} {tangential} 0 0 {contact.friction}",
        step=STEP,
        skin=skin,
    )
    lammps.command("run 0")
    return timed(lambda steps: lammps.command(f"run {steps} pre no post no"), agents, steps)


def jupedsim_rate(case: Case, steps: int, *, social_force: bool = False) -> Rate:
    """The same people, by the collision-free speed model or by the social force model.

    It has no periodic box, so without an exit in the case they walk to one too far to reach.
    """
    import jupedsim as jps

    start, floor = pedem.Simulation(case), shape_of(case.space.area)
    if case.places:
        exit = max(polygons(overlap(shape_of(case.places["exit"].area), floor)), key=shapely.area)
    else:
        side = floor.bounds[2]
        floor, exit = (
            shapely.box(-5, -5, 3 * side, side + 5),
            shapely.box(3 * side - 1, 0, 3 * side, side),
        )
    model = jps.SocialForceModel() if social_force else jps.CollisionFreeSpeedModel()
    simulation = jps.Simulation(model=model, geometry=floor, dt=STEP)
    stage = simulation.add_exit_stage(exit.convex_hull)
    way = {"stage_id": stage, "journey_id": simulation.add_journey(jps.JourneyDescription([stage]))}
    agents = {name: column[start.state["id"]] for name, column in start.agents.items()}
    for at, speed, diameter in zip(
        start.positions, agents["desired_speed"], agents["diameter"], strict=True
    ):
        keys = way | {"position": tuple(at), "desired_speed": speed, "radius": 0.499 * diameter}
        simulation.add_agent(
            jps.SocialForceModelAgentParameters(mass=60, **keys)
            if social_force
            else jps.CollisionFreeSpeedModelAgentParameters(**keys)
        )
    return timed(simulation.iterate, simulation.agent_count(), steps)

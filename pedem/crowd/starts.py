"""Where people start: only where a body fits, and from where its route can be walked."""

import logging
from collections import defaultdict

import numpy as np
import shapely

from pedem.case.schema import Case
from pedem.case.shapes import Area, Shape, overlap, polygons
from pedem.case.table import Fault
from pedem.crowd.agents import stream
from pedem.crowd.routes import Routes
from pedem.kernel.state import Records
from pedem.space.occupancy import Occupancy, stand
from pedem.space.placement import NoRoom, place
from pedem.space.plan import Plan

POCKET = 1.0  # m2; less than this of a start area may be cut off, as behind a pillar


def start_region(case: Case, name: str, plan: Plan, routes: Routes, radius: float) -> Shape:
    """Where the centres of a group's bodies of this radius may start."""
    group = case.groups[name]
    region = plan.within(plan.part(group.area), radius) if group.area else plan.free(radius)
    if not group.route or region.is_empty:
        return region
    reachable = routes.reachable(name)
    shapely.prepare(reachable)
    usable = region if reachable.contains(region) else overlap(region, reachable)
    cut_off = polygons(overlap(region, routes.cut_off(name)))
    if usable.is_empty or any(part.area >= POCKET for part in cut_off):
        x, y = max(cut_off or polygons(region), key=shapely.area).representative_point().coords[0]
        raise routes.no_way(name, x, y)
    if cut_off:
        message = "%s: nobody of groups.%s starts in the pocket at %s, which has no way out"
        where = plan.describe(*cut_off[0].representative_point().coords[0])
        logging.getLogger("pedem").info(message, case.source, name, where)
    return usable


def place_groups(case: Case, people: Records, plan: Plan, routes: Routes) -> None:
    """Give a position to each of those who are there from the start."""
    spacing = np.array([group.spacing for group in case.groups.values()])[people["group"]]
    crowd = Occupancy.empty(plan.box, plan.walls, people["radius"].copy(), spacing)
    members = {name: np.flatnonzero(people["group"] == n) for n, name in enumerate(case.groups)}
    sharing: dict[Area | None, list[str]] = defaultdict(list)
    for name, group in case.groups.items():
        if group.positions:
            stand(crowd, members[name], *(np.array(group.positions) - plan.origin).T.copy())
            for k in members[name] if group.route else ():
                routes.refuse_if_stuck(name, crowd.x[k], crowd.y[k])
        elif len(members[name]):
            sharing[group.area].append(name)

    # Small areas first: a crowd that may stand anywhere should not take the only room of another.
    for area in sorted(sharing, key=lambda area: plan.part(area).area):
        names = sharing[area]

        def room_for(radius: float, names: list[str] = names) -> Shape:
            regions = [start_region(case, name, plan, routes, radius) for name in names]
            return shapely.MultiPolygon(polygons(shapely.intersection_all(regions)))

        agents = np.concatenate([members[name] for name in names])
        try:
            place(crowd, agents, room_for, stream(case.seed, names[0], "place"))
        except NoRoom as room:
            name = max(names, key=lambda name: len(members[name]))
            raise crowded(case, name, names, room.fit, len(agents)) from None
    people["x"], people["y"] = crowd.x, crowd.y


def crowded(case: Case, name: str, sharing: list[str], fit: int, wanted: int) -> Fault:
    group = case.groups[name]
    whose = f" of groups {' and '.join(sharing)}" if len(sharing) > 1 else ""
    remedy = f"only {fit} of the {wanted} agents{whose} fit; lower it, or enlarge the area"
    if group.spacing:
        remedy += f", or lower groups.{name}.spacing ({group.spacing:g} m)"
    return Fault(remedy, ["groups", name, group.amount], getattr(group, group.amount))

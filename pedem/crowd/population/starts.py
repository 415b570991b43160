"""Where people start: only where a body fits, and from where its route can be walked."""

import logging
from collections import defaultdict

import numpy as np
import shapely

from pedem.case.groups import sizes_by_floor
from pedem.case.schema import Case
from pedem.errors import Fault
from pedem.geometry.shapes import Area, Shape, overlap, polygons
from pedem.kernel.random import stream
from pedem.kernel.state import Ints, Records
from pedem.routing.routes import Routes
from pedem.space.occupancy import Occupancy, stand
from pedem.space.placement import NoRoom, place
from pedem.space.plan import Plan, cut_to

POCKET = 1.0  # m2; less than this of a start area may be cut off, as behind a pillar


def start_region(routes: Routes, name: str, floor: str | None, radius: float) -> Shape:
    """Where the centres of a group's bodies of this radius may start."""
    case, plan, group = routes.case, routes.plan, routes.case.groups[name]
    region = plan.to_start_in(radius)
    if group.area or floor:
        region = cut_to(plan.part(group.area, floor), region)
    if not group.route or region.is_empty:
        return region
    reachable = routes.reachable(name)
    shapely.prepare(reachable)
    usable = region if reachable.contains(region) else overlap(region, reachable)
    cut_off = polygons(overlap(region, routes.cut_off(name)))
    if usable.is_empty or any(part.area >= POCKET for part in cut_off):
        x, y = max(cut_off or polygons(region), key=shapely.area).representative_point().coords[0]
        raise routes.no_path(name, x, y)
    if cut_off:
        message = "%s: nobody of groups.%s starts in the pocket at %s, which has no way out"
        where = plan.describe(*cut_off[0].representative_point().coords[0])
        logging.getLogger("pedem").info(message, case.source, name, where)
    return usable


def place_groups(case: Case, people: Records, plan: Plan, routes: Routes) -> None:
    """Give a position to each of those who are there from the start."""
    spacing = np.array([group.spacing for group in case.groups.values()])[people["group"]]
    crowd = Occupancy.empty(plan.box, plan.walls, people["radius"].copy(), spacing)
    sharing: dict[tuple[Area | None, str | None], dict[str, Ints]] = defaultdict(dict)
    for number, (name, group) in enumerate(case.groups.items()):
        if not len(members := np.flatnonzero(people["group"] == number)):
            continue
        by_floor = np.split(members, np.cumsum(sizes_by_floor(case, name))[:-1])
        for floor, rows in zip(group.floors, by_floor, strict=True):
            if group.positions:
                stand(crowd, rows, *plan.points(group.positions, floor).T.copy())
                for k in rows if group.route else ():
                    routes.refuse_if_stuck(name, crowd.x[k], crowd.y[k])
            elif len(rows):
                sharing[group.area, floor][name] = rows

    # Small areas first: a crowd that may stand anywhere should not take the only room of another.
    for area, floor in sorted(sharing, key=lambda where: plan.part(*where).area):
        _place_together(crowd, routes, floor, sharing[area, floor])
    people["x"], people["y"] = crowd.x, crowd.y


def _place_together(
    crowd: Occupancy, routes: Routes, floor: str | None, members: dict[str, Ints]
) -> None:
    def room_for(radius: float) -> Shape:
        regions = [start_region(routes, name, floor, radius) for name in members]
        return shapely.MultiPolygon(polygons(shapely.intersection_all(regions)))

    case, names, agents = routes.case, list(members), np.concatenate(list(members.values()))
    try:
        place(crowd, agents, room_for, stream(case.seed, names[0], "place", *filter(None, [floor])))
    except NoRoom as room:
        name = max(names, key=lambda name: len(members[name]))
        raise crowded(case, name, names, room.fit, len(agents), floor) from None


def crowded(
    case: Case, name: str, sharing: list[str], fit: int, wanted: int, floor: str | None = None
) -> Fault:
    group = case.groups[name]
    whose = f" of groups {' and '.join(sharing)}" if len(sharing) > 1 else ""
    whose += f' on "{floor}"' if floor else ""
    remedy = f"only {fit} of the {wanted} agents{whose} fit; lower it, or enlarge the area"
    if group.spacing:
        remedy += f", or lower groups.{name}.spacing ({group.spacing:g} m)"
    return Fault(remedy, ["groups", name, group.amount], getattr(group, group.amount))

"""What must hold between the plan and what is put on it."""

from collections.abc import Iterator

import numpy as np
import shapely

from pedem.case import limits
from pedem.case.ground import ground_of
from pedem.case.groups import crowd_size, own_routes, type_counts
from pedem.case.phases import known_places
from pedem.case.schema import Case
from pedem.case.shapes import Points, Shape, at, extent, overlap, polygons, shape_of
from pedem.case.spread import highest
from pedem.case.table import Fault, suggest, under

SHOVE = 1.5  # radii; a body that overlaps walls, as in a corner, gets this far out of them


def check_space(case: Case) -> None:
    _check_scale(case)
    ground_of(case).check_size()
    plan = shape_of(case.space.area)
    remedy = f"lies outside the walkable area, which spans {extent(plan)}; move it inside"
    for role, tables in ("places", case.places), ("groups", case.groups), ("probes", case.probes):
        for name, table in tables.items():
            if table.area and not _shares_floor(plan, shape_of(table.area)):
                fault = f"{extent(shape_of(table.area))} {remedy}"
                raise Fault(fault, [role, name, "area"], table.area)
    for name, probe in case.probes.items():
        if probe.line and not shapely.LineString([probe.line[:2], probe.line[2:]]).intersects(plan):
            raise Fault(remedy, ["probes", name, "line"], probe.line)
    _check_positions(case, remedy)
    _check_routes(case)
    for name in case.groups:
        with under("groups", name, "arrivals"):
            _check_arrivals(case, name, remedy)


def check_room_to_start(case: Case) -> None:
    """Those who are given a point to start from, and a route, must not be wedged in there."""
    for name, group in case.groups.items():
        if not (group.positions or group.arrivals) or not (group.route or own_routes(case, name)):
            continue
        given = np.transpose([group.arrivals.x, group.arrivals.y]) if group.arrivals else None
        points = np.array(group.positions) if given is None else given
        kinds = [case.types[kind] for kind, count in type_counts(case, name).items() if count]
        width = max((highest(kind.diameter) for kind in kinds), default=0)
        for x, y in _wedged(case, points, width / 2) if width else ():
            remedy = (
                f"a body {width:g} m wide cannot reach any place from {at(x, y)}, as it does not "
                "fit between the walls there; widen the gap, or move or narrow the body"
            )
            raise Fault(remedy, ["groups", name, group.amount])


def _wedged(case: Case, points: Points, radius: float) -> Iterator[Points]:
    """Those with no room for a body near by, on their own side of every wall."""
    plan, reach = shape_of(case.space.area), SHOVE * radius
    for n in (n for n, axis in enumerate("xy") if axis in case.space.periodic):
        ends = np.array(case.space.bounds[n::2])  # a seam is no wall
        points = points[np.abs(points[:, [n]] - ends).min(axis=1) > reach + radius]
    shapely.prepare(walls := plan.boundary)
    spots = shapely.points(points)
    if len(spots := spots[shapely.dwithin(walls, spots, 0.999 * radius)]):
        shapely.prepare([plan, free := plan.buffer(-0.999 * radius)])
        ways = shapely.shortest_line(free, spots)
        for spot in spots[~(shapely.covers(plan, ways) & (shapely.length(ways) <= reach))]:
            near = min(polygons(overlap(spot.buffer(reach), plan)), key=spot.distance)
            if not free.intersects(near):
                yield shapely.get_coordinates(spot)[0]


def _shares_floor(plan: Shape, shape: Shape) -> bool:
    shapely.prepare(plan)
    return bool(plan.contains(shape.representative_point()) or not overlap(shape, plan).is_empty)


def _check_scale(case: Case) -> None:
    """Kilometres of floor, with no walls for hundreds of metres and next to nobody on it."""
    space, plan = case.space, shape_of(case.space.area)
    is_huge = max(space.size) >= (2_000 if isinstance(space.area, str) else 10_000)
    is_empty = 2 * plan.area / plan.length >= 200 and (
        crowd_size(case) < 0.001 * plan.area or any(g.density for g in case.groups.values())
    )
    if is_huge and is_empty and not (space.unit or space.periodic):
        remedy = (
            f'spans {extent(plan)}, so it seems to be in millimetres; set space.unit = "mm" for '
            'a plan file, or write it in metres. If it is that large, set space.unit = "m"'
        )
        raise Fault(remedy, ["space", "area"], space.area)
    if max(space.size) > limits.SIDE:
        remedy = f"is over the limit of {limits.SIDE:g} m a side; check its unit"
        raise Fault(remedy, ["space", "area"], space.area)


def _check_positions(case: Case, outside: str) -> None:
    plan, (x0, y0, x1, y1) = shape_of(case.space.area), case.space.bounds
    taken: set[tuple[float, float]] = set()
    for name, group in case.groups.items():
        key, points = ["groups", name, "positions"], group.positions or ()
        for (x, y), inside in zip(
            points, shapely.contains_xy(plan, points) if points else (), strict=True
        ):
            on_seam = ("x" in case.space.periodic and x in (x0, x1)) or (
                "y" in case.space.periodic and y in (y0, y1)
            )
            if not (inside or (on_seam and shapely.intersects_xy(plan, x, y))):
                raise Fault(f"{at(x, y)} is in a wall or {outside}", key, points)
            if (x, y) in taken:
                raise Fault(f"two agents stand at {at(x, y)}; move one", key, points)
            taken.add((x, y))


def _check_routes(case: Case) -> None:
    for name, group in case.groups.items():
        with under("groups", name, "route", value=group.route):
            known_places(case, tuple(place for leg in group.legs for place in leg))


def _check_arrivals(case: Case, name: str, outside: str) -> None:
    if not (arrivals := case.groups[name].arrivals):
        return
    inside = shapely.intersects_xy(shape_of(case.space.area), arrivals.x, arrivals.y)
    for n in np.flatnonzero(~inside)[:1]:
        raise Fault(
            f"person {n + 1}, at {at(arrivals.x[n], arrivals.y[n])}, is in a wall or {outside}"
        )
    for kind in sorted(set(arrivals.type or ()) - {"", *case.types}):
        raise Fault(f'no type is called "{kind}"; {suggest(kind, case.types, "types")}')
    for stops in own_routes(case, name).values():
        known_places(case, tuple(place for leg in stops for place in leg))

"""What must hold between the plan and what is put on it."""

import numpy as np
import shapely

from pedem.case import limits
from pedem.case.ground import ground_of
from pedem.case.groups import crowd_size, own_routes
from pedem.case.phases import known_places
from pedem.case.schema import Case
from pedem.case.shapes import Shape, at, extent, overlap, shape_of
from pedem.case.table import Fault, suggest, under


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

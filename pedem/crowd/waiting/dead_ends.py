"""Small places at which a route turns back. Unless people take turns there, those who come pin
those who are done.
"""

import numpy as np

from pedem.geometry.shapes import Shape
from pedem.kernel.decks import in_plan
from pedem.kernel.state import Floats
from pedem.routing.layouts import Layouts, path_costs
from pedem.routing.map import choices_of
from pedem.routing.places import Places
from pedem.routing.routes import Legs, Routes

SMALL = 8.0  # m2
# The cosine of the angle between the way in and the way on, above which people are in each
# other's way: in the open, and at a wall.
TURNS_BACK, TURNS_ALONG_A_WALL = 0.0, -0.5


def find_dead_ends(routes: Routes, places: Places, layouts: Layouts, legs: Legs) -> set[int]:
    table, found = layouts.with_shut(()).table, set()
    before = {int(leg.next): number for number, leg in enumerate(legs.rows) if leg.next >= 0}
    starts: dict[int, Shape] = {}
    for group, firsts in zip(routes.case.groups.values(), routes.first_leg, strict=True):
        if len(group.legs) > 1:
            starts |= dict.fromkeys(firsts.tolist(), routes.start_of(group))
    for number, leg in enumerate(legs.rows):
        for tree in legs.trees[choices_of(legs, number)] if leg.next >= 0 else ():
            place = int(table.trees[tree].place)
            shape, row = places.shapes[place], places.rows[place]
            if place in found or shape.area > SMALL or row.is_doorway or row.capacity:
                continue
            if row.is_flight or row.is_stop:
                continue
            here = layouts.middle(table, tree)
            on = _quickest(path_costs(table, legs.trees[choices_of(legs, leg.next)], *here))
            backs = []
            if number in before:
                backs.append(
                    _quickest(
                        path_costs(table, legs.trees[choices_of(legs, before[number])], *here)
                    )
                )
            if number in starts:
                dx, dy = np.subtract(starts[number].centroid.coords[0], here)
                backs.append(np.array([dx, in_plan(routes.plan.box.pitch, dy)]))
            at_a_wall = shape.distance(routes.plan.floor.boundary) < 2 * table.trees[tree].radius
            limit = TURNS_ALONG_A_WALL if at_a_wall else TURNS_BACK
            if not backs or any(_cosine(on, back) > limit for back in backs):
                found.add(place)
    return found


def _quickest(ways: Floats) -> Floats:
    return np.asarray(ways[ways[:, 0].argmin(), 1:])


def _cosine(one: Floats, other: Floats) -> float:
    with np.errstate(all="ignore"):
        return float(one @ other / np.sqrt((one @ one) * (other @ other)))

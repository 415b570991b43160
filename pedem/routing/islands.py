"""The separate parts of the room that a body has, and which of them lead to which."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
import shapely

from pedem.geometry.shapes import Shape, polygons
from pedem.routing.waypoints import MARGIN
from pedem.space.plan import Plan

AT_THE_PORTAL = 1e-3  # m


class BodyClass(NamedTuple):
    """All that tells apart the paths of two people."""

    radius: float
    takes_stairs: bool = True


class Islands:
    def __init__(self, plan: Plan, body_class: BodyClass, lifts: Iterable[Sequence[Shape]]) -> None:
        """`lifts` has the stops of each that may be used."""
        self.shapes = polygons(plan.free(MARGIN * body_class.radius))
        self._tree = shapely.STRtree(self.shapes)
        self._next: list[set[int]] = [set() for _ in self.shapes]
        for portal in plan.portals:
            here, there = plan.decks.rows[portal.deck], plan.decks.rows[portal.other]
            flight, heading = there if there.belt else here, portal.at(0, 1) - portal.start
            is_against = flight.belt * (heading @ [flight.up_x, flight.up_y]) < 0
            if not is_against and (body_class.takes_stairs or not there.has_steps):
                sides = (
                    self.meeting(side.strip(-AT_THE_PORTAL, 0)) for side in (portal, portal.back)
                )
                self._link(*sides)
        for stops in lifts:
            served = {n for stop in stops for n in self.meeting(stop)}
            self._link(served, served)

    def meeting(self, area: Shape) -> set[int]:
        return set(np.atleast_1d(self._tree.query(area.buffer(-1e-9), "intersects")).tolist())

    def reached_from(self, starts: set[int]) -> set[int]:
        reached, new = set(starts), starts
        while new := {n for each in new for n in self._next[each]} - reached:
            reached |= new
        return reached

    def _link(self, starts: set[int], ends: set[int]) -> None:
        for start in starts:
            self._next[start] |= ends

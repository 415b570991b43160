"""The paths of a run as they are now, with certain places shut, and what people know of them."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from pedem.case.building import DOWNSTAIRS, UPSTAIRS
from pedem.case.schema import Case
from pedem.geometry.shapes import polygons
from pedem.kernel.checkpointing import State
from pedem.kernel.random import key_of
from pedem.kernel.state import Floats
from pedem.routing.choice import Knowledge
from pedem.routing.detours import Search
from pedem.routing.layouts import Layouts
from pedem.routing.map import Map
from pedem.routing.places import Places
from pedem.routing.queues import LONGEST_DETOUR, Queues
from pedem.routing.routes import Routes
from pedem.space.decks import effort_of
from pedem.space.regions import Regions


class Router:
    def __init__(self, routes: Routes, places: Places) -> None:
        self.routes, self.places, self.layouts = routes, places, Layouts(routes, places)
        self.detours = np.zeros((1, LONGEST_DETOUR), np.int32)
        self.known: Knowledge | None = None  # unless nobody has anything to choose

    def redraw(self) -> None:
        """Take in new routes, and places that have opened or closed."""
        routes, places, layouts = self.routes, self.places, self.layouts
        self.shut, zones = places.shut(places.rows["is_open"]), places.zones()
        self.layout, self.all_open = layouts.with_shut(self.shut), layouts.with_shut(()).table
        self.has_barriers = bool(self.shut) or layouts.has_one_ways
        areas = Regions.of([places.shapes[number] for number in zones])
        arrivals = Regions.of([goal.area for goal in layouts.goals()])
        key, slopes = key_of(routes.case.seed, -1), (routes.plan.decks.rows, efforts(routes.case))
        self.map = Map(
            routes.plan.box, places.rows, zones, areas, arrivals, routes.legs, key, *slopes
        )

    def renew_knowledge(self, anyone_waits: bool) -> None:
        """After `redraw`. The queues start empty."""
        case, legs, table = self.routes.case, self.map.legs, self.layout.table
        has_rings = case.floors or any(part.interiors for part in polygons(self.routes.plan.floor))
        has_choices = len(legs.trees) > len(legs.rows) or has_rings
        if len(legs.rows) and (has_choices or anyone_waits or self.known):
            queues = Queues.empty(*self.layouts.passages(self.shut))
            onward, links = self.layouts.onward(table, legs), self.layout.links
            of_queues = np.array([group.queue_knowledge for group in case.groups.values()])
            self.known = Knowledge(table, links, queues, onward, of_queues, self.has_barriers)
            self.search = Search.allocate(len(table.waypoints))  # for the first thread

    def state(self) -> dict[str, NDArray[Any]]:
        state: dict[str, NDArray[Any]] = {"detours": self.detours}
        if self.known:
            state |= {"ahead": self.known.queues.ahead, "bins": self.known.queues.bins}
        return state

    def restore(self, state: State) -> None:
        """The crowd must have been restored."""
        if state:  # which an older checkpoint lacks
            self.detours = np.ascontiguousarray(state["detours"])
        if self.known and "ahead" in state:
            self.known.queues.ahead[:], self.known.queues.bins[:] = state["ahead"], state["bins"]


def efforts(case: Case) -> Floats:
    """By type: down and up."""
    kinds = case.types.values()
    factors = [(k.downstairs_factor or DOWNSTAIRS, k.upstairs_factor or UPSTAIRS) for k in kinds]
    return np.array([list(map(effort_of, pair)) for pair in factors])

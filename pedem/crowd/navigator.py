"""The map of a run, and the calls that take a crowd through it."""

from collections.abc import Callable
from functools import partial

from pedem.crowd.choice import Queues, count_queues
from pedem.crowd.navigation import Map, locate, navigate
from pedem.crowd.places import Places
from pedem.crowd.routes import Routes
from pedem.kernel.chance import key_of
from pedem.kernel.engine import Kernel
from pedem.kernel.jit import bound
from pedem.kernel.state import Records
from pedem.kernel.threads import share_out
from pedem.space.atlas import Atlas, make_atlas
from pedem.space.regions import Regions


class Navigator:
    def __init__(self, kernel: Kernel, routes: Routes, places: Places) -> None:
        self._kernel, self._routes, self._places = kernel, routes, places
        self._locate, self._set_wishes = bound(locate), bound(navigate)
        self._queues = Queues.empty(places.rows["capacity"], places.rows["is_open"])
        self.map = self._map_with(None)

    def redraw(self) -> None:
        """Take in new routes, and doors that were not known to close."""
        atlas = self.map.atlas
        self.map = self._map_with(atlas if len(atlas.charts) == len(self._routes.charts) else None)

    def locate(self, agents: Records, time: float) -> None:
        self._share_out(0, self._locate, agents, time)

    def set_wishes(self, agents: Records, tick: int, first: int = 0) -> None:
        """For the bodies from an index on."""
        if len(self.map.legs.charts) > len(self.map.legs.rows):
            count_queues(self._kernel.tags.id, agents, self._queues)
        self._share_out(first, self._set_wishes, agents, self._queues, tick)

    def _share_out(
        self, first: int, function: Callable[..., None], agents: Records, *more: object
    ) -> None:
        kernel = self._kernel
        work = partial(function, kernel.bodies, kernel.tags.id, agents, self.map, *more)
        if first:
            work(first, kernel.count)
        else:
            share_out(work, kernel.count, kernel.threads)

    def _map_with(self, atlas: Atlas | None) -> Map:
        routes, zones = self._routes, self._places.zones()
        plan, shapes = routes.plan, list(routes.places.values())
        areas = Regions.of([shapes[number] for number in zones])
        atlas = atlas or make_atlas(plan, shapes, routes.charts)
        key = key_of(routes.case.seed, -1)
        return Map(plan.box, self._places.rows, zones, areas, atlas, routes.legs, key)

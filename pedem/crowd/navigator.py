"""Takes a crowd through its plan, tick by tick. Each pass runs only in a case that needs it."""

from functools import partial

import numpy as np

from pedem.compiler.jit import bound
from pedem.crowd.closures import THOSE_CLEARING, lead_clear, mark_clearing
from pedem.crowd.navigation import count_steps_inside, locate, mark_leaving, navigate
from pedem.crowd.planning import plan
from pedem.crowd.tick import Tick
from pedem.kernel.engine import Kernel
from pedem.kernel.state import Floats, Ints, with_room
from pedem.routing.router import Router

_locate, _plan, _navigate = bound(locate), bound(plan), bound(navigate)
_lead, _mark, _mark_leaving = bound(lead_clear), bound(mark_clearing), bound(mark_leaving)
_count_steps_inside = bound(count_steps_inside)


class Navigator:
    def __init__(self, kernel: Kernel, router: Router) -> None:
        self._kernel, self._router = kernel, router

    def mind_the_shut(self, tick: Tick, first: int) -> None:
        """Let the bodies from an index on pass through a shut place that they are in."""
        is_clearing, changed = tick.agents["is_clearing"], np.empty(len(tick.ids), np.int64)
        if self._router.shut or is_clearing[tick.ids].any():
            changed = changed[: _mark(tick, self._router.layout.shut, first, changed)]
            for passes in (False, True):
                if len(indices := changed[is_clearing[tick.ids[changed]] == passes]):
                    self._kernel.let_pass(indices, passes)

    def locate(self, tick: Tick) -> None:
        if self._router.shut:
            self.mind_the_shut(tick, THOSE_CLEARING)
        self._kernel.team.share_out(partial(_locate, tick), len(tick.ids), is_light=True)

    def set_wishes(self, tick: Tick, first: int = 0) -> None:
        """With `first`, only for the bodies from that index on, and between ticks."""
        router = self._router
        if router.queues:
            router.detours = with_room(router.detours, len(tick.agents))
        if first:
            self._find_ways(tick, first, len(tick.ids))
        else:
            self._kernel.team.share_out(partial(self._find_ways, tick), len(tick.ids))
        if router.shut:
            _lead(tick, router.layout.shut, router.layout.table, router.all_open, first)

    def find_leaving(self, tick: Tick) -> Ints:
        """The indices of those who have an `exit`."""
        leaves = np.empty(len(tick.ids), bool)
        work = partial(_mark_leaving, tick.ids, tick.agents, leaves)
        self._kernel.team.share_out(work, len(leaves), is_light=True)
        return leaves.nonzero()[0]

    def time_inside(self, tick: Tick, leaving: Ints, steps: int) -> Floats:
        """How long before this tick some reached their exit. A tick has so many steps."""
        counts, step = np.empty(len(leaving), np.int64), self._kernel.law.step
        _count_steps_inside(tick, leaving, step, steps, counts)
        return np.asarray(step * counts)

    def _find_ways(self, tick: Tick, first: int, end: int) -> None:
        router = self._router
        if router.queues:
            search = router.new_search() if first else router.search
            for map, _, known in router.outlooks:
                assert known
                _plan(tick.on(map), known, router.smoke, router.detours, search, first, end)
        for map, table, _ in router.outlooks:
            _navigate(tick.on(map), table, first, end)

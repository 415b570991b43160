"""How people learn of a closure that is not announced: they see it, or meet someone who knows."""

import numpy as np
import shapely
from numpy.typing import NDArray

from pedem.compiler.jit import compiled
from pedem.crowd.exposure import Exposure
from pedem.crowd.tick import Tick
from pedem.kernel.engine import Kernel
from pedem.kernel.state import Floats, Ints, Records, with_room
from pedem.kernel.wall_tree import WallTree
from pedem.kernel.walls import leads_to
from pedem.routing.router import Router
from pedem.routing.state import hold_beliefs, void_paths

IN_SIGHT = 30.0  # m, up to which one can tell that a place is closed
EARSHOT = 2.0  # m
TICKS_TO_LOOK = 5
RIM, APART = 0.05, 0.5  # m from a closed place, and from each other, of the points that show it

Flags = NDArray[np.bool_]


class News:
    """A *secret* is a closed place that has not been announced."""

    def __init__(self, kernel: Kernel, router: Router, exposure: Exposure | None) -> None:
        self._kernel, self._router, self._places = kernel, router, router.places
        self._exposure = exposure
        self._secrets = np.zeros(0, np.int64)
        self.is_unaware = np.zeros((0, 0), bool)  # by id and secret

    @property
    def is_spreading(self) -> bool:
        return bool(len(self._secrets))

    def take_in_closures(self, tick: Tick) -> None:
        """After the router has been redrawn. Nobody knows of a new secret."""
        secrets = np.flatnonzero(self._places.rows["is_unannounced"])
        if len(secrets) or self.is_spreading:
            is_unaware = np.ones((len(tick.agents), len(secrets)), bool)
            _, old, new = np.intersect1d(self._secrets, secrets, return_indices=True)
            is_unaware[: len(self.is_unaware), new] = self.is_unaware[:, old]
            self._keep(secrets, is_unaware)
            self._look(tick)
            self._sort_by_belief(tick.agents, tick.ids)

    def keep_from(self, tick: Tick, ids: Ints) -> None:
        """Of those who have just entered."""
        self.is_unaware = with_room(self.is_unaware, len(tick.agents))
        self.is_unaware[ids] = True
        self._sort_by_belief(tick.agents, tick.ids)

    def spread(self, tick: Tick) -> Ints:
        """Gives the ids of those who have learnt something."""
        ids, router = tick.ids, self._router
        if tick.number % TICKS_TO_LOOK or not (before := self.is_unaware[ids]).any():
            return ids[:0]
        self._tell(tick, before)
        self._look(tick)
        if len(learners := ids[(before != self.is_unaware[ids]).any(axis=1)]):
            void_paths(tick.agents, learners, len(self._places.rows), router.shut)
            self._sort_by_belief(tick.agents, ids)
        return np.asarray(learners)

    def restore(self, agents: Records, is_unaware: Flags | None) -> None:
        """In an older checkpoint, everyone knows all."""
        if len(secrets := np.flatnonzero(self._places.rows["is_unannounced"])) or self.is_spreading:
            nobody = np.zeros((len(agents), len(secrets)), bool)
            self._keep(secrets, nobody if is_unaware is None else is_unaware)
            self._sort_by_belief(agents, self._kernel.tags.id)

    def _keep(self, secrets: Ints, is_unaware: Flags) -> None:
        self._secrets, self.is_unaware = secrets, np.array(is_unaware)
        plan, places = self._router.routes.plan, self._places
        rims = [np.zeros((0, 3))]
        for n, number in enumerate(secrets):
            rim = plan.across_portals(places.shapes[number]).buffer(RIM).boundary
            points = shapely.get_coordinates(rim.intersection(plan.floor).segmentize(APART))
            rims.append(np.insert(points, 2, n, axis=1))
        self._rims = np.concatenate(rims)
        # To learn of a place is to learn of its copies on other storeys.
        case, names = self._router.routes.case, [places.names[number] for number in secrets]
        sites = [
            case.stairs[n].top.line if n in case.stairs else case.places[n].area for n in names
        ]
        firsts = np.array([sites.index(site) for site in sites], int)
        self._is_alike = np.equal.outer(firsts, firsts)

    def _look(self, tick: Tick) -> None:
        """One who is shut in, or whom a rule leads, needs to know all."""
        ids, agents = tick.ids, tick.agents
        self.is_unaware[ids[agents["is_clearing"][ids] | agents["is_led"][ids]]] = False
        sight = np.full(len(ids), IN_SIGHT)
        if self._exposure:  # but anyone can feel a door
            sight = self._exposure.people["visibility"][ids].clip(EARSHOT, IN_SIGHT)
        _look(tick, self._kernel.walls, sight, self._rims, self._is_alike, self.is_unaware)
        if len(ids := ids[agents["in_party"][ids] > 0]):  # it chooses as one, so it knows as one
            _, party = np.unique(agents["customer"][ids], return_inverse=True)
            none_knows = np.ones((len(ids), len(self._secrets)), bool)
            np.logical_and.at(none_knows, party, self.is_unaware[ids])
            self.is_unaware[ids] = none_knows[party]

    def _tell(self, tick: Tick, is_unaware: Flags) -> None:
        from scipy.spatial import KDTree

        points = np.column_stack([tick.agents["x"][tick.ids], tick.agents["y"][tick.ids]])
        pairs = KDTree(points).query_pairs(EARSHOT, output_type="ndarray").astype(np.int64)
        _tell(tick, self._kernel.walls, pairs, is_unaware, self.is_unaware)

    def _sort_by_belief(self, agents: Records, ids: Ints) -> None:
        """Number the beliefs that are held. The truth comes first, as it is all zeros."""
        rows = np.pad(self.is_unaware[ids], [(1, 0), (0, 1)])
        packed = np.packbits(rows, axis=1)
        keys = packed.view(f"V{packed.shape[1]}").ravel()
        _, firsts, numbers = np.unique(keys, return_index=True, return_inverse=True)
        hold_beliefs(agents, ids, numbers[1:])
        self._router.believe([tuple(self._secrets[row[:-1]].tolist()) for row in rows[firsts]])


@compiled
def _look(
    tick: Tick, walls: WallTree, sight: Floats, rims: Floats, is_alike: Flags, is_unaware: Flags
) -> None:
    """`sight` is by index. `rims` has rows of x, y and the number of a secret."""
    for i, id in enumerate(tick.ids):
        agent = tick.agents[id]
        for k in range(len(rims)):
            secret, dx, dy = int(rims[k, 2]), rims[k, 0] - agent.x, rims[k, 1] - agent.y
            is_near = dx * dx + dy * dy < sight[i] ** 2
            if (
                is_near
                and is_unaware[id, secret]
                and leads_to(walls, agent.x, agent.y, dx, dy, 0.0)
            ):
                for other in range(len(is_alike)):
                    is_unaware[id, other] &= not is_alike[secret, other]


@compiled
def _tell(tick: Tick, walls: WallTree, pairs: Ints, before: Flags, is_unaware: Flags) -> None:
    """Two who go opposite ways share what they knew `before`, which is by index."""
    for n in range(len(pairs)):
        i, j = pairs[n, 0], pairs[n, 1]
        one, other = tick.agents[tick.ids[i]], tick.agents[tick.ids[j]]
        meet = one.wish_x * other.wish_x + one.wish_y * other.wish_y < 0.0
        if (
            one.belief != other.belief
            and meet
            and leads_to(walls, one.x, one.y, other.x - one.x, other.y - one.y, 0.0)
        ):
            for secret in range(before.shape[1]):
                is_unaware[tick.ids[i], secret] &= before[j, secret]
                is_unaware[tick.ids[j], secret] &= before[i, secret]

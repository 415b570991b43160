"""The rule "scooter". It is plain NumPy, as scooters are few."""

from typing import TYPE_CHECKING, Annotated, Any

import numpy as np
from pydantic import StrictBool

from pedem.case.table import Range
from pedem.rules.base import Intent, Rule

if TYPE_CHECKING:
    from pedem.rules.scene import Scene

MARGIN = 0.1  # m beside the body and ahead of it
CRAWL = 0.1  # of the speed, while far off course


class Scooter(Rule):
    """Ride along the route or heading, turning no faster than a limit. See docs/zones.md."""

    turn_rate: Annotated[float, Range(0.1, 720, "degrees/s")] = 45.0
    """The turning limit."""
    yields: StrictBool = True
    """Brake for whoever is in the way, and steer round them."""
    time_gap: Annotated[float, Range(0.01, 10, "s")] = 0.8
    """Speed is at most the gap ahead over this."""
    sight: Annotated[float, Range(0.5, 20, "m")] = 3.0
    """How far the rider looks."""

    @property
    def _reach(self) -> float:
        return self.sight

    def decide(self, scene: "Scene") -> Intent:
        agents, ids = scene._world.crowd.agents, scene.id[scene.mine]
        wished, speed = (
            np.arctan2(agents["wish_y"][ids], agents["wish_x"][ids]),
            agents["wish_speed"][ids],
        )
        is_riding = scene.memory("scooter.is_riding", bool)
        heading = np.where(
            is_riding[ids], scene._world.kernel.bodies.intent_angle[scene.mine], wished
        )
        is_riding[ids] = speed > 0

        turn = _wrap(wished - heading)
        if self.yields:
            self._yield(scene, heading, wished, speed, turn)
        most = np.radians(self.turn_rate) * scene.period
        made = np.clip(turn, -most, most)
        return Intent(speed * np.maximum(np.cos(turn - made), CRAWL), heading + made)

    def _yield(self, scene: "Scene", heading: Any, wished: Any, speed: Any, turn: Any) -> None:
        """Lower `speed` for those in its lane, and `turn` past the nearest in the wished one."""
        me, other, offset = scene.neighbours(self.sight)
        width = (scene.diameter[scene.mine[me]] + scene.diameter[other]) / 2 + MARGIN
        distance, bearing = np.hypot(*offset.T), np.arctan2(offset[:, 1], offset[:, 0])
        cover = np.arcsin(np.minimum(width / (distance + 1e-9), 1))  # half the angle blocked

        blocks = abs(_wrap(bearing - heading[me])) < cover
        np.minimum.at(speed, me[blocks], np.maximum(distance - width, 0)[blocks] / self.time_gap)
        off = _wrap(bearing - wished[me])
        blocking = np.flatnonzero(abs(off) < cover)
        blocking = blocking[np.argsort(distance[blocking], kind="stable")]
        nearest = blocking[np.unique(me[blocking], return_index=True)[1]]
        side = np.where(off[nearest] >= 0, -1.1, 1.1)
        turn[me[nearest]] = _wrap(bearing[nearest] + side * cover[nearest] - heading[me[nearest]])


def _wrap(angle: Any) -> Any:
    return (angle + np.pi) % (2 * np.pi) - np.pi

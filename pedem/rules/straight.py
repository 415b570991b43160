"""The rule "straight"."""

from typing import TYPE_CHECKING

import numpy as np

from pedem.rules.base import Intent, Rule

if TYPE_CHECKING:
    from pedem.rules.scene import Scene


class Straight(Rule):
    """Hold the heading or follow the route, at the desired speed, and avoid nobody."""

    _follows_wish = True

    def decide(self, scene: "Scene") -> Intent:
        agents, ids = scene._world.crowd.agents, scene._world.kernel.tags.id[scene.mine]
        heading = np.arctan2(agents["wish_y"][ids], agents["wish_x"][ids])
        return Intent(agents["wish_speed"][ids], heading)

"""The intent is the wish."""

import numpy as np

from pedem.rules.base import Intent
from pedem.rules.scene import Scene


def follow_wish(scene: Scene) -> Intent:
    x, y = scene.wish_direction[scene.mine].T
    return Intent(speed=scene.wish_speed[scene.mine], heading=np.arctan2(y, x))

"""A rule's keys and constants as compiled code reads them: in a record, and in radians."""

import math
from functools import lru_cache

import numpy as np

from pedem.case.distributions import Distribution, PerAgent, highest, value_at
from pedem.compiler.simd import WIDTH
from pedem.kernel.geometry import direction
from pedem.kernel.random import uniform
from pedem.kernel.state import Floats, Records, record
from pedem.models.walking.constants import KEYS, Constants
from pedem.rules.scene import Scene

DIRECTIONS = WIDTH - 1  # in the fan
SLICES = 1000  # equally likely values that stand for a distribution

MANNER = record(
    **dict.fromkeys([*KEYS, *Constants.model_fields], float),
    period=float,
    lane_width=float,  # m to each side
    patience=float,  # s before a right of way lapses
    view_cos=float,
    calm=float,
    push=float,  # a share of the wished speed
    cos=np.dtype((np.float32, WIDTH)),  # of the fan's directions
    sin=np.dtype((np.float32, WIDTH)),
)


def manners_of(
    scene: Scene, constants: Constants, keys: tuple[PerAgent, ...], alert_for: float
) -> Records:
    """One for all, or where their attention differs one for each of `scene.mine`."""
    shared, drawn = _manner_of(constants, keys, scene.period, bool(scene.case.design_flows))
    may_look_up = scene.knows_collisions and shared["look_every"][0] > scene.period
    if not (drawn or may_look_up):
        return shared
    manners, ids = shared.repeat(len(scene.mine)), scene.id[scene.mine]
    for name, value in drawn.items():  # each keeps their rank, also through a change of type
        ranks = uniform(scene.lasting_key, ids, 1 + KEYS.index(name))
        manners[name] = _slices(value)[(ranks * SLICES).astype(int)]
    manners["lane_length"] = np.minimum(constants.lane_length, manners["sight"])
    if "view_half_angle" in drawn:
        manners["view_cos"] = direction(np.radians(manners["view_half_angle"]))[0]
    if may_look_up:
        manners["look_every"] *= scene.time - scene.last_collision()[scene.mine] >= alert_for
    return manners


@lru_cache
def _slices(distribution: Distribution) -> Floats:
    return value_at(distribution, (np.arange(SLICES) + 0.5) / SLICES)


@lru_cache
def _manner_of(
    constants: Constants, keys: tuple[PerAgent, ...], period: float, design_flows: bool
) -> tuple[Records, dict[str, Distribution]]:
    """With the highest value of each key; and the keys that each agent draws."""
    manners = np.zeros(1, MANNER)
    m = manners[0]
    for name, value in *constants, *zip(KEYS, map(highest, keys), strict=True):
        m[name] = value
    if design_flows:  # those set the flow of a flight, in place of the room on steps
        m.tread = m.boundary_layer = 0
    m.period, m.patience = period, 2 * m.lane_length / m.shuffle
    m.lane_width = 2 * m.file_width
    m.lane_length, m.swing = min(m.lane_length, m.sight), math.radians(m.swing)
    m.view_cos = direction(math.radians(m.view_half_angle))[0]
    m.calm, m.push = (1 - m.urgency) ** m.haste, m.urgency**m.haste
    spread = np.array([0, *(side * k for k in range(1, WIDTH // 2) for side in (-1, 1)), 0])
    spread = spread / (WIDTH // 2)
    m.cos, m.sin = direction(math.pi / 2 * spread * (1 + np.abs(spread)) / 2)
    given = zip(KEYS, keys, strict=True)
    return manners, {name: value for name, value in given if isinstance(value, Distribution)}

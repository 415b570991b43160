"""From a case's groups and types to individuals."""

from functools import partial

import numpy as np

from pedem.case.groups import arrival_times, crowd_size, group_size, type_counts
from pedem.case.schema import AgentType, Case, VirtualSpring
from pedem.case.spread import PerAgent, draw
from pedem.crowd.agents import AGENT, NOWHERE, stream
from pedem.kernel.geometry import direction, wrap_angle
from pedem.kernel.state import Floats, Ints, Records, fields_of, record
from pedem.kernel.traits import GIVEN
from pedem.space.ways import LOST

BLIND = VirtualSpring(stiffness=0, radius=0)
# What a change of type changes.
TRAITS = record(speed=float, **fields_of(GIVEN))


def draw_group(case: Case, name: str, people: Records, traits: Records) -> None:
    """Fill blank records with a group, as yet without positions. Arrivals come as they are due."""
    group, due = case.groups[name], arrival_times(case, name)
    people["group"] = list(case.groups).index(name)
    people["leg"], people["exit"], people["exit_time"] = NOWHERE, NOWHERE, np.nan

    start = due + draw(group.start, len(due), stream(case.seed, name, "start"))
    people["start_time"] = np.sort(start) if group.is_source else start
    random = stream(case.seed, name, "heading")
    if isinstance(group.heading, tuple):
        turns = random.permutation(len(due)) % len(group.heading)
        people["heading"] = wrap_angle(np.radians(group.heading))[turns]
    elif group.heading is None:
        people["heading"] = random.uniform(-np.pi, np.pi, len(due))
    else:
        people["heading"] = wrap_angle(np.radians(draw(group.heading, len(due), random)))

    for type_name, rows in _members(case, name).items():
        people["type"][rows] = people["first_type"][rows] = list(case.types).index(type_name)
        kind, key = case.types[type_name], (case.seed, name, type_name)
        people["mass"][rows] = _drawn(key, rows, "mass", kind.mass)
        people["radius"][rows] = 0.5 * _drawn(key, rows, "diameter", kind.diameter)
        _draw_type(kind, traits, rows, key)
    people["speed"] = traits["speed"]

    if people.dtype == AGENT:
        people["goal"] = people["chart"] = people["gate"] = NOWHERE
        people["turn"], people["waiting_since"] = LOST, np.nan
        people["wish_x"], people["wish_y"] = direction(people["heading"])
        if not (group.route or case.lattice):
            people["wish_speed"] = people["speed"] * (group.is_source | (start == 0))


def draw_traits(case: Case) -> Records:
    """By type and serial: what everyone would be like as that type.

    The draws are those of a person's first type, so a quick walker is also a quick phone walker.
    """
    traits, first = np.zeros((len(case.types), crowd_size(case)), TRAITS), 0
    for name in case.groups:
        for type_name, rows in _members(case, name).items():
            for kind, as_kind in zip(case.types.values(), traits, strict=True):
                _draw_type(kind, as_kind, first + rows, (case.seed, name, type_name))
        first += group_size(case, name)
    return traits


def _members(case: Case, name: str) -> dict[str, Ints]:
    counts = type_counts(case, name)
    order = stream(case.seed, name, "type").permutation(sum(counts.values()))
    return dict(zip(counts, np.split(order, np.cumsum(list(counts.values()))[:-1]), strict=True))


def _drawn(key: tuple[int, str, str], rows: Ints, name: str, number: PerAgent) -> Floats:
    return draw(number, len(rows), stream(*key, name))


def _draw_type(kind: AgentType, traits: Records, rows: Ints, key: tuple[int, str, str]) -> None:
    drawn, spring = partial(_drawn, key, rows), kind.virtual_spring or BLIND
    for name in ("speed", "relaxation_time", "anti_moment"):
        traits[name][rows] = drawn(name, getattr(kind, name))
    traits["speed"][rows] *= kind.speed_factor
    traits["view_stiffness"][rows] = drawn("stiffness", spring.stiffness)
    traits["view_half_angle"][rows] = np.radians(drawn("half_angle", spring.half_angle))
    radius = traits["view_radius"][rows] = drawn("radius", spring.radius)
    rest_length = 2 * radius if spring.rest_length is None else drawn("rest", spring.rest_length)
    traits["view_rest_length"][rows] = rest_length

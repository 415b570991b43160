"""Every constant of the default walker, but for the keys of `Walking`. See docs/walker.md."""

import logging
from collections.abc import Mapping
from functools import cache
from typing import Annotated, Any

from pydantic import model_validator

from pedem.case.table import Range, Table

KEYS = (
    "time_gap",
    "sight",
    "view_half_angle",
    "look_every",
    "reaction_time",
    "keep_right",
    "urgency",
)
RETIRED = ("lane_width", "horizon", "braking")  # stored cases may have them


class Constants(Table):
    # Pace.
    headway: Annotated[float, Range(0.1, 5, "s")] = 0.831
    """The spacing that each m/s of pace needs. Fitted."""
    standstill: Annotated[float, Range(0, 2, "m")] = 0.39
    """The spacing at which a file stands still. Fitted."""
    tread: Annotated[float, Range(0, 1, "m")] = 0.297
    """What steps add to that. Fitted."""
    boundary_layer: Annotated[float, Range(0, 0.5, "m")] = 0.15
    """The strip along each side of a flight that counts for no file. SFPE's, seen second-hand."""
    lane_length: Annotated[float, Range(0.5, 10, "m")] = 2.15
    """How far ahead people count toward the throng. Fitted."""
    oncoming: Annotated[float, Range(0, 2)] = 0.539
    """What someone oncoming counts for in the throng. Fitted."""
    file_width: Annotated[float, Range(0.1, 2, "m")] = 0.491
    """The width that one file of a crowd takes up. Fitted."""
    single_file: Annotated[float, Range(0, 2, "m")] = 0.8
    """The widest passage that holds only one file. That of Seyfried et al., recalled."""
    shuffle: Annotated[float, Range(0.01, 1, "m/s")] = 0.3
    """The slowest walk, and the speed at which one gives way. Assumed."""
    # Direction.
    berth: Annotated[float, Range(0.5, 5)] = 1.23
    """The room that one wants, in body widths: to pass someone, and in a gap before one turns one's
    shoulders. Fitted. Warren and Whang measured 1.3 for the latter, seen second-hand.
    """
    doubt: Annotated[float, Range(0, 1)] = 0.3
    """The share of another's speed away from oneself that one does not rely on. Assumed."""
    caution: Annotated[float, Range(0, 100)] = 3.87
    """How much danger turns one aside. Fitted."""
    shyness: Annotated[float, Range(0, 100)] = 1.0
    """How much a wall turns one aside. Assumed."""
    indifference: Annotated[float, Range(0.01, 1)] = 0.25
    """The share by which a direction may score under the best and still count. Assumed."""
    # Clearance.
    margin: Annotated[float, Range(0, 0.5, "m")] = 0.02
    """What one keeps clear of others when standing. Assumed."""
    # Shoulders.
    sidestep: Annotated[float, Range(0.05, 1)] = 0.5
    """The speed of a walk sideways, as a share of the free speed. Assumed."""
    swing: Annotated[float, Range(1, 180, "degrees")] = 9.0
    """How far the facing that one wants may lead the body. Assumed."""
    # Urgency.
    haste: Annotated[float, Range(0.5, 10)] = 3.5
    """The power by which urgency takes away calm, and adds a push. Assumed."""

    @model_validator(mode="before")
    @classmethod
    def _leave_out_the_retired(cls, data: Any) -> Any:
        if isinstance(data, Mapping) and (names := tuple(n for n in RETIRED if n in data)):
            _warn_of(names)
            return {name: value for name, value in data.items() if name not in names}
        return data


@cache
def _warn_of(names: tuple[str, ...]) -> None:
    message = "The walker no longer has the constants %s, so they are ignored. See docs/walker.md."
    logging.getLogger("pedem").warning(message, ", ".join(names))

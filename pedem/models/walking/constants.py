"""Every constant of the default walker, but for the keys of `Walking`. See docs/walker.md."""

from typing import Annotated

from pedem.case.table import Range, Table


class Constants(Table):
    # Pace.
    headway: Annotated[float, Range(0.1, 5, "s")] = 0.81
    """The spacing that each m/s of pace needs. Fitted."""
    standstill: Annotated[float, Range(0, 2, "m")] = 0.395
    """The spacing at which a file stands still. Fitted."""
    tread: Annotated[float, Range(0, 1, "m")] = 0.386
    """What steps add to that. Fitted."""
    lane_length: Annotated[float, Range(0.5, 10, "m")] = 2.57
    """How far ahead people count toward the throng. Fitted."""
    lane_width: Annotated[float, Range(0.2, 3, "m")] = 1.0
    """How far to each side they count, and walls are shunned. Loosely fitted."""
    file_width: Annotated[float, Range(0.1, 2, "m")] = 0.489
    """The width that one file of a crowd takes up. Fitted."""
    single_file: Annotated[float, Range(0, 2, "m")] = 0.8
    """The widest passage that holds only one file. That of Seyfried et al., recalled."""
    shuffle: Annotated[float, Range(0.01, 1, "m/s")] = 0.34
    """The slowest walk. A push that is faster makes one who stands stagger. Assumed."""
    # Direction.
    fan: Annotated[float, Range(5, 90, "degrees")] = 70.0
    """The widest swerve. Assumed."""
    berth: Annotated[float, Range(0.5, 5)] = 1.35
    """A miss by less than this many summed radii is a danger. Fitted."""
    horizon: Annotated[float, Range(0.2, 20, "s")] = 2.4
    """How far ahead one foresees a meeting, and how long one minds a wait. Loosely fitted."""
    doubt: Annotated[float, Range(0, 1)] = 0.3
    """The share of another's speed away from oneself that one does not rely on. Loosely fitted."""
    caution: Annotated[float, Range(0, 100)] = 4.5
    """How much danger turns one aside. Loosely fitted."""
    shyness: Annotated[float, Range(0, 100)] = 1.0
    """How much a wall turns one aside. Fitted."""
    # Clearance and right of way.
    margin: Annotated[float, Range(0, 0.5, "m")] = 0.05
    """What one keeps clear of others when standing. Loosely fitted."""
    retreat: Annotated[float, Range(0.05, 1)] = 0.45
    """The speed at which one gives way, as a share of the free speed. Assumed."""
    # Shoulders.
    easy_gap: Annotated[float, Range(1, 3)] = 1.3
    """In a gap of fewer shoulder widths, one turns. Warren and Whang, seen second-hand."""
    swing: Annotated[float, Range(1, 180, "degrees")] = 21.0
    """How far the facing that one wants may lead the body. Assumed."""
    sideways: Annotated[float, Range(0.05, 1)] = 0.6
    """The speed of a sideways walk, as a share of the free speed. Assumed."""
    # Urgency.
    haste: Annotated[float, Range(0.5, 10)] = 3.4
    """The power by which urgency takes away calm, and adds a push. Loosely fitted."""

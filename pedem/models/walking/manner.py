"""The numbers that make up a way of walking."""

from typing import NamedTuple


class Manner(NamedTuple):
    """The keys of `Walking`, and the constants that were calibrated together with them."""

    time_gap: float
    sight: float
    keep_right: float
    urgency: float
    # The gap.
    margin: float = 0.027  # m kept clear when standing
    disc_margin: float = 0.08  # m; the same for a disc, which has no shoulders to fill the room
    breadth: float = 0.07  # 1: someone aslant holds one up like someone straight ahead
    creep: float = 0.45  # m/s at which one still closes on those who should give way
    shove: float = 0.37  # m/s; the same, when they are oncoming
    courtesy: float = 0.17  # m kept clear of someone oncoming who has the right of way
    turn: float = 30.0  # s longer that someone oncoming has been held up, for it to be their turn
    retreat: float = 3.0  # 1/s at which margin and courtesy are restored
    file_gap: float = 1.05  # s; the time gap in a passage that has room for one
    overlap: float = 0.1  # m by which shoulders may be staggered with those going one's own way
    reaction: float = 0.19  # s for which one takes the gap to go on closing as it does
    # Walls, and people who stand.
    wall_time_gap: float = 0.22  # s
    brush: float = 0.2  # m/s at which a body may still close on one that it touches
    shy_distance: float = 1.0  # m from the centre, within which one veers from a wall
    shyness: float = 0.3  # the tangent of that veer, at the wall
    # The throng in the lane ahead.
    lane_length: float = 2.8  # m
    lane_half_width: float = 0.59  # m
    anticipation: float = 1.0  # s
    oncoming_weight: float = 0.35
    easy_throng: float = 0.93  # the most that slows nobody
    narrowing: float = 0.67  # 1: a lane that walls cut in half is twice as full
    # The score.
    berth: float = 1.2  # summed radii within which a miss is a threat
    foresight: float = 7.6  # s
    gentle: float = 0.12  # m/s of relative speed, at which a threat counts half
    caution: float = 0.47
    parting: float = 1.2  # like `keep_right`, but away from the side on which most are oncoming
    directness: float = 0.54
    steadiness: float = 1.0
    pace_offset: float = 0.7  # m/s added to the throng's speed, as the scale of speeds in the score

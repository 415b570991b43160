"""The numbers that make up a way of walking."""

from typing import NamedTuple


class Manner(NamedTuple):
    """The keys of `Walking`, and the constants that `studies/calibration.py` fits."""

    time_gap: float
    sight: float
    keep_right: float
    urgency: float
    # The gap.
    margin: float = 0.0172  # m kept clear when standing
    reaction: float = 0.267  # s for which one takes the gap to go on closing as it does
    brush: float = 0.14  # m/s at which one may still close on someone whom one touches
    creep: float = 0.323  # m/s at which one presses on those who should give way
    courtesy: float = 0.183  # m kept clear of someone oncoming who has the right of way
    retreat: float = 2.35  # 1/s at which margin and courtesy are restored
    # Walls and shoulders.
    shyness: float = 0.207  # the tangent of the angle by which one veers from a wall, at the wall
    overlap: float = 0.175  # m by which shoulders may be staggered with those going one's own way
    swing: float = 0.367  # rad by which the facing that one wants leads the body
    # The pace.
    lane_length: float = 2.62  # m
    lane_half_width: float = 0.683  # m
    anticipation: float = 0.534  # s ahead, at which one places those in the lane
    oncoming_weight: float = 0.321  # in the throng
    easy_throng: float = 1.05  # the most that slows nobody
    narrowing: float = 0.656  # 1: a lane that walls cut in half is twice as full
    following: float = 0.466  # the share by which one falls in with a stream's speed
    headway: float = 0.599  # s to the next person, within which one hangs back
    hanging_back: float = 0.335  # the share of one's pace that one gives up right behind them
    file_gap: float = 1.01  # s; the time gap in a passage that has room for one
    passage: float = 0.725  # m for which a narrowing must go on, to be a passage
    # The direction.
    berth: float = 1.19  # summed radii within which a miss is a threat
    foresight: float = 11.1  # s
    gentle: float = 0.172  # m/s of relative speed, at which a threat counts half
    eagerness: float = 0.324  # threats are judged at 0: one's pace, or 1: one's wished speed
    caution: float = 0.66  # what the worst threat takes off the score
    directness: float = 0.429  # what keeping to the course adds to it
    custom: float = 0.68  # what keeping right adds, for each unit of `keep_right`
    parting: float = 1.29  # the same, for keeping from the side on which most are oncoming

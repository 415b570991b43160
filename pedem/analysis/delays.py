"""The time that each person lost against walking freely."""

import numpy as np
import shapely

from pedem.analysis.spans import Span
from pedem.case.building import DOWNSTAIRS, UPSTAIRS, USUAL_SLOPE
from pedem.case.ground import Floor, ground_in
from pedem.geometry.shapes import area_of
from pedem.tracks.levels import Deck
from pedem.tracks.model import Floats, Rows, Tracks, speeds

KEPT = {"downstairs_factor": DOWNSTAIRS, "upstairs_factor": UPSTAIRS}  # where a type does not say


def compute_delays(span: Span) -> Floats | None:
    """In seconds; NaN for someone who never set off. None if free speeds are not known.

    A stay that the route asks for is no delay, and nor is a ride in a lift or on an escalator.
    """
    tracks, case = span.tracks, span.tracks.case
    changes_type = any(kind.get("becomes") for kind in case.get("types", {}).values())
    if tracks.file is None or changes_type or ground_in(case) is not Floor:
        return None
    desired = tracks.file["agents/desired_speed"][()][tracks.people.id]
    kinds, kind = np.unique(tracks.people.type, return_inverse=True)
    kept = np.array([[case["types"][name].get(*each) for each in KEPT.items()] for name in kinds])
    lost, seen = np.zeros((2, len(desired)))
    for rows in span._replace(only_started=True).chunks(span.stride):
        who = tracks.person(rows)
        free = desired[who] * _in_places(tracks, rows)
        for deck in (deck for deck in tracks.building if deck.kind != "floor"):
            on = np.flatnonzero(rows["floor"] == deck.row)
            is_ride = deck.kind in ("lift", "escalator")
            free[on] *= 0 if is_ride else _on_a_flight(deck, rows[on], kept[kind[who[on]]])
        share = np.maximum(free - speeds(rows), 0) / np.where(free > 0, free, np.inf)
        lost += np.bincount(who, share, len(lost)) * span.stride * tracks.interval
        seen += np.bincount(who, minlength=len(seen))
    return np.where(seen > 0, lost, np.nan)


def _in_places(tracks: Tracks, rows: Rows) -> Floats:
    """The share of their speed that slow zones leave people; 0 where they are meant to stay."""
    pace, row_of = np.full(len(rows), np.inf), {deck.name: deck.row for deck in tracks.decks}
    for place in tracks.case.get("places", {}).values():
        if (factor := 0 if "wait" in place else place.get("speed_factor", 1)) != 1:
            on = np.flatnonzero(tracks.deck(rows) == row_of[place.get("floor", "")])
            on = on[shapely.intersects_xy(area_of(place), rows["x"][on], rows["y"][on])]
            pace[on] = np.minimum(pace[on], factor)
    return np.where(np.isinf(pace), 1, pace)


def _on_a_flight(flight: Deck, rows: Rows, kept: Floats) -> Floats:
    """`kept` has each row's shares, down and up."""
    bottom, top = (np.array(line.centroid.coords[0]) for line in flight.ends)
    slope = (flight.z_top - flight.z) / flight.ends[0].distance(flight.ends[1].centroid)
    goes_up = np.column_stack([rows["vx"], rows["vy"]]) @ (top - bottom) > 0
    share = np.where(goes_up, kept[:, 1], kept[:, 0])
    return np.asarray(1 / np.sqrt(1 + (slope / USUAL_SLOPE) ** 2 * (1 / share**2 - 1)))

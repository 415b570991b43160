"""Where and for how long the density was above a limit, and how much time people lost."""

import math
from typing import NamedTuple

import numpy as np
import shapely

from pedem.analysis.maps import nodes_of
from pedem.analysis.mesh import Mesh
from pedem.analysis.spans import Span
from pedem.case.ground import Floor, ground_in
from pedem.case.shapes import area_of
from pedem.errors import InputError
from pedem.tracks.levels import case_on
from pedem.tracks.model import Floats, Rows, Tracks, speeds

CROWDED = 2.0  # 1/m2, at which people in a corridor have lost half their speed
BRIEF, SMALL = 5.0, 0.5  # s and m2; what is crowded for less time, or is smaller, is no jam
DIP = 0.6  # two jams are one, unless the floor between them is crowded for less of the time
APART = 0.5  # s between the frames that are looked at, unless there are too many
FEWEST_LOOKS, MOST_WORK = 300, 4e7  # looks times nodes


class Jam(NamedTuple):
    deck: int
    x: float  # where it lasted longest
    y: float
    area: float  # m2, at its largest
    seconds: float  # in all, with any of it above the limit
    start: float
    end: float
    peak: float  # 1/m2


class Congestion(NamedTuple):
    above: float
    seconds: Floats  # by node
    by_person: Floats  # the seconds that each spent in it; NaN for one who was never counted
    peak: float
    jams: list[Jam]  # the longest first


def compute_congestion(span: Span, mesh: Mesh, above: float = CROWDED) -> Congestion:
    if not 0 < above < math.inf:
        raise InputError(
            f"--above {above:g}: give a density in persons per m², such as {CROWDED:g}"
        )
    tracks, looks = span.tracks, max(FEWEST_LOOKS, MOST_WORK / len(mesh))
    stride = max(_stride(tracks), math.ceil(len(span.frames) / looks))
    frames, step = span.frames[::stride], stride * _frame_seconds(tracks)
    times = tracks.times[frames]
    lasts = np.minimum(step, span.end - times)
    peak, seconds = np.zeros((2, len(mesh)))
    by_person, crowded = np.full(len(tracks.people.id), np.nan), []
    for index, length in zip(frames, lasts, strict=True):
        rows = span.counted(tracks.frame(index))
        nodes, who = nodes_of(tracks, mesh, rows), tracks.person(rows)
        heads = mesh.heads(nodes, rows["x"], rows["y"])
        density = mesh.per_area(heads) if len(rows) else heads
        peak, is_above = np.maximum(peak, density), density > above
        seconds += length * is_above
        nodes, who = nodes[nodes >= 0], who[nodes >= 0]
        by_person[who] = np.nan_to_num(by_person[who]) + length * is_above[nodes]
        crowded.append(np.packbits(is_above))

    jams, bits = [], np.array(crowded)
    for nodes in mesh.hills(seconds, BRIEF, DIP):
        areas = (bits[:, nodes // 8] >> (7 - nodes % 8).astype(np.uint8) & 1) @ mesh.area[nodes]
        on, core = np.flatnonzero(areas), nodes[seconds[nodes] == seconds[nodes].max()]
        middle = mesh.at[core[peak[core].argmax()]].tolist()
        when = lasts[on].sum(), times[on[0]], times[on[-1]] + lasts[on[-1]]
        facts = map(float, (*middle, areas.max(), *when, peak[nodes].max()))
        if areas.max() >= SMALL:
            jams.append(Jam(int(mesh.deck[nodes[0]]), *facts))
    jams.sort(key=lambda jam: (-jam.seconds, -jam.area))
    return Congestion(above, seconds, by_person, float(peak.max()), jams)


def compute_delays(span: Span) -> Floats | None:
    """The seconds that each person lost against walking freely; NaN for one who never set off.

    A stay that the route asks for is no delay, and nor is a ride. None if free speeds are unknown.
    """
    tracks, case = span.tracks, span.tracks.case
    changes_type = any(kind.get("becomes") for kind in case.get("types", {}).values())
    if tracks.file is None or changes_type or ground_in(case) is not Floor:
        return None
    desired, stride = tracks.file["agents/desired_speed"][()][tracks.people.id], _stride(tracks)
    lost, seen = np.zeros((2, len(desired)))
    for rows in span._replace(only_started=True).chunks(stride):
        who = tracks.person(rows)
        free = desired[who] * _pace(tracks, rows)
        share = np.maximum(1 - speeds(rows) / np.where(free > 0, free, np.inf), 0) * (free > 0)
        lost += np.bincount(who, share, len(lost)) * stride * tracks.interval
        seen += np.bincount(who, minlength=len(seen))
    return np.where(seen > 0, lost, np.nan)


def _pace(tracks: Tracks, rows: Rows) -> Floats:
    """The share of the desired speed that someone alone would have; 0 where it says nothing."""
    pace, deck = np.full(len(rows), np.inf), tracks.deck(rows)
    for each in tracks.decks:
        places = case_on(tracks.case, [each]).get("places", {}).values()
        for place in (p for p in places if "wait" in p or p.get("speed_factor", 1) != 1):
            on = np.flatnonzero(deck == each.row)
            on = on[shapely.intersects_xy(area_of(place), rows["x"][on], rows["y"][on])]
            pace[on] = np.minimum(pace[on], 0 if "wait" in place else place["speed_factor"])
    pace[np.isinf(pace)] = 1
    return pace


def _frame_seconds(tracks: Tracks) -> float:
    """People of measured tracks may have their rows in different frames."""
    return float(np.median(np.diff(tracks.times))) if len(tracks.times) > 1 else tracks.interval


def _stride(tracks: Tracks) -> int:
    return max(round(APART / _frame_seconds(tracks)), 1)

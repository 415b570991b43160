"""The unit that a drawing declares, and the one that its contents suggest."""

import math
from contextlib import suppress
from functools import lru_cache

import numpy as np
import shapely

from pedem.geometry.dxf.drawing import Drawing, Item
from pedem.geometry.dxf.sketches import Unusable, sketch
from pedem.geometry.shapes import Points
from pedem.geometry.units import METRES, Unit, likely_unit

# By $INSUNITS, from 1.
NAMES = (
    *("in", "ft", "miles", "mm", "cm", "m", "km", "microinches", "mils", "yards", "angstroms"),
    *("nanometres", "microns", "decimetres", "decametres", "hectometres", "gigametres"),
    *("astronomical units", "light years", "parsecs"),
    *("US survey feet", "US survey inches", "US survey yards", "US survey miles"),
)
SURVEY_FOOT = 1200 / 3937  # m
NOT_IN_EZDXF = {8: 2.54e-8, 9: 2.54e-5} | {
    code: feet * SURVEY_FOOT for code, feet in {21: 1, 22: 1 / 12, 23: 3, 24: 5280}.items()
}
FEWEST_DOORS = 3


def declared_unit(drawing: Drawing) -> Unit | None:
    from ezdxf.units import METER_FACTOR

    if not 0 < (code := drawing.declared_unit) <= len(NAMES):
        return None
    return Unit(NAMES[code - 1], NOT_IN_EZDXF.get(code) or 1 / METER_FACTOR[code])


def scale_of(drawing: Drawing, unit: str | None) -> float:
    """What a case multiplies its numbers by."""
    return METRES[unit] if unit else (declared_unit(drawing) or Unit.called("m")).metres


def doubt_on_unit(drawing: Drawing, metres_across: float) -> str:
    """Why a drawing that was read as it declares, and came out so large, seems misread."""
    declared, scale = declared_unit(drawing), scale_of(drawing, None)
    likely = likely_unit(declared, metres_across / scale, door_width(drawing))
    return (
        f"declares {declared.word if declared else 'no known unit'}, and so is {metres_across:.4g} "
        f"m across, but seems to be in {likely.word}: {likely.evidence}. "
        f'Set space.unit = "{likely.name}", or whichever is right'
    ) * (likely.metres != scale)


def rough_points(items: list[Item]) -> Points:
    """Some points of each entity that shows, as numbers in the file."""
    points = [np.empty((0, 2))]
    for item in (item for item in items if not item.trouble):
        with suppress(Unusable):
            drawn = sketch(item, 1.0, sag=math.inf)
            points += [*drawn.lines, *map(shapely.get_coordinates, drawn.fills)]
    return np.concatenate(points)


@lru_cache(maxsize=2)
def door_width(drawing: Drawing) -> float | None:
    """A door is drawn as a quarter circle, with a leaf that starts at its centre."""
    widths: list[float] = []
    for items in drawing.items.values():
        arcs = [rough_points([item]) for item in items if _is_quarter(item)]
        if swings := [(arc[0], arc[len(arc) // 2], arc[-1]) for arc in arcs if len(arc)]:
            from scipy.spatial import KDTree

            start, middle, end = np.transpose(swings, (1, 0, 2))
            radius, chord = np.hypot(*(end - start).T) / math.sqrt(2), (start + end) / 2
            inward = (chord - middle) / np.hypot(*(chord - middle).T)[:, None]
            hinge = middle + radius[:, None] * inward
            is_sound = np.isfinite(hinge).all(axis=1)
            apart = KDTree(rough_points(items)).query(hinge[is_sound])[0]
            widths += radius[is_sound][apart < 0.15 * radius[is_sound]].tolist()
    return float(np.median(widths)) if len(widths) >= FEWEST_DOORS else None


def _is_quarter(item: Item) -> bool:
    arc = item.entity.dxf
    return item.kind == "ARC" and abs((arc.end_angle - arc.start_angle) % 360 - 90) < 6

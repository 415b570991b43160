"""The state as rows of a trajectory."""

import math

from pedem.kernel.geometry import Box, wrap
from pedem.kernel.jit import compiled
from pedem.kernel.state import Bodies, Forces, Ints, Records, Tags


@compiled
def fill_frame(
    bodies: Bodies,
    tags: Tags,
    forces: Forces,
    box: Box,
    origin: tuple[float, float],
    frame: int,
    row_of_id: Ints,
    first_row: int,
    rows: Records,
) -> None:
    """Fill a frame's rows from one on, in the case's coordinates."""
    for i in range(len(tags.id)):
        number = row_of_id[tags.id[i]] - first_row
        if not 0 <= number < len(rows):
            continue
        row = rows[number]
        x, row.image_x = wrap(bodies.x[i], box.width, box.laps_x)
        y, row.image_y = wrap(bodies.y[i], box.height, box.laps_y)
        row.id, row.frame, row.x, row.y = tags.id[i], frame, origin[0] + x, origin[1] + y
        row.vx, row.vy, row.load = bodies.vx[i], bodies.vy[i], forces.load[i]
        row.angle, row.spin = math.degrees(bodies.angle[i]), math.degrees(bodies.spin[i])

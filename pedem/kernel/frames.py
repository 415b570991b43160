"""The state as rows of a trajectory."""

import math

from pedem.compiler.jit import compiled
from pedem.kernel.geometry import Box, wrap
from pedem.kernel.state import Bodies, Forces, Indices, Ints, Records, Tags


@compiled
def order_by_id(tags: Tags, row_of_id: Ints, indices: Indices) -> None:
    """Fill in which body each row of a frame shows."""
    for i in range(len(tags.id)):
        indices[row_of_id[tags.id[i]]] = i


@compiled
def fill_frame(
    bodies: Bodies,
    tags: Tags,
    forces: Forces,
    box: Box,
    origin: tuple[float, float],
    frame: int,
    indices: Indices,
    rows: Records,
) -> None:
    """Fill a row for each of some bodies, in the case's coordinates."""
    for k in range(len(rows)):
        i, row = indices[k], rows[k]
        x, row.image_x = wrap(bodies.x[i], box.width, box.laps_x)
        y, row.image_y = wrap(bodies.y[i], box.height, box.laps_y)
        row.id, row.frame, row.x, row.y = tags.id[i], frame, origin[0] + x, origin[1] + y
        row.vx, row.vy, row.load = bodies.vx[i], bodies.vy[i], forces.load[i]
        row.angle, row.spin = math.degrees(bodies.angle[i]), math.degrees(bodies.spin[i])

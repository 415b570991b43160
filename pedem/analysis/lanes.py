"""How well two streams have sorted themselves into lanes."""

from typing import Any

import numpy as np
from numpy.typing import NDArray


def compute_lane_order(way: NDArray[Any], *strip: NDArray[Any]) -> float:
    """The mean over people of ((with - against) / (with + against))^2 in their strip.

    `way` is +1 or -1, and the arrays of `strip` together name a strip at an instant. The result is
    1 for perfect lanes, and about 1 / (people in a strip) for a mixed crowd.
    """
    number = np.unique(np.column_stack(strip), axis=0, return_inverse=True)[1].ravel()
    balance = np.bincount(number, way) / np.bincount(number)
    return float((balance[number] ** 2).mean())

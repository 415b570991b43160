"""A search for keys by fitted planes, which needs few trials for many keys.

Each generation changes all keys at once, up or down at random. A plane is fitted to each figure,
and the search moves to where the planes cost least. The planes hold only near the trials, so the
move is kept short. A *point* has each key's share of its range.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import minimize
from scipy.stats import median_abs_deviation

from pedem.tracks.model import Floats

FIRST_SPREAD, LAST_SPREAD = 0.12, 0.04  # by which a trial changes a key
LONGEST_MOVE = 1.5  # spreads
REMEMBERED = 3  # generations that the planes are fitted to
WILD = 4  # deviations from the median; a run that jammed counts as a bad one, and no more
RELUCTANCE = 2e-4  # the cost of a move, for each squared spread
RESAMPLINGS = 60
SIGNIFICANT = 3.5  # standard errors; a lesser slope is no evidence of a key's value


class Bands(NamedTuple):
    """Each figure costs its weight for each unit by which it lies outside `low` to `high`."""

    low: Floats
    high: Floats
    weight: Floats

    def cost(self, values: Floats) -> Floats:
        """Of each row of figures."""
        beyond = np.maximum(np.maximum(self.low - values, values - self.high), 0)
        return np.asarray(beyond @ self.weight)


class Planes(NamedTuple):
    middle: Floats
    level: Floats
    slopes: Floats  # by key and figure
    blur: Floats  # how uncertain each level is
    is_significant: NDArray[np.bool_]  # of each slope


class Search:
    def __init__(self, start: Floats, bands: Bands) -> None:
        self.point, self._bands, self._spread = start, bands, FIRST_SPREAD
        self._random = np.random.default_rng(0)
        self._tried: list[tuple[Floats, Floats]] = []

    def ask(self) -> Floats:
        """Each point is followed by its opposite, and the two should have one seed."""
        keys = len(self.point)
        signs = self._random.choice([-1.0, 1.0], (3 + keys // 2, keys))
        changes = self._spread * np.stack([signs, -signs], axis=1).reshape(-1, keys)
        return np.asarray(np.clip(self.point + changes, 0, 1))

    def tell(self, points: Floats, values: Floats) -> None:
        self._tried = [*self._tried[1 - REMEMBERED :], (points, values)]
        stiffness, reach = RELUCTANCE / self._spread**2, LONGEST_MOVE * self._spread
        self.point = _least(self._planes(), self._bands, self.point, stiffness, reach)
        self._spread = max(0.92 * self._spread, LAST_SPREAD)

    def doubts(self) -> Floats:
        """For each key, from 0 if the figures fix it to about 1 if they say nothing of it.

        That is its spread over fits which weigh the figures at random, and lean slightly to a
        random point, as a share of the spread of those points.
        """
        planes, random, fits = self._planes(), np.random.default_rng(0), []
        planes = planes._replace(slopes=planes.slopes * planes.is_significant)
        leanings = random.random((RESAMPLINGS, len(self.point)))
        for leaning in leanings:
            weight = self._bands.weight * random.exponential(size=len(self._bands.weight))
            fits.append(_least(planes, self._bands._replace(weight=weight), leaning, 0.01, 1.0))
        return np.asarray(np.std(fits, axis=0) / np.std(leanings, axis=0))

    def _planes(self) -> Planes:
        points, values = map(np.vstack, zip(*self._tried, strict=True))
        median = np.median(values, axis=0)
        wild = WILD * median_abs_deviation(values, scale="normal") + 0.05
        values = np.clip(values, median - wild, median + wild)
        middle, level = points.mean(axis=0), values.mean(axis=0)
        x, y = (points - middle) / self._spread, values - level
        slopes = np.transpose([_sparse_slopes(x, each) for each in y.T])
        noise = np.std(y - x @ slopes, axis=0)
        is_significant = np.abs(slopes) > SIGNIFICANT * noise / np.sqrt(len(x))
        return Planes(middle, level, slopes / self._spread, noise / 3 + 1e-3, is_significant)


def _least(planes: Planes, bands: Bands, near: Floats, stiffness: float, reach: float) -> Floats:
    def cost(point: Floats) -> tuple[float, Floats]:
        values = planes.level + (point - planes.middle) @ planes.slopes
        beyond = np.maximum([bands.low - values, values - bands.high], -1e6)
        rounded = np.hypot(beyond, planes.blur)
        under, over = bands.weight * (1 + beyond / rounded) / 2
        total = np.sum(bands.weight * (beyond + rounded)) / 2
        move = point - near
        return total + stiffness * move @ move, planes.slopes @ (
            over - under
        ) + 2 * stiffness * move

    bounds = np.clip([near - reach, near + reach], 0, 1).T
    return np.asarray(minimize(cost, near, jac=True, bounds=bounds).x)


def _sparse_slopes(x: Floats, y: Floats) -> Floats:
    """Ridge regression, repeated so that a slope which is lost in the noise shrinks toward 0."""
    gram, (trials, keys) = x.T @ x, x.shape
    slopes = np.linalg.solve(gram + np.eye(keys), x.T @ y)
    noise = np.sum((y - x @ slopes) ** 2) / max(trials - 0.7 * keys, 1) + 1e-12
    for _ in range(4):
        slopes = np.linalg.solve(gram + np.diag(noise / (slopes**2 + noise / trials / 2)), x.T @ y)
    return np.asarray(slopes)

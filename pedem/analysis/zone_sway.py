"""Taking the sway of walking out of a person's turning rate and speed.

A head swings from side to side once a stride, and back and forth once a step. Averaging over a
stride would remove that, but would also flatten a reaction and spread it over a second. So the
rhythm is fitted, with little weight on what does not follow it, and subtracted.
"""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

STRIDES = 0.6, 1.3  # a second
STEPS = 1.2, 2.6
SPAN = 0.8  # s: the sd of the window within which the rhythm is taken to be steady
SHORTEST = 2.0  # s; in less, a swerve and a sway look alike
ROUNDS = 4  # of fitting and weighing again
LEFT_OVER = 0.7  # of the usual deviation, at most, if there is a rhythm


def without_rhythm(values: Floats, interval: float, band: tuple[float, float]) -> Floats:
    """Evenly spaced values, less their rhythm within a band of frequencies, if they have one."""
    if len(values) * interval < SHORTEST or band[1] * interval > 0.5:
        return values
    if not (usual := _deviation(values)):
        return values
    time, middle = interval * np.arange(len(values)), np.median(values)
    clipped = np.clip(values - middle, -2 * usual, 2 * usual)
    frequencies = np.linspace(*band, 71)
    strength = [abs(np.exp(2j * np.pi * each * time) @ clipped) for each in frequencies]
    phase = 2 * np.pi * frequencies[np.argmax(strength)] * time
    basis = np.array([np.cos(phase), np.sin(phase), np.ones(len(time))])

    left = values - middle
    for _ in range(ROUNDS):
        weight = 1 / (1 + (left / (2 * _deviation(left) + 0.1 * usual)) ** 2) ** 2
        normal = _nearby(basis[:, None] * basis * weight, interval).T + 1e-9 * np.eye(3)
        moments = _nearby(basis * weight * (values - middle), interval).T
        terms = np.linalg.solve(normal, moments[..., None])[..., 0].T * basis
        left = values - middle - terms.sum(axis=0)
    # No sway is much stronger than the usual one; what is, is a reaction.
    rest = values - np.clip(terms[0] + terms[1], -3 * usual, 3 * usual)
    return np.asarray(rest if _deviation(rest) < LEFT_OVER * usual else values)


def _deviation(values: Floats) -> float:
    return float(np.median(abs(values - np.median(values))))


def _nearby(values: Floats, interval: float) -> Floats:
    from scipy.ndimage import gaussian_filter1d

    return np.asarray(gaussian_filter1d(values, SPAN / interval, mode="constant"))

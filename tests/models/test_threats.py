import numpy as np
import pytest

from pedem.compiler.simd import WIDTH
from pedem.models.walking.batch import APPEAL, BATCH, batch_for
from pedem.models.walking.fan import COS, SIN
from pedem.models.walking.manner import Manner
from pedem.models.walking.threats import choose_directions

MANNER, SPEED = Manner(time_gap=0.23, sight=3.0, keep_right=0.5, urgency=0.0), 1.3


def worst_threats(x, y, vx, vy, berth):
    """By each direction, from the closest approach of each person."""
    closing = (SPEED * (COS + 1j * SIN))[:, None] - (vx + 1j * vy)
    time = ((x + 1j * y) / closing).real
    miss, speed = np.abs(x + 1j * y - time * closing), np.abs(closing)
    soonness = (time > 0) * np.clip(1 - time / MANNER.foresight, 0, 1)
    force = speed**2 / (speed**2 + MANNER.gentle**2)
    return (np.clip(1 - (miss / berth) ** 2, 0, 1) * soonness * force).max(axis=1)


@pytest.mark.parametrize("people", [1, WIDTH, 5 * WIDTH])
def test_the_direction_is_the_best_of_all_against_everyone(people):
    random, turned = np.random.default_rng(people), 0
    for _ in range(8):
        batch, scores = batch_for(people), []
        batch.sightings[:] = 0
        appeals = batch.fans[APPEAL].reshape(BATCH, WIDTH)
        appeals[:] = 0.3 * COS + random.normal(0, 0.02, (BATCH, WIDTH))
        for k, member in enumerate(batch.members):
            x, y, vx, vy = random.uniform((0, -3, -1, -1), (3, 3, 1.5, 1), (people, 4)).T
            member.first, member.end, member.hoped_for = 96 * k, 96 * k + people, SPEED
            batch.sightings[:, member.first : member.end] = x, y, vx, vy, np.full(people, 0.45**-2)
            scores.append(appeals[k] - MANNER.caution * worst_threats(x, y, vx, vy, 0.45))
        choose_directions(batch, 2**BATCH - 1, MANNER)
        for score, appeal, best in zip(scores, appeals, batch.members["best"], strict=True):
            assert score[best] == pytest.approx(score.max(), abs=1e-5)
            turned += best != appeal.argmax()
    assert turned

import re
from pathlib import Path

import numpy as np
import pytest

import pedem
from tests.helpers import assert_same_data, case_of, command, run, shipped, watch

SCOOTER = {"rule": "scooter", "diameter": 0.6, "speed": 1.6}
RING = "pedem_zones = 1\n[[zones]]\nprecursor = [[3, 0]]\navoidance = [[2, 0]]\n"


def meeting(aside, **keys):
    """A pedestrian walks against a scooter that never swerves."""
    Path("ring.toml").write_text(RING)
    walker = {
        "rule": "zones",
        "zones": str(Path("ring.toml").absolute()),
        "speed": 1,
        "diameter": 0.4,
    }
    return case_of(
        motion="kinematic",
        time={"duration": 8},
        space={"area": [0, 0, 20, 10]},
        types={"walker": walker | keys, "scooter": SCOOTER | {"yields": False}},
        groups={
            "walker": {"types": "walker", "positions": [[12, 5 + aside]], "heading": 180},
            "rider": {"types": "scooter", "positions": [[2, 5]], "heading": 0},
        },
    )


def test_states_and_their_shares_follow_the_zone_file():
    result = pedem.open_result(pedem.solve(meeting(1.2)))
    distance = np.hypot(result.x.diff("agent"), result.y.diff("agent")).values.ravel()
    expected = np.select([distance < 2, distance < 3], ["avoidance", "precursor"], "walking")
    assert result.state[:, 0].values.tolist() == expected.tolist()
    assert result.attrs["avoidance_share_walker"] == pytest.approx(np.mean(distance < 2))
    assert -result.vx[1:, 0].values == pytest.approx(np.where(distance < 3, 0.8, 1)[:-1])


def test_the_stored_case_carries_its_zones():
    result = pedem.open_result(first := pedem.solve(meeting(0)))
    Path("ring.toml").unlink()
    Path("stored.toml").write_text(result.attrs["case"])
    assert_same_data(first, pedem.solve("stored.toml"))


@pytest.mark.parametrize(("aside", "counts"), [(0.3, (1, 0)), (0.6, (0, 1)), (0.8, (0, 0))])
def test_a_near_miss_is_a_close_pass_without_a_collision(aside, counts):
    summary = run(meeting(aside, zones=[{"precursor": [], "avoidance": []}])).summary()
    assert (summary["collisions"], summary["near_misses_walker"]) == counts


def test_a_scooter_turns_no_faster_than_its_limit_and_still_arrives():
    case = case_of(
        motion="kinematic",
        space={"area": [0, 0, 20, 20]},
        places={"turn": {"area": [15, 9, 16, 11]}, "home": {"area": [1, 9, 2, 11]}},
        types={"scooter": SCOOTER | {"turn_rate": 30}},
        groups={"rider": {"positions": [[5, 10]], "route": ["turn", "home"]}},
    )
    simulation = pedem.Simulation(case)
    angles = [state["angle"][0] for _, state in watch(simulation) if len(state)]
    assert abs(np.diff(np.unwrap(angles, period=360))).max() == pytest.approx(3)
    assert simulation.summary()["exited"] == 1


def test_a_scooter_steers_round_someone_who_stands():
    case = meeting(0.1, speed=0)
    simulation = run(pedem.load_case(case, {"types.scooter.yields": True, "time.duration": 11}))
    assert simulation.summary()["collisions"] == 0 and simulation.positions[1, 0] > 15


def test_the_35_trials_go_back_into_zones_and_those_into_a_case():
    case = shipped("scooter_crossing", {"sweep.replicates": 1, "types.pedestrian.speed": 1.1})
    trials = pedem.open_result(pedem.sweep(case, "trials", jobs=1))
    assert trials.collisions.size == 35 and trials.collisions.sum() == 0
    assert command("zones", "trials", "--vehicle", "scooter", "-o", "z").returncode == 0
    case = shipped(
        "scooter_crossing", {"types.pedestrian.zones": str(Path("z/zones.toml").absolute())}
    )
    zones = case.types["pedestrian"].make_rule().zones
    ahead, beside = np.transpose([zone.radii(np.radians([0, 90]))[1] for zone in zones])
    assert (np.diff(ahead) > 0).all() and (ahead > 1.5 * beside).all()
    assert run(case).summary()["collisions"] == 0


@pytest.mark.parametrize("heading", [45, 90, 180, 270])
def test_in_a_trial_one_reacts_from_d_before_the_crossing_point_or_at_the_last_moment(heading):
    start = -8 * np.exp(1j * np.radians(heading))
    rider = {"types": "scooter", "heading": heading, "positions": [[start.real, start.imag]]}

    def first_reaction(distance):
        keys = {"speed": 1.1, "reaction_distance": distance}
        keys["zones"] = [{"precursor": [[9, 0]], "avoidance": [[9, 0]]}]
        changes = {f"types.pedestrian.{key}": value for key, value in keys.items()}
        case = shipped("scooter_crossing", changes | {"groups.rider": rider})
        with pedem.open_result(pedem.solve(case)) as result:
            assert result.attrs["collisions"] == 0
            return -result.x.values[np.argmax(result.state.values[:, 0] != "walking"), 0]

    assert 2 - 0.12 < first_reaction(2) <= 2  # it decides every 0.11 m
    assert 0.5 < first_reaction(0.5) < 1.5


def test_walking_load_rises_with_density_and_scooter_share():
    def load(density, share):
        changes = {
            "groups.traffic.density": density,
            "types.scooter.share": share,
            "time.duration": 60,
        }
        return run(shipped("scooter_pavement", changes)).summary()["avoidance_share_pedestrian"]

    assert load(0.2, 0.05) < min(load(0.4, 0.05), load(0.2, 0.2)) < load(0.4, 0.2)


@pytest.mark.parametrize(
    ("text", "keys", "message"),
    [
        (RING.replace("= 1", "= 2"), {}, "newer format 2"),
        ("a = 1", {}, "is no zone file"),
        (RING.replace("3, 0", "3000, 0"), {}, "write them in metres"),
        (RING.replace("[[3, 0]]", "3"), {}, "must be a list of points"),
        (RING, {"zones": "gone.toml"}, "no such file"),
        (RING, {"zones": None, "reaction_distance": 3}, "within those of the zones, 0.5 to 2.5 m"),
    ],
)
def test_bad_zones(text, keys, message):
    case = meeting(0)
    Path("ring.toml").write_text(text)
    with pytest.raises(pedem.InputError, match=re.escape(message)):
        pedem.load_case(case, {"seed": 1} | {f"types.walker.{key}": v for key, v in keys.items()})

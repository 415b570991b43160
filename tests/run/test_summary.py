import numpy as np
import pytest

import pedem
from tests.helpers import case_of, run, shipped


def test_travel_times_by_type_and_route_after_the_warm_up():
    simulation = run(shipped("phone_station", {"time.duration": 180, "time.warmup": 60}))
    agents, summary = simulation.agents, simulation.summary()
    seconds, counted = agents["exit_time"] - agents["start_time"], agents["exit_time"] >= 60
    on_a, is_phone = (
        np.isin(agents["group"], ["from_bottom", "to_bottom"]),
        agents["type"] == "phone",
    )
    for name, who in ("phone", is_phone), ("a", on_a), ("normal_b", ~is_phone & ~on_a):
        times = seconds[counted & who]
        sd = times.std(ddof=1)
        figures = [summary[f"travel_time_{f}_{name}"] for f in ("mean", "min", "max", "sd", "cv")]
        assert figures == pytest.approx(
            [times.mean(), times.min(), times.max(), sd, sd / times.mean()]
        )


def test_speeds_and_probes_leave_out_the_warm_up():
    summary = run(
        case_of(
            motion="kinematic",
            time={"duration": 20, "warmup": 10.5},
            space={"area": [0, 0, 40, 2]},
            types={"one": {"speed": 1, "rule": "straight"}},
            places={"mud": {"area": [11, 0, 40, 2], "speed_factor": 0.5}},
            groups={"all": {"positions": [[1, 1]], "heading": 0}},
            probes={"start": {"area": [0, 0, 10, 2]}, "mud": {"area": [11, 0, 21, 2]}},
        )
    ).summary()
    assert [summary["speed_mean_all"], summary["speed_mud"]] == pytest.approx([0.5, 0.5])
    assert (summary["density_start"], summary["density_mud"]) == (0, 1 / 20)


def test_a_random_choice_spreads_people_over_the_gates():
    agents = run(shipped("phone_station", {"time.duration": 240})).agents
    _, counts = np.unique([e for e in agents["exit"] if e.startswith("gate")], return_counts=True)
    assert len(counts) == 6 and counts.min() > 25


def test_a_route_named_like_a_type_is_refused():
    with pytest.raises(pedem.InputError, match="both be called travel_time_mean_phone"):
        shipped("phone_corridor", {"groups.eastward.route_name": "phone"})

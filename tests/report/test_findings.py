"""What a report says, against the result that it is made from."""

import html
import re
import tomllib
from pathlib import Path

import h5py
import numpy as np
import pytest
from scipy.stats import ttest_ind

import pedem
from pedem.analysis.maps import grade
from pedem.analysis.service import compute_service, waiting_nodes
from pedem.case.distributions import KINDS
from pedem.case.load import resolved_toml
from pedem.case.shipped import shipped_cases
from pedem.report.assumptions import settings_of
from pedem.report.findings import answer, findings
from pedem.report.scenario import scenario, title
from pedem.report.study import Study
from pedem.report.tables import evidence
from pedem.report.words import amount, at_most, duration
from pedem.tracks.read import read_tracks
from tests.helpers import RELEASED, invoke, shipped
from tests.plots.buildings import stacked

ROOM = {
    "time": {"duration": 60},
    "output": {"interval": 0.5},
    "space": {"area": "POLYGON ((0 0,8 0,8 3,10 3,10 4,8 4,8 7,0 7,0 0))"},
    "places": {
        "east": {"area": [9.5, 3, 10, 4]},
        "door": {"area": [8, 3, 8.2, 4]},
        "hatch": {"area": [0, 0, 0.5, 0.5], "open": False},
    },
    "groups": {"guests": {"area": [1, 1, 8, 7], "count": 40, "route": [["east", "hatch"]]}},
}


def said(changes=None, name="room.h5"):
    path = pedem.solve(pedem.load_case(ROOM, changes), name)
    study = Study(read_tracks(path, needs_frames=False), name)
    return {"": answer(study)} | {each.topic: each.text for each in findings(study)}, study


def text_of(*inputs):
    invoke("report", *inputs, "-o", "report.html")
    page = re.sub(r"(?s)<(script|style).*?</\1>|<[^>]*>", " ", Path("report.html").read_text())
    return " ".join(html.unescape(page).split())


def test_a_room_that_empties():
    words, study = said({"phases.bell": {"start": 2, "alarm": True}})
    run = pedem.open_result("room.h5")
    times = np.sort(run.exit_time.values)
    within = np.ceil(round(10 * (times[-1] - 2), 6)) / 10  # rounded up, so that it is true
    assert words[""] == f"All 40 people left within {within:g} s of the alarm at 2 s."
    flow = 31 / (times[35] - times[4])
    assert words["Exits"] == f"“east” took 100 % at {flow:.2f} persons/s. Nobody left by “hatch”."
    assert "near “door”" in words["Congestion"] and study.pressed == 0


@pytest.mark.parametrize(
    ("time", "words"),
    [
        (157.2, "158 s (2 min 38 s)"),
        (12.31, "12.4 s"),
        (0.1 + 0.2, "0.3 s"),
        (99.95, "100 s"),
        (120, "120 s (2 min)"),
    ],
)
def test_a_promised_time_is_rounded_up(time, words):
    assert duration(at_most(time)) == words


def test_the_scenario_says_who_started_where_and_what_closed_when():
    changes = {
        "places.lounge.area": [0.5, 0.5, 8, 7],
        "groups.guests.count": 6,
        "groups.late": {"area": [1, 6, 2, 7], "timetable": [[3, 1]], "route": ["east"]},
        "phases.free": {"start": 4, "open": "hatch"},
    }
    _, study = said(changes | {"groups.guests.start": 2})
    assert title(study) == "7 people passing through a floor of 58 m²"
    assert [each.text for each in scenario(study)] == [
        "6 of “guests” start in “lounge”, and set off at 2 s, bound for “east” or “hatch”. "
        "1 of “late” enters in “lounge” at 3 s, bound for “east”.",
        "Closed at the start: “hatch”. At 4 s (“free”): “hatch” opens.",
    ]


def rows_of(study, title):
    return next(table.rows for table in evidence(study) if table.title == title)


@pytest.mark.parametrize("interval", [0.5, 0])
def test_a_line_has_a_flow_for_each_direction(interval):
    def lane(y, start, goal, every):
        times = (every * np.arange(12)).tolist()
        return {"arrivals": {"time": times, "x": [start] * 12, "y": [y] * 12}, "route": [goal]}

    case = {
        "space": {"area": [0, 0, 8, 6]},
        "output": {"interval": interval},
        "types": {"all": {"speed": 1, "rule": "straight"}},
        "places": {"east": {"area": [7.5, 0, 8, 2]}, "west": {"area": [0, 4, 0.5, 6]}},
        "groups": {"a": lane(1, 1, "east", 1), "b": lane(5, 7, "west", 2)},
        "probes": {"middle": {"line": [4, 0, 4, 6]}},
    }
    study = Study(read_tracks(pedem.solve(case), needs_frames=False), "two ways")
    found = [words for _, words in rows_of(study, "Measuring lines and areas")]
    assert found == [
        "12 crossings eastward, at 1.00 persons/s",
        "12 crossings westward, at 0.50 persons/s",
    ]
    if not interval:
        return
    keys = pedem.plot("exits", study.tracks.path, line=(4, 0, 4, 6)).legends[0].get_texts()
    assert [key.get_text() for key in keys] == ["both ways: 24", "eastward: 12", "westward: 12"]


@pytest.mark.parametrize(("belt", "scale"), [({}, "stair"), ({"stairs.down.belt": -0.5}, "queue")])
def test_a_flight_has_its_time_at_each_level_and_a_building_its_floors(belt, scale):
    run = pedem.open_result(path := pedem.solve(stacked(belt)))
    study = Study(read_tracks(path, takes_buildings=True), "two")
    (row,) = (row for row in rows_of(study, "Time at each level of service") if row[0] == "down")
    assert row[:3] == ["down", scale, "8.0"] and set(row[4:]) == {"\N{EN DASH}"}
    assert int(row[3]) == pytest.approx(0.1 * (run.floor == "down").sum().item(), abs=1)
    assert title(study) == "Evacuation of 2 people from 2 floors"
    assert " on “upper”, bound for “out”. 1 of “below” starts" in scenario(study)[0].text


@pytest.mark.parametrize(
    ("changes", "queues"), [({}, []), ({"places.door.capacity": 0.8}, ["door"])]
)
def test_a_queue_is_graded_as_one_and_a_jam_is_not(changes, queues):
    _, study = said(changes)
    found = [each for each in compute_service(study.span, study.mesh) if each.is_queue]
    assert [each.name for each in found] == queues and all(q.seconds[2:4].sum() > 20 for q in found)
    dense, before = np.full(len(study.mesh), 2.5), study.mesh.locate(*np.array([[7.4], [3.5]]), [0])
    level = grade(dense, study.mesh, "walkway", waiting_nodes(study.span, study.mesh))[before]
    assert "ABCDEF"[int(level.item())] == ("D" if queues else "F")


def test_those_who_did_not_leave_are_counted_and_located():
    late = {"positions": [[0.5, 6.5]], "start": 500, "route": ["east"]}
    due = {"area": [1, 1, 2, 2], "timetable": [[400, 3]], "route": ["east"]}
    words, study = said({"time.duration": 8, "groups.late": late, "groups.due": due})
    left = study.summary["exited"]
    assert words[""] == (
        f"{left} of 44 people had left when the run ended at 8 s, with {41 - left} still inside "
        "and 3 yet to enter."
    )
    who, waiting, where = words["Still inside"].split(". ")
    assert (who, waiting) == (f"{40 - left} of “guests” and 1 of “late”", "1 had not set off")
    assert f"there were {40 - left} near “door”" in where and where.endswith(
        "; 1 about 6 m north of “hatch”."
    )


@pytest.mark.parametrize(
    ("changes", "verdict"),
    [
        ({"output.load_threshold": 300}, "At risk: "),
        ({"output.load_threshold": 1e6}, "Not ruled out"),
        ({"motion": "kinematic"}, "Not assessed"),
    ],
)
def test_crush_is_never_denied_on_no_evidence(changes, verdict):
    pushing = {"types.all": {"rule": "straight"}, "places.east.capacity": 0.01, "time.duration": 15}
    words, study = said(pushing | changes | {"output.interval": 0})
    assert words["Crush"].startswith(verdict) and words["Congestion"].startswith("Not assessed")
    assert any("crush" in warning for warning in study.warnings) == (verdict == "At risk: ")


@pytest.mark.parametrize("kind", KINDS)
def test_every_distribution_is_put_into_words(kind):
    numbers = {"exponential": 2.5, "triangular": [2.5, 3, 4], "table": [[2.5, 0], [4, 1]]}
    assert "2.5" in amount({kind: numbers.get(kind, [2.5, 3])}, "s")


@pytest.mark.slow
def test_the_assumptions_of_every_shipped_case_are_put_into_words():
    for name, path in shipped_cases().items():
        case = tomllib.loads(resolved_toml(pedem.load_case(path)))
        groups, *_ = settings_of([(name, case)])
        assert [row[0] for row in groups.rows] == list(case["groups"])


@pytest.mark.slow
def test_warnings_stand_above_the_answer_and_names_keep_their_dots():
    path = pedem.solve(pedem.load_case(ROOM, {"time.duration": 9, "seed": 77}), "Stair 1.2.h5")
    with h5py.File(path, "r+") as file:
        file.attrs["case"] = "# Plan: a <b>gap</b> was closed\n" + file.attrs["case"]
        file.attrs["warnings"] = "First.\nSecond."
        case = file.attrs["case"].replace("places.door", 'places."Door 3.4"')
        file.attrs["case"] = case
    text = text_of(path)
    order = ["Stair 1.2.h5", "cut off at 9 s", "Second.", "a <b>gap</b>", "of 40 people had left"]
    order += ["The crowd", "Plots", "Assumptions", f"pedem {pedem.__version__}, with seed 77"]
    assert (
        sorted(order, key=text.index) == order
        and "left out" not in text
        and "near “Door 3.4”" in text
    )
    invoke("plot", "exits", path)
    assert Path("results/Stair 1.2_exits.png").exists()


@pytest.mark.slow
def test_scenarios_stand_side_by_side_with_their_differences():
    (_, few), (_, many) = said(name="few.h5"), said({"groups.guests.count": 60}, "many.h5")
    shown = [np.ceil(10 * each.evacuation_time - 1e-6) / 10 for each in (few, many)]  # rounded up
    text, more = text_of("few.h5", "many.h5"), shown[1] - shown[0]
    assert f"in many.h5 ({round(more, 1):g} s longer)" in text and "left 40 60 (+20)" in text
    assert "What differs key few.h5 many.h5 groups.guests.count 40 60 Side by side" in text
    said({"time.duration": 5}, "cut.h5")
    assert "Not everyone left in cut.h5" in text_of("few.h5", "cut.h5")


@pytest.mark.slow
def test_a_sweep_leads_with_its_spread_and_says_whether_its_runs_are_enough():
    small = {"groups.guests.count": 3, "groups.guests.area": [6, 3, 8, 4], "types.all.speed": 1}
    for name, runs, start in ("few", 8, 40), ("many", 59, 30):
        changes = small | {"sweep.replicates": runs, "groups.guests.start": start}
        pedem.sweep(pedem.load_case(ROOM, changes), name, jobs=1)
    median, p95 = np.percentile(pedem.open_result("few").evacuation_time, [50, 95])
    median, p95 = median.round(1), np.ceil(10 * p95 - 1e-6) / 10
    text = text_of("few")
    assert f"a median of {median:g} s and a 95th percentile of {p95:g} s" in text
    assert "No. It takes 59 runs" in text and "Enough runs? Yes." in text_of("many")
    both = text_of("few", "many")
    assert "below that of few. That is unlikely to be chance" in both
    few, many = (pedem.open_result(name).evacuation_time.values for name in ("few", "many"))
    low, high = ttest_ind(few, many, equal_var=False).confidence_interval()
    more = f"{few.mean() - many.mean():.1f} s shorter with “many”"
    assert f"{more} (95 % interval: {low:.1f} to {high:.1f} s)." in both
    assert f"{many.mean() - few.mean():.1f} ({-high:.1f} to {-low:.1f})*" in both.replace(
        "\N{MINUS SIGN}", "-"
    )

    pedem.sweep(pedem.load_case(ROOM, {"sweep.replicates": 6, "time.duration": 9}), "cut", jobs=1)
    text = text_of("cut")
    assert "evacuation time is unknown" in text and "Everyone left in 0 of 6 runs" in text


@pytest.mark.slow
def test_the_points_of_a_small_sweep_stand_side_by_side_and_a_cut_off_one_has_no_mean():
    vary = {"sweep.vary": {"time.duration": [60, 3]}, "sweep.replicates": 3}
    text = text_of(pedem.sweep(pedem.load_case(ROOM, vary | {"groups.guests.count": 4}), jobs=1))
    assert "2 scenarios with “guests”" in text and "The mean evacuation time is" not in text
    row = r"duration = 60 duration = 3 runs 3 3 evacuation time, s [\d.]+ \(.*?\) \N{EN DASH} still"
    assert re.search(row, text)


@pytest.mark.slow
def test_a_phone_stream_leads_with_collisions_and_claims_no_crush():
    short = {"time.duration": 20, "time.warmup": 0, "sweep.replicates": 1}
    case = shipped("phone_corridor", short | {"sweep.vary.types.phone.share": [0.1, 0.9]})
    text = text_of(pedem.sweep(case, "stream", jobs=1))
    assert "Collisions in a run go from" in text and "risk of crush" not in text


@pytest.mark.slow
@pytest.mark.parametrize("name", ["whole.h5", "sweep"])
def test_files_of_the_first_release_are_reported(name):
    assert "pedem 0.1.0" in text_of(RELEASED / "floor" / name)

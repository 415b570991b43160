"""What a report says, against the result that it is made from."""

import html
import re
import tomllib
from pathlib import Path

import h5py
import numpy as np
import pytest

import pedem
from pedem.case.distributions import KINDS
from pedem.case.load import resolved_toml
from pedem.case.shipped import shipped_cases
from pedem.report.assumptions import amount, settings_of
from pedem.report.findings import answer, findings
from pedem.report.study import Study
from pedem.tracks.read import read_tracks
from tests.helpers import RELEASED, invoke, shipped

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
    assert words[""] == f"All 40 people left within {times[-1] - 2:.3g} s of the alarm at 2 s."
    flow = 31 / (times[35] - times[4])
    assert words["Exits"] == f"“east” took 100 % at {flow:.2f} persons/s. Nobody left by “hatch”."
    assert "near “door”" in words["Congestion"] and study.pressed == 0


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
    assert f"there were {40 - left} near “door”" in where and where.endswith("; 1 at (0.5, 6.5).")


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
    text, more = text_of("few.h5", "many.h5"), many.evacuation_time - few.evacuation_time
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
    median, p95 = np.percentile(pedem.open_result("few").evacuation_time, [50, 95]).round(1)
    text = text_of("few")
    assert f"a median of {median:g} s and a 95th percentile of {p95:g} s" in text
    assert "No. It takes 59 runs" in text and "Enough runs? Yes." in text_of("many")
    assert "below that of few. That is unlikely to be chance" in text_of("few", "many")

    pedem.sweep(pedem.load_case(ROOM, {"sweep.replicates": 6, "time.duration": 9}), "cut", jobs=1)
    text = text_of("cut")
    assert "evacuation time is unknown" in text and "Everyone left in 0 of 6 runs" in text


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

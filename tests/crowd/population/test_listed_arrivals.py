import re
from pathlib import Path

import numpy as np
import pytest

import pedem
from tests.helpers import assert_same_data, run

TABLE = """time,x,y,vx,vy,speed,type,route
2.5,2,1,1.2,0,1.2,child,
0,3,3,,,,,desk > east
1,10,2,-0.5,0,0.9,,west | desk
"""
CASE = {
    "time": {"duration": 60},
    "space": {"area": [0, 0, 20, 4]},
    "types": {"adult": {"share": 1}, "child": {"diameter": 0.3}},
    "places": {
        "west": {"area": [0, 0, 0.5, 4]},
        "desk": {"area": [12, 3, 13, 4]},
        "east": {"area": [19, 0, 20, 4]},
    },
    "groups": {"all": {"arrivals": "a.csv", "route": ["east"]}},
}


def load(text, changes=None, encoding="utf-8"):
    Path("a.csv").write_text(text, encoding=encoding)
    return pedem.load_case(CASE, changes)


def test_each_enters_when_where_and_as_the_row_says():
    with pedem.open_result(path := pedem.solve(load(TABLE))) as result:
        assert result.start_time.values.tolist() == [0, 1, 2.5]
        assert result.first_x.values.tolist() == [3, 10, 2]
        assert result.type.values.tolist() == ["adult", "adult", "child"]
        assert result.desired_speed.values.tolist()[1:] == [0.9, 1.2]
        assert result.exit.values.tolist() == ["east", "desk", "east"]
        assert result.vx.sel(time=result.start_time).values.tolist() == [0, -0.5, 1.2]
        Path("stored.toml").write_text(result.attrs["case"])
    Path("a.csv").unlink()
    assert_same_data(path, pedem.solve("stored.toml"))


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("Time;X;Y\r\n1,5;2;3\r\n\r\n", "utf-8-sig"),
        ("Counts on Monday\nid\ty (cm)\tx (cm)\ttime [ms]\n7\t300\t200\t1500\n", "utf-16"),
        ("# t x y\n1.5 2 3\n", "utf-8"),
        ("arrival time,x,y\nmin,mm,mm\n0.025,2000,3000\nTotal,,\n", "utf-8"),
        ("時刻,x,y\n1.5,2,3\n", "cp932"),
    ],
)
def test_a_table_is_read_as_people_save_it(text, encoding):
    arrivals = load(text, encoding=encoding).groups["all"].arrivals
    assert (arrivals.time, arrivals.x, arrivals.y) == ((1.5,), (2,), (3,))


def test_a_column_that_is_not_used_is_named(caplog):
    load("time,x,y,sped\n0,2,2,1\n")
    assert "left out the column(s) sped" in caplog.text


def test_a_dense_stream_enters_on_time_and_walking():
    random, count = np.random.default_rng(0), 200
    time = np.sort(random.uniform(0, 32, count)).round(1)
    rows = [
        f"{t},1,{y:.2f},1.1,0" for t, y in zip(time, random.uniform(0.1, 3.9, count), strict=True)
    ]
    simulation = run(load("\n".join(["t,x,y,vx,vy", *rows]), {"time.duration": 100}))
    assert np.percentile(simulation.agents["start_time"] - time, 95) < 0.35
    assert simulation.summary()["remaining"] == 0 and simulation.summary()["load_time_max"] < 0.3


def test_a_rate_may_enter_walking():
    def speeds(walking):
        group = {"area": [1, 0, 2, 4], "rate": 3, "route": "east", "enters_walking": walking}
        result = pedem.open_result(pedem.solve(pedem.load_case(CASE, {"groups.all": group})))
        return result.vx.sel(time=result.start_time).values

    assert not speeds(False).any() and np.median(speeds(True)) > 1


def test_one_who_is_blocked_holds_up_nobody_else_also_across_a_restart():
    crate = {"types.crate": {"speed": 0, "diameter": 2, "share": 0}, "output.checkpoint": 2}
    crate["groups.crate"] = {"positions": [[3, 2]], "types": "crate"}
    case = load("time,x,y\n0,3,2\n1,9,2\n5,9,2\n", crate | {"time.duration": 9})
    with pytest.raises(ZeroDivisionError):
        pedem.solve(case, "a.h5", progress=lambda time, _: 1 / (time < 3))
    result = pedem.open_result(pedem.solve(case, "a.h5", resume=True))
    assert result.start_time.values.tolist() == [0, 1, 5] and result.attrs["backlog"] == 1


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("time,x,z\n1,2,3\n", "has no column called y"),
        ("time,x,y\n", "has no rows"),
        ("time,x,y\n1,2,3\n,2,3\n", "line 3 has no time"),
        ("time,x,y\n1,2,3\n2,two,3\n", 'line 3, column 2: "two" is no number'),
        ("time,x,y\n-1,2,3\n", "person 1 has time = -1"),
        ("time,x,y\n1,200,300\n", "person 1, at (200, 300), is in a wall"),
        ("time,x/px,y/px\n1,2,3\n", 'x is in "px"'),
        ("time,x,y,vx\n1,2,3,1\n", "both vx and vy"),
        ("time,x,y,type\n1,2,3,chld\n", 'did you mean "child"'),
        ("time,x,y,route\n1,2,3,eastt\n", 'did you mean "east"'),
        ("time,x,y,floor\n1,2,3,a\n1,3,3,b\n", "several floors"),
    ],
)
def test_bad_input(text, message):
    with pytest.raises(pedem.InputError, match=re.escape(message)):
        load(text)

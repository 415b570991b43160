"""A list of arrivals is read rightly, or what is left out of it is named."""

import gzip
from pathlib import Path

import pytest

from pedem.case.arrival_files import read_arrivals
from pedem.errors import Fault


def read(content):
    Path("a.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_arrivals(Path("a.csv"))


@pytest.mark.parametrize(
    "content",
    [
        "time (s) x (m) y (m) type\n1.5 2 3 average\n",
        "# unit: cm\ntime,x,y,type\n1.5,200,300,average\n",
        "type,time,x,y\naverage,1.5,2,3\n",
        'time,name,x,y,type\n1.5,"Ann\nLee",2,3,average\n',
        gzip.compress(b"time,x,y,type\n1.5,2,3,average\n", mtime=0),
    ],
)
def test_one_person_in_several_spellings(caplog, content):
    assert read(content) == {"time": [1.5], "x": [2], "y": [3], "type": ["average"]}
    assert not caplog.text


@pytest.mark.parametrize(
    ("content", "said"),
    [
        ("time,x,y,type\n,,,child\n1,2,3,a\n", 'line 2, "child"'),
        ("time,x,y,\n1,2,3,1.3\n", "left out column 4"),
        ("time,x,y,type\n1,2,3,взрослый\n".encode("cp1251"), "save the file as UTF-8"),
    ],
)
def test_what_is_left_out_or_guessed_is_named(caplog, content, said):
    assert read(content)["time"] == [1] and said in caplog.text


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("time,x,y\n1,5,2,5,3,5\n", "line 2 has 6 cells where 3 are expected"),
        ("time,x,y,route\n1,2,3,desk,east\n", "line 2 has 5 cells"),
        ("time x y vx speed\n1 2 3 1 1\n1 2 3 1 1\n2 2 3 1\n", "line 4 has 4 cells"),
        ("time;x;y\n1.500;2,5;3\n", "can be read two ways"),
    ],
)
def test_cells_that_may_be_misread_are_refused(content, message):
    with pytest.raises(Fault, match=message):
        read(content)

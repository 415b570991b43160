"""One set of tracks in every layout; and what is said of a file that may be misread."""

import bz2
import gzip
import lzma
import re
from contextlib import suppress
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import pedem
from pedem.tracks.read import read_all_tracks
from tests.helpers import invoke, shared

FPS, METRES = 10, {"unit": "m", "fps": 10}


def walkers(seed=0, people=5):
    """Rows of id, frame, x and y, to a millimetre."""
    random, rows = np.random.default_rng(seed), []
    for id in np.sort(random.choice(200, people, replace=False)):
        first, length = random.integers(0, 12), random.integers(15, 40)
        heading = random.uniform(0, 7) + np.cumsum(random.normal(0, 0.05, length))
        at = random.uniform(-9, 9, 2) @ [1, 1j] + np.cumsum(0.13 * np.exp(1j * heading))
        rows += [(id, first + n, round(z.real, 3), round(z.imag, 3)) for n, z in enumerate(at)]
    return [(int(id), int(frame), float(x), float(y)) for id, frame, x, y in rows]


def table(head, line, rows, scale=1, stride=1):
    cells = (
        {"i": i, "f": stride * f, "t": f / FPS, "x": scale * x, "y": scale * y}
        for i, f, x, y in rows
    )
    return head + "".join(line.format(**each) + "\n" for each in cells)


def steps(head, rows):
    pairs = (pair for pair in pairwise(rows) if pair[0][0] == pair[1][0])
    return head + "".join(
        f"{a[0]} {a[1] / FPS} {b[1] / FPS} {a[2]} {a[3]} {b[2]} {b[3]} 4\n" for a, b in pairs
    )


def motive(rows, up):
    ids, at = sorted({row[0] for row in rows}), {row[:2]: row[2:] for row in rows}

    def cells(id, frame):
        x, y = at.get((id, frame), (None, None))
        return ",," if x is None else f"{x},{y},1.7" if up == "Z" else f"{x},1.7,{-y}"

    lines = [f"Format Version,1.23,Export Frame Rate,{FPS},Length Units,Meters", ""]
    lines += [
        ",Type" + ",Rigid Body" * 3 * len(ids),
        ",Name" + "".join(f",P{i:03}" * 3 for i in ids),
    ]
    lines += ["," + ",Position" * 3 * len(ids), "Frame,Time (Seconds)" + ",X,Y,Z" * len(ids)]
    lines += [f"{f},{f / FPS}," + ",".join(cells(id, f) for id in ids) for f in range(60)]
    return "\n".join(lines)


def by_frame(rows):
    return sorted(rows, key=lambda row: row[1])


PETRACK = "# PeTrack project: a_50fps.pet\n# framerate: 10 fps\n# id frame x/cm y/cm z/cm\n"
VADERE = (
    "pedestrianId simTime endTime-PID1 startX-PID1 startY-PID1 endX-PID1 endY-PID1 targetId-PID2\n"
)
OBSMAT = "   {f:.7e}   {i:.7e}  {x: .7e}   0.0000000e+00  {y: .7e}   1.1e+00   0.0e+00   2.0e-01"
FRAME_FIRST = "{f} {i} {x} {y}"
# How each is written, the options that it needs, and what must be said of it.
LAYOUTS = {
    "csv": (lambda r: table("id,time,x/m,y/m\n", "{i},{t},{x},{y}", r), {}, ""),
    "petrack": (lambda r: table(PETRACK, "{i} {f} {x} {y} 176", r, 100), {}, ""),
    "bare": (lambda r: table("", "{i} {f} {x} {y} 1.8", r), METRES, "read as id,frame,x,y;"),
    "bare, by frame": (lambda r: table("", "{i} {f} {x} {y}", by_frame(r)), METRES, "as id,frame"),
    "ucy": (
        lambda r: table("", "{f}.0\t{i}.0\t{x}\t{y}", by_frame(r), stride=10),
        {"unit": "m", "fps": 100},
        "read as frame,id,x,y;",
    ),
    "frame first, by id": (lambda r: table("", FRAME_FIRST, r), METRES, "read as frame,id,x,y;"),
    "obsmat": (lambda r: table("", OBSMAT, by_frame(r)), METRES, "read as frame,id,x,-,y;"),
    "vadere": (lambda r: steps("#IDXCOL=2,DATACOL=6,SEP=' '\n" + VADERE, r), {"fps": FPS}, ""),
    "old vadere": (
        lambda r: table("timeStep pedestrianId x-PID1 y-PID1\n", FRAME_FIRST, r),
        {"fps": FPS},
        "",
    ),
    "steps": (
        lambda r: steps("who from until x0 y0 x1 y1 goal\n", r),
        {"unit": "m", "columns": "id,time,end_time,x,y,end_x,end_y"},
        "sampled at 10 fps",
    ),
    "in order": (
        lambda r: table("Bild;Nord [mm];Wer;Ost [mm]\n", "{f};{y};{i};{x}", r, 1000),
        {"fps": FPS, "columns": ["frame", "y", "id", "x"]},
        "",
    ),
    "by name": (
        lambda r: table("Who,North,time,East\n", "{i},{y},{t},{x}", r),
        {"unit": "m", "columns": {"id": 1, "x": "east", "y": "North"}},
        "",
    ),
    "numbered": (
        lambda r: table(",0,1,2,3\n", "9,{f},{i},{x},{y}", r),
        METRES | {"columns": "-,frame,id,x,y"},
        "",
    ),
    "with comments": (
        lambda r: table(
            "# id frame x y\n# - - m m\n# left camera, seen above\n", "{i} {f} {x} {y}", r
        ),
        {"fps": FPS},
        "",
    ),
    "bare csv": (
        lambda r: table("", "{t},7,{x},{y},{i}", r, 100),
        {"columns": "time,-,x/cm,y/cm,id"},
        "",
    ),
    "motive": (lambda r: motive(r, "Y"), {}, ""),
    "motive, z up": (lambda r: motive(r, "Z"), {}, "so it is taken to be up"),
    "motive, as told": (lambda r: motive(r, "Z"), {"columns": "x=X,y=Y"}, ""),
}


def read(content, **options):
    Path("tracks").write_bytes(content if isinstance(content, bytes) else content.encode())
    return pedem.read_tracks("tracks", **options)


def assert_holds(found, rows):
    table = found[["x", "y"]].to_dataframe(["agent", "time"]).dropna().reset_index()
    expected = np.array(rows)
    assert found.sizes["agent"] == len(set(expected[:, 0]))
    np.testing.assert_allclose(table[["time", "x", "y"]], expected[:, 1:] / [FPS, 1, 1], atol=1e-6)


@pytest.mark.parametrize("layout", LAYOUTS)
@settings(max_examples=8)
@given(st.integers(0, 10**6), st.sampled_from([bytes, gzip.compress, bz2.compress, lzma.compress]))
def test_every_layout_gives_the_same_tracks(caplog, layout, seed, pack):
    caplog.clear()
    (write, options, said), rows = LAYOUTS[layout], walkers(seed, 3 + seed % 9)
    found = read(pack(write(rows).encode()), **options)
    assert_holds(found, rows)
    assert "motive" in layout or found.agent.values.tolist() == sorted({row[0] for row in rows})
    assert len(caplog.messages) == bool(said) and said in caplog.text


@pytest.mark.parametrize("suffix", ["csv", "txt", "sqlite", "h5"])
def test_every_export_is_read_back_also_packed(suffix):
    Path("a.csv").write_text(LAYOUTS["csv"][0](rows := walkers()))
    invoke("export", "a.csv", "-o", path := Path(f"b #1%20?.{suffix}"))
    assert_holds(pedem.read_tracks(path), rows)
    assert_holds(read(gzip.compress(path.read_bytes())), rows)


@given(
    st.permutations(["frameNo", "who", "east", "north"]),
    st.sampled_from([" ", "\t", ",", ";"]),
    st.sampled_from(["", "#", "# ", "# columns: ", "Trial 3\n", "% "]),
)
def test_an_unknown_header_is_never_skipped(names, separator, start):
    text = table(
        start + separator.join(names) + "\n", separator.join(FRAME_FIRST.split()), walkers()
    )
    with pytest.raises(pedem.InputError, match=r"in its header .*east.* such as columns="):
        read(text, **METRES)
    assert_holds(read(text, **METRES, columns="frame id x y"), walkers())


def test_vadere_is_read_as_pedpy_reads_it():
    import pedpy

    random, lines = np.random.default_rng(0), [VADERE]
    for id in (1, 2):
        times, at = np.cumsum(random.uniform(0.4, 0.7, 20)), np.cumsum(random.random((20, 2)), 0)
        for n in range(19):
            lines.append(" ".join(map(str, [id, *times[n : n + 2], *at[n : n + 2].flat, 4])) + "\n")
    ours = read("".join(lines), fps=8)
    theirs = pedpy.load_trajectory_from_vadere(trajectory_file=Path("tracks"), frame_rate=8).data
    for row in theirs.itertuples():
        at = ours.sel(agent=row.id, time=row.frame / 8)
        assert (at.x.item(), at.y.item()) == pytest.approx((row.x, row.y))
    assert len(theirs) > 100


def test_one_stands_between_steps_but_is_not_drawn_across_a_leap():
    found = read(VADERE + "1 0 1 0 0 1 0 4\n1 3 4 1 0 2 1 4\n1 6 7 9 9 9 8 4\n", fps=1)
    assert found.time.values.tolist() == [0, 1, 2, 3, 4, 6, 7]
    assert found.x.values.ravel().tolist() == [0, 1, 1, 1, 2, 9, 9]


def test_two_people_with_the_frame_first_stay_two(caplog):
    rows = [(id, frame, frame + 0.5, id) for frame in range(3) for id in (1, 2)]
    assert read(table("", FRAME_FIRST, rows), unit="m", fps=1).agent.values.tolist() == [1, 2]
    assert "read as frame,id,x,y, though id and frame could be the other way" in caplog.text


@pytest.mark.parametrize(
    ("notes", "fps"),
    [
        (
            "# PeTrack project: door_50fps.pet\n# raw trajectory file: a.trc\n# framerate: 25 fps",
            25,
        ),
        ("# raw trajectory file: door 50 fps.trc\n# 25 fps", 25),
        ("# filmed at 50 fps\n#framerate:\t16.00", 16),
        ("# original frame rate 50\n# fps = 12,5", 12.5),
        ("# door_fps50.pet, taken at 25 fps 2019", 25),
        ("# PeTrack project: door 50fps", None),
        ("# cameras of 50 fps and 25 fps", None),
    ],
)
def test_the_rate_is_not_taken_from_a_name(notes, fps):
    text = notes + "\n# id frame x/m y/m\n1 0 0 1\n1 1 0.05 1\n"
    if fps:
        assert read(text).attrs["fps"] == fps
    else:
        with pytest.raises(pedem.InputError, match="fps="):
            read(text)
        assert read(text, fps=25).attrs["fps"] == 25


@pytest.mark.parametrize(
    ("header", "line", "scale", "options", "cause"),
    [
        ("id frame x y", "{i} {f} {x} {y}", 100, METRES, "may be in cm and not m"),
        ("id frame x y", "{i} {f} {x} {y}", 1 / 0.3048, METRES, "may be in ft and not m"),
        ("id frame x y", "{i} {f} {x} {y}", 1, {"unit": "mm", "fps": 10}, "in m and not mm"),
        ("id frame x y", "{i} {f} {x} {y}", 1e-5, METRES, "may be degrees"),
        ("id frame x y", "{i} {f}0 {x} {y}", 1, METRES, "frame rate may be 100"),
        ("id time x y", "{i} {f}00 {x} {y}", 1, {"unit": "m"}, "times may be in ms"),
        ("id frame x y", "{f} {i} {x} {y}", 1, METRES, "with id and frame swapped"),
        ("id frame x y", "{i}0{f} {f} {x} {y}", 1, METRES, "seen only once or twice"),
        ("id frame x y", "{i} {f} {x} 0", 1, METRES, "y stays at 0 m"),
        ("id frame x y", "{i} {f} {x} 1.7{f}", 1, METRES, "may be a height"),
        ("id frame x y z", "{i} {f} {x} 1.7 {y}", 1, METRES, "add --columns y=z"),
        ("# fps: 10\nid frame t x y", "{i} {f} {f} {x} {y}", 1, METRES, "its times make it 1."),
        ("id frame x y", "7 {i} {f} {x} {y}", 1, METRES, "5 cells where 4 are expected"),
    ],
)
def test_the_likely_cause_of_what_is_implausible_is_named(
    caplog, header, line, scale, options, cause
):
    with suppress(pedem.InputError):
        read(table(header + "\n", line, walkers(people=12), scale), **options)
    assert cause in caplog.text


def test_a_zero_for_a_blank_and_a_line_that_is_cut_short_are_named(caplog):
    rows = walkers()
    rows[5] = (*rows[5][:2], 0, 0)
    read(table("id,frame,x,y\n", "{i},{f},{x},{y}", rows) + "17", **METRES)
    assert "has 2 jump(s)" in caplog.text and f'line {len(rows) + 2}, "17"' in caplog.text


@pytest.mark.parametrize(
    ("points", "y", "said"),
    [
        ([(0.5, 1 + 1.3 * n, 1.7) for n in range(3)], 3.6, "so it is taken to be up"),
        ([(1.3 * n, 1.7, 1) for n in range(3)], -1, "though Z could be"),
        ([(n, 1.7 + 0.6 * n, 1) for n in range(5)], -1, "though Z could be"),  # a stair
    ],
)
def test_which_way_is_up_in_motive_is_said_unless_it_is_plain(caplog, points, y, said):
    head = motive([(1, 0, 0, 0)], "Y").splitlines()[:6]
    rows = [f"{10 * n},{n},{x},{y},{z}" for n, (x, y, z) in enumerate(points)]
    assert read("\n".join(head + rows)).y[-1] == y and said in caplog.text


@pytest.mark.parametrize(
    ("encoding", "name"),
    [("cp1251", "взрослый"), ("gbk", "行人"), ("cp949", "보행자"), ("cp1250", "pěší")],
)
def test_a_code_page_is_named_as_a_guess_and_can_be_given(caplog, encoding, name):
    content = f"id,frame,type,x,y\n1,0,{name},0,1\n1,1,{name},0,1.1\n".encode(encoding)
    assert read(content, **METRES, encoding=encoding).type == name and not caplog.text
    assert read(content, **METRES).type != name and "add --encoding" in caplog.text
    invoke("export", "tracks", "-o", "a.csv", "--unit=m", "--fps=10", "--encoding", encoding)
    assert name in Path("a.csv").read_text("utf-8")


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("personNo stepStart stepEnd fromX fromY toX toY\n1 0.4 1.1 2 7 2 6.3", {}, "each step"),
        ("1 0.4 1.1 2.0 7.0 2.0 6.3", {}, "not the whole numbers of an id and a frame"),
        ("0 1 2 3\n1 0 1.5 1", {}, 'in its header (line 1, "0 1 2 3")'),
        ("1,0,1,1", {}, "has no header; name the columns"),
        ("#id fr x/m y/m\n1 0 1 1\n#id fr x/cm y/cm\n2 0 1 1", {}, "line 3 names other columns"),
        ("1 0 1 1", {"columns": "id,frme,x,y"}, 'did you mean "frame"'),
        ("1 0 1 1", {"columns": "id,frame,x,x"}, "has x twice"),
        ("1 0 1 1", {"columns": "id,frame,x"}, "names no column for y"),
        ("1 0 1 1", {"columns": "id,frame,x,-,y"}, "has 4 columns"),
        ("1 0 1 1", {"columns": "id=1,frame=1,x=3,y=4"}, "one column two roles"),
        ("id frame a b\n1 0 1 1", {"columns": "x=a,y=c"}, "its columns are id, frame, a, b"),
        ("1 0 1 1", {"columns": 4}, "give a list"),
        ("1 0 1 1", {"encoding": "klingon"}, "give one such as cp1252"),
        (b"\xff 1 0 1 1", {"encoding": "utf-8"}, "is not in utf-8"),
        (gzip.compress(b"1 0 1 1\n" * 99, mtime=0)[:-9], {}, "truncated or damaged"),
        ("PK\3\4", {}, "is a workbook or a ZIP file"),
    ],
)
def test_a_refusal_names_the_fault(text, options, message):
    with pytest.raises(pedem.InputError, match=re.escape(message)):
        read(text, **options)


def test_among_several_files_columns_are_for_those_that_need_them():
    paths, rows = [Path("a.csv"), Path("b.txt")], walkers()
    paths[0].write_text(table("id,frame,x,y\n", "{i},{f},{x},{y}", rows))
    paths[1].write_text(table("b c d e\n", "{y} {x} {f} {i}", rows))
    one, two = read_all_tracks(paths, "m", 10, None, needs_frames=True, columns="y,x,frame,id")
    np.testing.assert_array_equal(one.rows, two.rows)
    figure = pedem.plot("trajectories", paths[1], **METRES, columns=["y", "x", "frame", "id"])
    assert figure.axes[0].has_data()


def test_files_are_joined_into_one_trial():
    Path("walker+1.csv").write_text("id,frame,type,x,y\n1,0,ped,0,1\n1,1,ped,0,0.9\n")
    Path("cart.csv").write_text("id,frame,x,y\n1,0,3,0\n1,1,2.8,0\n")
    found = pedem.read_tracks("walker+1.csv+cart.csv", **METRES)
    assert found.name.values.tolist() == ["walker+1:1", "cart:1"]
    assert found.type.values.tolist() == ["ped", "cart"]
    assert found.x.values.tolist() == [[0, 3], [0, 2.8]]
    with pytest.raises(pedem.InputError, match=r"^none\.csv: cannot read it"):
        pedem.read_tracks("cart.csv+none.csv", **METRES)
    with pytest.raises(pedem.InputError, match="would replace the input"):
        invoke("export", "walker+1.csv+cart.csv", "-o", "cart.csv")
    Path("fast.csv").write_text("id,time,x,y\n2,0,3,0\n2,0.04,3,0.1\n")
    with pytest.raises(pedem.InputError, match="one trial needs one rate"):
        pedem.read_tracks("cart.csv+fast.csv", **METRES)


@pytest.mark.parametrize("name", ["uo-050-180-180.txt", "n34_cam2.csv", "00_01a.h5"])
def test_real_tracks_raise_no_doubt_and_are_known_with_the_frame_first(caplog, name):
    unit = "cm" if name.endswith("txt") else "m"
    real = pedem.read_tracks(shared(f"trajectories/{name}"), unit, 16 if unit == "cm" else 25)
    assert not [message for message in caplog.messages if "has no header" not in message]
    rows = real[["x", "y"]].isel(time=slice(0, None, 10)).to_dataframe(["time", "agent"]).dropna()
    lines = (f"{t * 400:.0f} {id} {x} {y}\n" for (t, id), x, y in rows.itertuples())
    found = read("".join(lines), unit="m", fps=400)
    assert found.agent.values.tolist() == sorted(set(rows.index.get_level_values("agent")))


def test_without_a_header_a_faulty_first_row_is_not_skipped():
    rest = table("", FRAME_FIRST, rows := walkers())
    with pytest.raises(pedem.InputError, match='line 1, column 1: "#DIV/0!"'):
        read("#DIV/0! 1 2 3\n" + rest, **METRES)
    with pytest.raises(pedem.InputError, match='line 1, column 3: "lost"'):
        read("1 999 lost lost\n" + rest, **METRES)
    assert_holds(read("NaN 1 2 3\n" + rest, **METRES), rows)

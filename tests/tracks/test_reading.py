import re
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import pedem
from pedem.tracks.read import read_tracks
from tests.helpers import shared

ROWS = [
    (id, frame, -1.25 + id + 0.05 * frame, 1234.5 - frame) for id in (3, 7) for frame in range(4, 9)
]


def read(text, unit=None, fps=None, encoding="utf-8"):
    Path("tracks").write_bytes(text.encode(encoding))
    return read_tracks(Path("tracks"), unit, fps)


def listed(tracks):
    rows = sorted(tracks.rows[["id", "frame", "x", "y"]].tolist())
    return [(id, frame, round(x, 9), round(y, 9)) for id, frame, x, y in rows]


@given(
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp932"]),
    st.sampled_from([(",", "."), (";", ","), ("\t", ","), ("\t", "."), (" ", "."), (",", ",")]),
    st.sampled_from(["\n", "\r\n", "\r"]),
    st.sampled_from([str.lower, str.upper, str.title]),
    st.sampled_from(
        [
            ("id", "frame", "x/m", "y/m"),
            ("ped_id", "fr", "pos_x[m]", "pos_y[m]"),
            ("番号", "フレーム", "x(m)", "y(m)"),
        ]
    ),
    st.permutations(range(4)),
    st.permutations(ROWS),
    st.booleans(),
)
def test_files_as_spreadsheets_save_them_read_alike(
    encoding, marks, ending, case, names, order, rows, title
):
    (separator, decimal), quote = marks, '"' * (marks[0] == marks[1])
    cells = [
        [str(id), str(frame), *(f"{v:.2f}".replace(".", decimal) for v in at)]
        for id, frame, *at in rows
    ]
    lines = [
        separator.join(f"{quote}{row[n]}{quote}" for n in order)
        for row in [list(map(case, names)), *cells]
    ]
    lines.insert(4, separator * 3)
    lines = ["実験 2 of 2024" + separator * 3, ""] * title + lines + [""]
    assert listed(read(ending.join(lines), fps=25, encoding=encoding)) == [
        (i, f, round(x, 9), y) for i, f, x, y in ROWS
    ]


@pytest.mark.parametrize(("fps", "digits"), [(10, 1), (25, 2), (120, 3), (29.97, 4), (16, 4)])
def test_a_time_column_gives_the_rate_across_rounding_and_gaps(fps, digits):
    frames = [*range(100, 400), *range(900, 3000)]
    tracks = read(
        "id,Time (s),x_cm,y_cm\n" + "".join(f"a,{n / fps:.{digits}f},{n},0\n" for n in frames)
    )
    assert (tracks.fps, tracks.frames.tolist()) == (fps, frames)
    assert tracks.rows["vx"] == pytest.approx(fps / 100)


def test_irregular_times_are_interpolated_but_not_across_a_gap():
    times = np.cumsum(np.random.default_rng(0).uniform(0.06, 0.14, 200)) + 5 * (np.arange(200) > 99)
    tracks = read("id;t;x;y\n" + "".join(f"1;{t};{2 * t};0\n" for t in times), "m")
    assert np.diff(tracks.rows["x"]).max() > 9 and tracks.rows["vx"] == pytest.approx(2)


def test_gaps_are_neither_zeros_nor_jumps():
    rows = [
        f"1,{n},{'' if n in (5, 6) else 0.1 * n + 50 * (n > 6)},{'n/a' if n == 12 else 3}"
        for n in range(20)
    ]
    tracks = read("id,frame,x,y\n" + "\n".join(rows), "m", 10)
    assert sorted(set(range(20)) - set(tracks.frames)) == [5, 6, 12]
    assert tracks.rows["vx"] == pytest.approx(1)


def motive(kinds, names, rows, unit="Millimeters"):
    def thrice(cells):
        return ",".join(cell for cell in cells for _ in range(3))

    lines = [f"Format Version,1.23,Export Frame Rate,120.000000,Length Units,{unit}", ""]
    lines += [
        f",Type,{thrice(kinds)}",
        f",Name,{thrice(names)}",
        f",,{thrice(['Position'] * len(kinds))}",
    ]
    lines.append("Frame,Time (Seconds)" + ",X,Y,Z" * len(kinds))
    return read("\n".join(lines + [f"{n},{n / 120:.6f},{row}" for n, row in enumerate(rows)]))


def test_motive_bodies_and_centroids_of_markers_lie_on_the_floor_with_y_up():
    tracks = motive(
        ["Rigid Body", "Marker", "Marker", "Marker", "Marker"],
        ["Scooter", "Scooter:Marker1", "Hat:Marker1", "Hat:Marker2", "Unlabeled 7"],
        [
            "1000,1700,2000,9,9,9,0,1600,100,200,1600,300,5,5,5",
            ",,,9,9,9,10,1600,100,210,1600,300,,,",
            "1020,1700,2000,9,9,9,20,1600,100,,,,5,5,5",
        ],
    )
    assert (tracks.fps, tracks.people.name.tolist()) == (120, ["Hat", "Scooter"])
    assert listed(tracks) == [
        (1, 0, 0.1, -0.2),
        (1, 1, 0.11, -0.2),
        (2, 0, 1, -2),
        (2, 2, 1.02, -2),
    ]


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("1 0 1.0 2.0\n1 1 1.1 2.0", (None, 25), "add --unit"),
        ("1 0 1.0 2.0\n1 1 1.1 2.0", ("m", None), "add --fps"),
        ("# framerate: 25 fps\n# id frame x/cm y/cm\n1 0 1 2", ("m", None), "leave out --unit m"),
        ("# framerate: 25 fps\n# id frame x/cm y/cm\n1 0 1 2", (None, 16), "leave out --fps 16"),
        ("id,frame,x\n1,0,1", ("m", 1), "no column called y"),
        ("id,frame,x (px),y (px)\n1,0,1,1", ("m", 1), "positions are in px"),
        ("id,frame,x,y\np,0,oops,1\np,1,1,1", ("m", 1), 'line 2, column 3: "oops"'),
        ("id,frame,x,y\n1,0,1,1\n1,0,2,1", ("m", 1), "in two places at frame 0"),
        ("id,frame,x,y\n1,0.5,1,1", ("m", 1), "no whole number"),
        ("id\tframe\tx\ty\n1\t0\t1,234\t1\n1\t1\t987\t1", ("mm", 1), "can be read two ways"),
        ("id,frame,x,y\n", ("m", 1), "holds no positions"),
        ("", ("m", 1), "holds no tracks"),
        ("SQLite format 3\0", (None, None), "no trajectory file of JuPedSim"),
    ],
)
def test_what_is_missing_or_wrong_is_named(text, options, message):
    with pytest.raises(pedem.InputError, match=re.escape(message)):
        read(text, *options)


@pytest.mark.parametrize(
    ("name", "unit", "fps"),
    [("040_c_56_h-.txt", None, None), ("uo-050-180-180.txt", "cm", 16), ("00_01a.h5", None, None)],
)
def test_real_files_read_as_pedpy_reads_them(name, unit, fps):
    import pedpy

    path = shared(f"trajectories/{name}")
    if path.suffix == ".h5":
        theirs = pedpy.load_trajectory_from_ped_data_archive_hdf5(trajectory_file=path)
    else:
        units = unit and pedpy.TrajectoryUnit.CENTIMETER
        theirs = pedpy.load_trajectory(
            trajectory_file=path, default_unit=units, default_frame_rate=fps
        )
    ours, columns = read_tracks(path, unit, fps), ["id", "frame", "x", "y"]
    assert ours.fps == theirs.frame_rate
    np.testing.assert_allclose(
        ours.rows[columns].tolist(), theirs.data.sort_values(["frame", "id"])[columns]
    )


def test_a_real_motive_export():
    tracks = read_tracks(shared("trajectories/pathviewr_motive_example_data.csv"))
    assert (tracks.fps, tracks.people.name.tolist()) == (100, ["device02", "device03", "device05"])
    assert listed(tracks)[0] == (1, 72210, 0.142319, -2.000101)
    assert (tracks.rows["x"] != 0).all()

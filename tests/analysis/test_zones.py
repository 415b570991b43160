"""Constructed tracks: a scooter drives past people whose speed shows which zone they are in."""

import csv
import tomllib
from pathlib import Path

import numpy as np
import pytest

import pedem
from pedem.analysis.zone_outlines import BEARINGS, measure_zones
from pedem.analysis.zone_samples import Method
from tests.helpers import command, invoke

FPS, CENTRE = 60, 0.4 - 0.3j  # of the zones: ahead of the scooter, and to its right
AVOIDANCE, PRECURSOR = 1.5, 2.5  # their radii
RAW = Method(smooth=0)


def passing():
    """Complex positions by frame and id; the scooter is 0. Everyone walks straight against it."""
    scooter, people = 0j, 9 + 1j * np.linspace(-3, 3, 97) + np.linspace(0, 3, 97)
    frames = []
    for _ in range(9 * FPS):
        frames.append([scooter, *people])
        distance = abs(people - scooter - CENTRE)
        speed = 1.1 * np.select([distance < AVOIDANCE, distance < PRECURSOR], [0.55, 0.78], 1)
        scooter, people = scooter + 1.6 / FPS, people - speed / FPS
    return np.array(frames)


def write(points, name="t.csv"):
    rows = (
        f"{id},{frame},{z.real:.7f},{z.imag:.7f}\n"
        for (frame, id), z in np.ndenumerate(points)
        if z == z
    )
    Path(name).write_text(f"# framerate: {FPS} fps\nid,frame,x/m,y/m\n" + "".join(rows))
    return Path(name)


def centres(points, method=RAW):
    return measure_zones([write(points)], ["0"], [], method, None, None)[0].centres


def expected():
    """The centroid of each sector's part of the inner disc, and of the ring's convex hull."""
    import shapely

    discs = [shapely.Point(CENTRE.real, CENTRE.imag).buffer(r, 64) for r in (PRECURSOR, AVOIDANCE)]
    found = np.zeros((2, 12), complex)
    for n, bearing in enumerate(np.radians(BEARINGS)):
        edges = 9 * np.exp(1j * (bearing + np.array([-1, 1]) * np.pi / 12))
        wedge = shapely.Polygon([(0, 0), *zip(edges.real, edges.imag, strict=True)])
        for row, zone in enumerate((discs[0] - discs[1], discs[1])):
            found[row, n] = complex(*(zone & wedge).convex_hull.centroid.coords[0])
    return found


@pytest.fixture(scope="module")
def points():
    return passing()


def test_known_zones_are_found(points):
    errors = abs(centres(points) - expected())
    assert errors.max() < 0.135 and errors.mean() < 0.04  # samples are 0.27 m apart


def test_noise_and_gaps_hardly_move_them(points):
    random = np.random.default_rng(1)
    noisy = points + random.normal(0, 0.002, (*points.shape, 2)) @ [1, 1j]
    for id in range(1, points.shape[1]):
        first = random.integers(len(points))
        noisy[first : first + 30, id] = np.nan
    assert abs(centres(noisy, Method()) - expected()).max() < 0.15


@pytest.mark.parametrize("degrees", [37, 90, 180])
def test_rotation_and_shift_change_nothing(points, degrees):
    moved = points * np.exp(1j * np.radians(degrees)) + (5e5 - 300j)
    assert abs(centres(moved) - centres(points)).max() < 0.02


def test_mirroring_swaps_left_and_right(points):
    mirrored = np.roll(centres(points.conjugate())[:, ::-1], -1, axis=1).conjugate()
    assert abs(mirrored - centres(points)).max() < 0.002


@pytest.mark.parametrize(("turn", "grade"), [(0, 0), (28, 0), (45, 1), (-70, 2)])
def test_turning_is_graded_across_the_wrap_of_headings(turn, grade):
    time = np.arange(4 * FPS) / FPS
    heading = np.pi + np.radians(turn) * (time - 2) + 0.002 * np.sin(9 * time)
    walker = 2j + np.cumsum(1.1 * np.exp(1j * heading)) / FPS
    (found,) = measure_zones(
        [write(np.column_stack([-0.5 * time, walker]))], ["0"], [], RAW, None, None
    )
    assert len(found.samples.grade) > 30 and set(found.samples.grade) == {grade}


def test_the_command_writes_a_figure_a_table_and_a_zone_for_each_distance(points):
    files = write(points[:, ::8], "a.csv"), write(1.5 * points[:, ::8], "b.csv")
    done = command(
        "zones",
        *files,
        "--vehicle",
        0,
        "--reaction-distance",
        1,
        "--reaction-distance",
        2,
        "-o",
        "z",
    )
    assert done.returncode == 0 and Path("z/zones.png").stat().st_size > 10_000
    near, far = tomllib.loads(Path("z/zones.toml").read_text())["zones"]
    assert (near["reaction_distance"], far["reaction_distance"]) == (1, 2)
    assert np.abs(far["precursor"]).max() == pytest.approx(
        1.5 * np.abs(near["precursor"]).max(), rel=0.1
    )
    assert len(list(csv.DictReader(Path("z/zones.csv").read_text().splitlines()))) == 48


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--vehicle", "bus"], 'no vehicle "bus"; it has 0, 1'),
        (["--vehicle", 0, "--turn-thresholds", 60, 30], "the lower first"),
        (["--vehicle", 0, "--range", 0.01], "nobody walks within"),
        (["--vehicle", 0, "-o", "t.png"], "would replace the input"),
    ],
)
def test_bad_input(points, options, words):
    done = command("zones", write(points[:, :2]), *options)
    assert done.returncode == 2 and words in done.stderr
    assert [path.name for path in Path().iterdir()] == ["t.csv"]


def test_a_trial_in_two_files_with_named_columns_gives_the_zones_of_one(points):
    for name, own in ("cart", points[:, :1]), ("walkers", points[:, 8::8]):
        path = write(own, f"{name}.csv")
        path.write_text(path.read_text().replace("x/m,y/m", "east/m,north/m"))
    options = "--vehicle=cart", "--columns=x=east,y=north", "-o", "two"
    with pytest.raises(pedem.InputError, match=r"A\.csv\+B\.csv"):
        invoke("zones", "walkers.csv", "cart.csv", *options)
    invoke("zones", "walkers.csv+cart.csv", *options)
    invoke("zones", write(points[:, ::8]), "--vehicle=0", "-o", "one")
    assert Path("two/zones.csv").read_text() == Path("one/zones.csv").read_text()


def walk_past(seed, swerve=0, sway=0.03, seconds=8):
    """A walker whose head sways, who turns by `swerve` degrees within 0.4 s in the middle."""
    random, time = np.random.default_rng(seed), np.arange(seconds * FPS) / FPS
    heading = np.exp(1j * np.radians(swerve) * np.clip((time - seconds / 2) / 0.4 + 0.5, 0, 1))
    strides = 0.9 if seed == 0 else random.uniform(0.75, 1.1)
    drift = 0.3 * np.sin(0.8 * time + random.uniform(0, 6))
    phase = 2 * np.pi * (strides * time + random.random()) + drift
    head = sway * heading * (1j * np.sin(phase) + 0.4 * np.sin(2 * phase))
    walker = np.cumsum(1.1 * heading) / FPS + head + 2j
    tracks = write(np.column_stack([10 - 0.5 * time, walker]))
    return measure_zones([tracks], ["0"], [], Method(range=20), None, None)[0].samples.grade


@pytest.mark.parametrize("seconds", [4, 8])
def test_the_sway_of_a_straight_walkers_head_is_no_reaction(seconds):
    for seed in range(10):
        grades = walk_past(seed, seconds=seconds)
        assert len(grades) > 8 * seconds and not grades.any()


@pytest.mark.parametrize(("swerve", "grade"), [(20, 1), (45, 2), (-90, 2)])
def test_a_swerve_is_graded_as_it_would_be_without_sway(swerve, grade):
    steady = walk_past(0, swerve, sway=0)
    assert steady.max() == grade
    for seed in range(10):
        swaying = walk_past(seed, swerve)
        assert swaying.max() == grade and np.count_nonzero(swaying != steady) <= 3

"""A result that is filled into a blank, against one that HDF5 writes object by object."""

from types import SimpleNamespace

import h5py
import numpy as np
import pytest

import pedem
from pedem.results import blanks, writer
from pedem.results.tables import ROOT, Table, Variable, write_tables
from tests.helpers import contents, shipped, square50


def attributes(item):
    """With references as paths."""
    found = {}
    for name, value in item.attrs.items():
        if name == "DIMENSION_LIST":
            value = [[item.file[scale].name for scale in axis] for axis in value]
        elif name == "REFERENCE_LIST":
            value = [(item.file[user].name, axis) for user, axis in value]
        found[name] = repr(value), item.attrs.get_id(name).get_type().encode()
    return found


def objects(path):
    found = {}

    def describe(name, item):
        if isinstance(item, h5py.Group):
            facts = list(item)
        else:
            values = np.asarray(0.0 if name == "summary/stepping_seconds" else item[()])
            columns = [values[field] for field in values.dtype.names or ()] or [values]
            storage = item.chunks, item.id.get_storage_size(), item.id.get_type().encode()
            facts = item.shape, item.maxshape, storage, [repr(each.tolist()) for each in columns]
        found[name] = facts, attributes(item)

    with h5py.File(path) as file:
        describe("/", file)
        file.visititems(describe)
    return found


def steered(path):
    with pedem.Simulation(square50({"time.duration": 1}), output=path) as run:
        run.step(10)
        run.remove([3])


def solver(name, overrides):
    return lambda path: pedem.solve(shipped(name, overrides), path)


@pytest.mark.parametrize(
    "solve",
    [
        solver("square50", {"time.duration": 5}),
        solver("square50", {"output.interval": 0, "groups.crowd.count": 1}),
        solver("phone_switching", {"time.duration": 5, "time.warmup": 0}),
        solver("rimea_02_stair_up", {"time.duration": 2}),
        steered,
    ],
    ids=["frames", "empty tables", "changes", "floors", "orders"],
)
def test_a_run_is_the_same_object_by_object(solve, monkeypatch):
    filled = []
    monkeypatch.setattr(
        writer, "write_from_blank", lambda *given: filled.append(blanks.write_from_blank(*given))
    )
    solve("quick.h5")
    monkeypatch.setattr(writer, "FEW_AGENTS", -1)
    solve("plain.h5")
    assert len(filled) == 1
    assert objects("quick.h5") == objects("plain.h5")


def test_a_blank_in_another_version_of_the_format_is_left_to_hdf5(monkeypatch):
    pedem.solve(case := square50({"time.duration": 2}), "quick.h5")
    blanks._blank.cache_clear()
    latest = SimpleNamespace(
        File=lambda memory, mode, **_: h5py.File(memory, mode, libver="latest")
    )
    monkeypatch.setattr(blanks, "h5py", latest)
    assert objects(pedem.solve(case, "plain.h5")) == objects("quick.h5")
    assert not blanks._blank.cache_info().currsize


def tables(rows):
    words = np.array(["", "é" * 50, "exit"], object)[np.arange(rows) % 3]
    columns = {"n": np.arange(rows), "word": words, "odd": np.arange(rows) % 2 == 1}
    columns |= {f"x{n}": np.arange(2 * rows, dtype="f4")[::2] + n for n in range(10)}
    return [
        Table(ROOT, [Variable("count", rows, "kg", (("names", ("a", "b")),))]),
        Table("größe", [Variable(*each) for each in columns.items()], "n"),
    ]


def test_one_blank_serves_for_any_number_of_rows(tmp_path):
    blanks._blank.cache_clear()
    for rows in (3, 0, 1, 70_000, 3):
        about = {"text": "ü" * 10 * rows, "seed": 2**47 + rows}
        blanks.write_from_blank(tmp_path / "quick.h5", about, tables(rows))
        with h5py.File("plain.h5", "w") as file:
            file.attrs.update(about)
            write_tables(file, tables(rows))
        assert objects(tmp_path / "quick.h5") == objects("plain.h5")
    assert blanks._blank.cache_info().misses == 1


def test_a_user_can_add_to_such_a_file_and_delete_from_it():
    path = pedem.solve(square50({"time.duration": 5}))
    before = objects(path)
    with h5py.File(path, "r+") as file:
        del file["frames"]
        file.attrs["warnings"], file["agents/type"][0] = "none", "other"
        file["mine"] = np.ones(10_000)
    after = objects(path)
    kept = [name for name in before if not name.startswith(("frames", "/", "agents/type"))]
    assert [after[name] for name in kept] == [before[name] for name in kept]
    assert after["/"][1]["case"] == before["/"][1]["case"]
    with pedem.open_result(pedem.solve(square50({"time.duration": 5}), "b.h5")) as run:
        assert contents(path)["agents/type"].astype(str).tolist() == ["other", *run.type.values[1:]]

"""Streaming one run into a result file."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pedem.results.drafts import Draft
from pedem.results.hdf5 import Appender, TableAppender, label, stamp, write_variable
from pedem.results.layout import CHANGE, COLLISION, TRAJECTORY, unit_of


class ResultWriter:
    def __init__(self, file: Draft) -> None:
        self._file, self._trajectory = file, Appender(file, "trajectory", TRAJECTORY)
        self._tables = {name: self._table(name) for name in ("frames", "collisions", "series")}
        self._names: Mapping[str, list[str]] = {}
        self._handed_out: dict[str, int] = {}
        none = np.empty(0, np.int64)
        self._tables["frames"].append({"time": np.empty(0), "first_row": none, "rows": none})
        self.add_collisions(np.empty(0, COLLISION))

    def describe(self, *, case: str, seed: int, wkt: str, fps: float) -> None:
        stamp(self._file)
        self._file.attrs.update(case=case, seed=seed, wkt_geometry=wkt)
        self._fps = fps

    def expect_changes(self, names: Mapping[str, list[str]]) -> None:
        """`names` gives the words that the numbers in some columns stand for."""
        self._tables["changes"], self._names = self._table("changes"), names
        self.add_changes(np.empty(0, CHANGE))

    def add_frame(self, time: float, pieces: Iterable[NDArray[Any]]) -> None:
        first = self._trajectory.rows
        for rows in pieces:
            self._trajectory.append(rows)
        entry = {"time": time, "first_row": first, "rows": self._trajectory.rows - first}
        self._tables["frames"].append_row(entry)
        self._file.check()

    def add_collisions(self, rows: NDArray[Any]) -> None:
        self._tables["collisions"].append_numbered("collision", rows)

    def add_changes(self, rows: NDArray[Any]) -> None:
        self._tables["changes"].append_numbered("change", rows)

    def add_sample(self, sample: Mapping[str, float]) -> None:
        self._tables["series"].append_row(sample)
        self._file.check()

    def take_new_rows(self) -> Iterator[tuple[str, NDArray[Any]]]:
        """For a checkpoint: the rows since the last call, by their dataset's path."""
        for path, column in self._columns().items():
            yield from ((path, rows) for rows in column.read(self._handed_out.get(path, 0)))
            self._handed_out[path] = column.rows
        self._file.check()  # or some of those were not read back as they were written

    def replay(self, pieces: Iterable[tuple[str, NDArray[Any]]]) -> None:
        """Take all that a checkpoint has, but for the first rows, which are here already."""
        columns = self._columns()
        seen = dict.fromkeys(columns, 0)
        for path, rows in pieces:
            columns[path].append(rows[max(columns[path].rows - seen[path], 0) :])
            seen[path] += len(rows)
        self._handed_out = seen

    def finish(
        self,
        agents: Iterable[tuple[str, NDArray[Any]]],
        summary: Mapping[str, float],
        special_units: Mapping[str, str],
    ) -> None:
        units = ", ".join(f"{name}: {unit_of(name)}" for name in TRAJECTORY.names or ())
        self._trajectory.close()
        self._file["trajectory"].attrs.update(fps=self._fps, units=units)
        for table in self._tables.values():
            table.close()
        for column, names in self._names.items():
            self._file["changes"][column].attrs["names"] = names
        for name, columns in (("agents", agents), ("summary", summary.items())):
            group = self._file.create_group(name, track_order=True)
            for column, values in columns:
                write_variable(group, column, values, special_units.get(column))
        label(self._file["agents"], "id")

    def _table(self, name: str) -> TableAppender:
        return TableAppender(self._file.create_group(name, track_order=True))

    def _columns(self) -> dict[str, Appender]:
        tables = ((name, table.columns()) for name, table in self._tables.items())
        found = {f"{name}/{column}": each for name, own in tables for column, each in own.items()}
        return {"trajectory": self._trajectory} | found

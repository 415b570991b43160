"""Streaming one run into a result file."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, Self

import h5py
import numpy as np
from numpy.typing import NDArray

from pedem.results.hdf5 import Appender, TableAppender, label, stamp, write_variable
from pedem.results.layout import COLLISION, TRAJECTORY, unit_of


class ResultWriter:
    def __init__(self, path: Path) -> None:
        # Nobody else knows a draft's name, and cluster file systems often cannot lock. Without
        # a chunk cache, a full disk shows in the write that meets it and not while closing.
        self._file = file = h5py.File(path, "w", locking=False, rdcc_nbytes=0)
        self._trajectory = Appender(file, "trajectory", TRAJECTORY)
        self._frames, self._collisions, self._series = (
            TableAppender(file.create_group(name, track_order=True))
            for name in ("frames", "collisions", "series")
        )
        self._changes: TableAppender | None = None
        none = np.empty(0, np.int64)
        self._frames.append({"time": np.empty(0), "first_row": none, "rows": none})
        self.add_collisions(np.empty(0, COLLISION))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        try:
            self._file.close()
        except RuntimeError as error:  # h5py's word for a failed flush
            if kind is None:
                raise OSError(str(error)) from None

    def describe(self, *, case: str, seed: int, wkt: str, fps: float) -> None:
        stamp(self._file)
        self._file.attrs.update(case=case, seed=seed, wkt_geometry=wkt)
        self._fps = fps

    def add_frame(self, time: float, rows: NDArray[Any]) -> None:
        self._frames.append_row(
            {"time": time, "first_row": self._trajectory.rows, "rows": len(rows)}
        )
        self._trajectory.append(rows)

    def add_collisions(self, rows: NDArray[Any]) -> None:
        self._collisions.append_numbered("collision", rows)

    def add_changes(self, rows: NDArray[Any], names: Mapping[str, list[str]]) -> None:
        """`names` gives the words that the numbers in some columns stand for."""
        if self._changes is None:
            self._changes = TableAppender(self._file.create_group("changes", track_order=True))
        self._changes.append_numbered("change", rows)
        self._names = names

    def add_sample(self, sample: Mapping[str, float]) -> None:
        self._series.append_row(sample)

    def finish(
        self,
        agents: Mapping[str, NDArray[Any]],
        summary: Mapping[str, float],
        special_units: Mapping[str, str],
    ) -> None:
        units = ", ".join(f"{name}: {unit_of(name)}" for name in TRAJECTORY.names or ())
        self._trajectory.close().attrs.update(fps=self._fps, units=units)
        for table in (self._frames, self._collisions, self._series):
            table.close()
        if self._changes:
            self._changes.close()
            for column, names in self._names.items():
                self._changes.group[column].attrs["names"] = names
        for name, columns in (("agents", agents), ("summary", summary)):
            group = self._file.create_group(name, track_order=True)
            for column, values in columns.items():
                write_variable(group, column, values, special_units.get(column))
        label(self._file["agents"], "id")

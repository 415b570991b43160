"""Results as xarray datasets."""

import os
from abc import abstractmethod
from pathlib import Path
from typing import Any, Self

import h5py
import numpy as np
import xarray as xr
from numpy.typing import NDArray
from xarray.backends import BackendArray
from xarray.core import indexing

from pedem.errors import InputError
from pedem.results.layout import unit_of
from pedem.results.reader import is_sweep, open_file, read_summary

ROWS_PER_READ = 2**17
MOST_AT_ONCE = 2**20  # collisions; more are read only as far as selected


def open_result(path: str | os.PathLike[str]) -> xr.Dataset:
    """A run's result, or a sweep's summary (its folder or its summary.h5), with units.

    A run's trajectory is read only as far as it is selected, by `time` and `agent`; the file stays
    open until the dataset is closed. docs/commands.md lists the variables.
    """
    file = open_file(Path(path))
    if is_sweep(file):
        with file:
            return _sweep(file)

    frames, ids = file["frames"], file["agents/id"][()]
    variables = {}
    for field in file["trajectory"].dtype.names:
        if field not in ("id", "frame"):
            lazy = indexing.LazilyIndexedArray(_Field(file, field))
            variables[field] = xr.Variable(("time", "agent"), lazy, {"units": unit_of(field)})
    for group, dimension, prefix in (
        ("agents", "agent", ""),
        ("collisions", "collision", "collision_"),
        ("series", "series_time", "series_"),
    ):
        for name, dataset in file[group].items():
            if name not in ("id", "collision"):
                variables[prefix + name] = _variable([dimension], dataset, group == "collisions")
    if "changes" in file:
        variables |= _changes(file)
    coordinates = {"time": _variable(["time"], frames["time"]), "agent": ids}
    result = xr.Dataset(variables, coordinates, {**file.attrs, **read_summary(file)})
    result.set_close(file.close)
    return result


def run_paths(path: Path) -> xr.DataArray:
    """The file of each run of a sweep, with the dimensions of its summary; None where missing."""
    with open_result(path) as sweep:
        if "run_seed" not in sweep:
            raise InputError(f"{path}: is one run; give a sweep's folder")
    folder = path if path.is_dir() else path.parent
    by_seed = {file.stem.rpartition("-")[2]: file for file in folder.glob("runs/*.h5")}
    return sweep["run_seed"].copy(
        data=np.vectorize(lambda seed: by_seed.get(f"{seed:012x}"), [object])(sweep["run_seed"])
    )


def _sweep(file: h5py.File) -> xr.Dataset:
    variables = {}
    for name, dataset in file.items():
        dimensions = [name] if dataset.is_scale else [axis.keys()[0] for axis in dataset.dims]
        variables[name] = _variable(dimensions, dataset)
    return xr.Dataset(variables, attrs=dict(file.attrs))


def _changes(file: h5py.File) -> dict[str, xr.Variable]:
    log = file["changes"]
    variables = {f"change_{name}": _variable(["change"], log[name]) for name in ("time", "id")}
    for column, over_time in ("type", "current_type"), ("state", "state"):
        words = np.array(list(log[column].attrs["names"]))[log[column][()]]
        variables[f"change_{column}"] = xr.Variable(["change"], words)
        lazy = indexing.LazilyIndexedArray(_Latest(file, words))
        variables[over_time] = xr.Variable(("time", "agent"), lazy)
    return variables


def _variable(dimensions: list[str], dataset: h5py.Dataset, may_wait: bool = False) -> xr.Variable:
    if h5py.check_string_dtype(dataset.dtype):
        return xr.Variable(dimensions, dataset.asstr()[()].astype(str))
    is_lazy = may_wait and len(dataset) > MOST_AT_ONCE
    values = indexing.LazilyIndexedArray(_Column(dataset)) if is_lazy else dataset[()]
    return xr.Variable(dimensions, values, {"units": dataset.attrs["units"]})


class _Column(BackendArray):
    def __init__(self, dataset: h5py.Dataset) -> None:
        self.dataset, self.shape, self.dtype = dataset, dataset.shape, dataset.dtype

    def __deepcopy__(self, _: object) -> Self:
        return self

    def __getitem__(self, key: indexing.ExplicitIndexer) -> Any:
        support = indexing.IndexingSupport.BASIC
        return indexing.explicit_indexing_adapter(
            key, self.shape, support, self.dataset.__getitem__
        )


class _ByTimeAndAgent(BackendArray):
    shape: tuple[int, int]

    def __deepcopy__(self, _: object) -> Self:
        return self

    def __getitem__(self, key: indexing.ExplicitIndexer) -> Any:
        support = indexing.IndexingSupport.OUTER
        return indexing.explicit_indexing_adapter(key, self.shape, support, self._select)

    def _select(self, key: tuple[Any, ...]) -> NDArray[Any]:
        frames, agents = np.arange(self.shape[0])[key[0]], np.arange(self.shape[1])[key[1]]
        return self._read(frames.ravel(), agents.ravel()).reshape(frames.shape + agents.shape)

    @abstractmethod
    def _read(self, frames: NDArray[Any], agents: NDArray[Any]) -> NDArray[Any]: ...


class _Latest(_ByTimeAndAgent):
    """What /changes last said of each agent; empty where it is not inside."""

    def __init__(self, file: h5py.File, words: NDArray[np.str_]) -> None:
        self.times, self.exit_time = file["frames/time"][()], file["agents/exit_time"][()]
        ids = file["changes/id"][()]
        order = np.argsort(ids, kind="stable")
        self.changed_at, self.words = file["changes/time"][()][order], words[order]
        self.first = np.searchsorted(ids[order], np.arange(len(self.exit_time) + 1))
        self.shape, self.dtype = (len(self.times), len(self.exit_time)), words.dtype

    def _read(self, frames: NDArray[Any], agents: NDArray[Any]) -> NDArray[Any]:
        values, times = np.zeros((len(frames), len(agents)), self.dtype), self.times[frames]
        for n, agent in enumerate(agents):
            first, end = self.first[agent : agent + 2]
            known = np.searchsorted(self.changed_at[first:end], times, "right")
            inside = (known > 0) & ~(times >= self.exit_time[agent])
            values[inside, n] = self.words[first + known[inside] - 1]
        return values


class _Field(_ByTimeAndAgent):
    """One field of the trajectory as a (time, agent) array; NaN where an agent is not inside."""

    def __init__(self, file: h5py.File, field: str) -> None:
        self.trajectory, self.field = file["trajectory"], field
        self.first_row = file["frames/first_row"][()]
        self.shape, self.dtype = (len(self.first_row), len(file["agents/id"])), np.dtype(float)
        self.end_row = self.first_row + file["frames/rows"][()]

    def _read(self, frames: NDArray[Any], agents: NDArray[Any]) -> NDArray[Any]:
        values = np.empty((frames.size, agents.size))
        block_start, block = 0, self.trajectory[:0]
        for n, frame in enumerate(frames.flat):
            start, stop = self.first_row[frame], self.end_row[frame]
            if start < block_start or stop > block_start + len(block):
                block_start, block = (
                    start,
                    self.trajectory[start : max(stop, start + ROWS_PER_READ)],
                )
            rows = block[start - block_start : stop - block_start]
            by_id = np.full(self.shape[1], np.nan)
            by_id[rows["id"]] = rows[self.field]
            values[n] = by_id[agents]
        return values

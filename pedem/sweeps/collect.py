"""The summaries of a sweep's runs, as one labelled array for each figure, and as CSV."""

import logging
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import tomli_w
from numpy.typing import NDArray

from pedem.analysis.statistics import compute_statistics
from pedem.case.table import is_number
from pedem.case.units import unit_of_key
from pedem.errors import InputError
from pedem.results.csv import write_csv
from pedem.results.drafts import creating
from pedem.results.hdf5 import label, stamp, write_variable
from pedem.results.publish import publishing
from pedem.results.reader import SUMMARY_FILE, open_file, read_summary, read_units
from pedem.results.versions import mixture, version_of, warning_on
from pedem.results.wording import verdict_on_sweep
from pedem.sweeps.folder import DONE, STATUSES, read_grid, run_path, why_not_done
from pedem.sweeps.fresh import Fresh
from pedem.sweeps.grid import Grid
from pedem.text import inline

Figures = Mapping[str, NDArray[Any]]


class Stock(NamedTuple):
    grid: Grid
    figures: Figures  # NaN for a run that is not done
    units: dict[str, str]
    lacking: dict[str, tuple[str, str]]  # by name: the status of such a run, and a remark
    versions: dict[str, str]  # by name: of pedem, for a run that is done

    def counts(self) -> dict[str, int]:
        statuses = [status for status, _ in self.lacking.values()]
        counts = {status: statuses.count(status) for status in STATUSES}
        return counts | {DONE: self.grid.size - len(statuses)}

    def lines(self, most: int) -> list[str]:
        """The runs that are not done, the worst first."""
        ranked = sorted(self.lacking.items(), key=lambda entry: STATUSES.index(entry[1][0]))
        lines = [f"{status}: {name}" + f": {note}" * bool(note) for name, (status, note) in ranked]
        return lines[:most] + [f"and {len(lines) - most:,} more"] * (len(lines) > most)


def take_stock(
    folder: Path, grid: Grid, fresh: Mapping[str, Fresh] | None = None, *, with_figures: bool = True
) -> Stock:
    found = Stock(grid, defaultdict(lambda: np.full(grid.shape, np.nan)), {}, {}, {})
    for run in grid.runs():
        known = fresh.get(run.name) if fresh else None
        if known and (summary := known.summary).keys() <= found.units.keys():
            found.versions[run.name] = known.version
        else:
            try:
                with open_file(run_path(folder, run)) as file:
                    found.versions[run.name] = version_of(file)
                    summary = read_summary(file) if with_figures else {}
                    if summary.keys() - found.units.keys():
                        found.units.update(read_units(file))
            except InputError as error:
                found.lacking[run.name] = why_not_done(folder, run, error)
                continue
        for name, value in summary.items():
            found.figures[name][run.cell] = value
    return found


def collect(folder: Path, fresh: Mapping[str, Fresh] | None = None) -> Stock:
    """Write summary.h5, summary.csv and means.csv. `fresh` has some of the runs, by name."""
    grid, tables = read_grid(folder)
    found = take_stock(folder, grid, fresh)
    if mixed := mixture(found.versions.values()):
        logging.getLogger("pedem").warning("%s: %s", folder, warning_on(mixed))
    cut_off = found.figures.get("cut_off", np.zeros(grid.shape)) > 0
    if verdict := verdict_on_sweep(int(cut_off.sum()), len(found.versions)):
        logging.getLogger("pedem").warning("%s: %s", folder, verdict)
    seeds = np.fromiter((run.seed for run in grid.runs()), np.int64).reshape(grid.shape)
    labels = {key: _labels(values) for key, values in grid.vary.items()}
    with publishing(folder / SUMMARY_FILE) as draft, creating(draft, track_order=True) as file:
        stamp(file)
        file.attrs["case"] = tomli_w.dumps(tables)
        if mixed:
            file.attrs["pedem_versions"] = mixed
        for key, values in labels.items():
            write_variable(file, key, values, unit=unit_of_key(key, tables))
        write_variable(file, "replicate", np.arange(grid.replicates))
        for name, values_by_run in (*found.figures.items(), ("run_seed", seeds)):
            write_variable(file, name, values_by_run, found.units.get(name))
        label(file, *grid.vary, "replicate")

    def point(cell: tuple[int, ...]) -> Iterable[Any]:
        return (values[n] for values, n in zip(labels.values(), cell, strict=False))

    def runs() -> Iterator[list[Any]]:
        yield [
            *labels,
            "replicate",
            "run_seed",
            "status",
            *found.figures,
            *["pedem_version"] * bool(mixed),
        ]
        for run in grid.runs():
            status = found.lacking.get(run.name, (DONE,))[0]
            figures = (values[run.cell] for values in found.figures.values())
            version = [found.versions.get(run.name, "")] * bool(mixed)
            yield [*point(run.cell), run.cell[-1], run.seed, status, *figures, *version]

    def means() -> Iterator[list[Any]]:
        yield [*labels, "figure", "unit", "runs", "mean", "low", "high", "median", "p95", "cut_off"]
        for name, values in found.figures.items():
            unfinished = found.figures["remaining"] > 0 if name == "evacuation_time" else None
            statistics = compute_statistics(values, unfinished)
            for cell in np.ndindex(grid.shape[:-1]):
                mean, low, high, runs, *percentiles = statistics[cell]
                figures = runs, mean, low, high, *percentiles, int(cut_off[cell].sum())
                yield [*point(cell), name, found.units[name], *figures]

    write_csv(folder / "summary.csv", runs())
    write_csv(folder / "means.csv", means())
    return found


def _labels(values: list[Any]) -> list[Any]:
    if all(map(is_number, values)):
        return values
    return [value if isinstance(value, str) else inline(value) for value in values]

"""The summaries of a sweep's runs, as one labelled array for each figure."""

from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray

from pedem.case.schema import Case, unit_of_key
from pedem.case.table import is_number
from pedem.case.toml import inline
from pedem.errors import InputError
from pedem.results.hdf5 import label, stamp, write_variable
from pedem.results.publish import publishing
from pedem.results.reader import SUMMARY_FILE, open_file, read_summary, read_units
from pedem.sweeps.folder import case_text, run_path
from pedem.sweeps.grid import Run, shape


def collect(folder: Path, case: Case, runs: Iterable[Run]) -> Path:
    """Write summary.h5. A run that is missing shows as NaN."""
    figures: dict[str, NDArray[Any]] = defaultdict(lambda: np.full(shape(case), np.nan))
    seeds = np.zeros(shape(case), np.int64)
    units: dict[str, str] = {}
    for run in runs:
        seeds[run.cell] = run.case.seed
        try:
            with open_file(run_path(folder, run)) as file:
                summary = read_summary(file)
                if summary.keys() - units.keys():
                    units |= read_units(file)
        except InputError:
            continue
        for name, value in summary.items():
            figures[name][run.cell] = value

    path = folder / SUMMARY_FILE
    with publishing(path) as draft, h5py.File(draft, "w", locking=False, track_order=True) as file:
        stamp(file)
        file.attrs["case"] = case_text(case)
        for key, values in case.sweep.vary.items():
            is_share = case.lattice and key.endswith(".density")
            write_variable(file, key, _labels(values), unit="1" if is_share else unit_of_key(key))
        write_variable(file, "replicate", np.arange(case.sweep.replicates))
        for name, values_by_run in (*figures.items(), ("run_seed", seeds)):
            write_variable(file, name, values_by_run, units.get(name))
        label(file, *case.sweep.vary, "replicate")
    return path


def _labels(values: list[Any]) -> list[Any]:
    if all(map(is_number, values)):
        return values
    return [value if isinstance(value, str) else inline(value) for value in values]

"""Means and intervals over a sweep's replicates."""

import os

import numpy as np
import xarray as xr

from pedem.analysis.statistics import compute_mean_interval
from pedem.errors import InputError
from pedem.results.dataset import open_result


def summarise(sweep: str | os.PathLike[str] | xr.Dataset) -> xr.Dataset:
    """A sweep's figures with the dimension `statistic` in place of `replicate`.

    Its labels are `mean`; `low` and `high`, the ends of Student's 95 % interval; and `runs`, the
    number of replicates that have the figure.
    """
    if not isinstance(sweep, xr.Dataset):
        with open_result(sweep) as opened:
            if "replicate" not in opened.dims:
                raise InputError(f"{sweep}: is one run; give a sweep's folder")
        sweep = opened
    if "replicate" not in sweep.dims:
        raise InputError("the dataset has no replicates; give that of a sweep")
    figures = {}
    for name, figure in sweep.drop_vars("run_seed", errors="ignore").items():
        values = (figure := figure.transpose(..., "replicate")).to_numpy()
        mean, half = compute_mean_interval(values)
        rows = np.stack([mean, mean - half, mean + half, np.isfinite(values).sum(axis=-1)], axis=-1)
        figures[name] = (*figure.dims[:-1], "statistic"), rows, figure.attrs
    labels = {**sweep.drop_vars("replicate").coords, "statistic": ["mean", "low", "high", "runs"]}
    return xr.Dataset(figures, labels, sweep.attrs)

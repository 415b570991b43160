import numpy as np
import pytest
import xarray as xr

from pedem.analysis.spread import NEEDED, compute_spreads


def spreads_of(times):
    dimensions = ["point", "replicate"]
    figures = {"evacuation_time": (dimensions, times), "remaining": (dimensions, np.isnan(times))}
    return compute_spreads(xr.Dataset(figures, {"point": np.arange(len(times))}))


@pytest.mark.parametrize("runs", [NEEDED, 200])
def test_the_bound_holds_the_true_percentile_95_times_in_100(runs):
    spreads = spreads_of(np.random.default_rng(0).exponential(size=(3000, runs)))
    assert 0.94 < np.mean([spread.bound > -np.log(0.05) for spread in spreads]) < 0.985


def test_too_few_runs_and_unfinished_ones_give_no_bound():
    times = np.linspace(100, 101, NEEDED)[None]
    assert NEEDED == 59 and spreads_of(times)[0].is_settled
    assert not spreads_of(times[:, 1:])[0].is_settled
    (spread,) = spreads_of(np.append(times, [[np.nan]], axis=1))
    assert (spread.runs, spread.unfinished, spread.is_settled) == (60, 1, False)

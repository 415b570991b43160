"""One offline HTML page of runs, sweeps or measured tracks. The answer comes first."""

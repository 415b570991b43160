"""One offline HTML page of a run, a sweep or measured tracks."""

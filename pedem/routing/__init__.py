"""The visibility graph, shortest paths, the choice of a route, and what each person knows."""

"""Facilities and their queues: gates, counters, waiting areas, doors and lifts."""

"""Zones around a vehicle: their file, and measuring them from tracks. It never imports Numba."""

"""Measured and simulated tracks, read from any format into one. Nothing here imports the kernel."""

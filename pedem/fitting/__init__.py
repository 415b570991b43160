"""Replaying measured runs, and fitting keys to them."""

"""Compiling ahead of need. Each part has one signature, so one run that uses it serves them all."""

import logging
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

from pedem.case.load import load_case
from pedem.case.shipped import shipped_cases
from pedem.compiler.cache import cache_folder
from pedem.errors import RunError
from pedem.run.solving import solve

# Shipped cases, and changes to them, that between them use every part.
REHEARSALS: tuple[tuple[str, dict[str, Any]], ...] = (
    ("metro", {}),
    ("office", {"design_flows": "sfpe"}),
    ("office_fire", {}),
    ("office_smoke", {}),
    ("station_levels", {}),
    ("phone_crossing", {}),
    ("phone_corridor", {}),
    ("ar_exit1", {}),
    ("lattice_shock", {}),
    ("scooter_crossing", {}),
    ("scooter_pavement", {}),
    ("square50", {}),
)


def warm_cache(progress: Callable[[float, float], None]) -> Path:
    """Gives the folder that now holds the compiled code."""
    if (folder := cache_folder()) is None:
        raise RunError("no folder for compiled code can be written; set NUMBA_CACHE_DIR to one")
    log = logging.getLogger("pedem")
    level = log.level
    log.setLevel(logging.ERROR)  # what these runs have to say is not about the user's work
    try:
        with tempfile.TemporaryDirectory() as scratch:
            for done, (name, changes) in enumerate(REHEARSALS):
                progress(done, len(REHEARSALS))
                solve(load_case(shipped_cases()[name], changes), Path(scratch, "run.h5"))
    finally:
        log.setLevel(level)
    return folder

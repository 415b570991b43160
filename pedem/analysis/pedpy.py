"""PedPy, imported on first use."""

import logging
from functools import cache
from typing import Any


@cache
def load_pedpy() -> Any:
    """Importing it sets up the root logger, which is for the program that uses pedem to do."""
    root = logging.getLogger()
    handlers, level = root.handlers[:], root.level
    import pedpy

    root.handlers[:] = handlers
    root.setLevel(level)
    return pedpy

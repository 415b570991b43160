"""pedem, a discrete-element crowd solver.

The names in `__all__` are the public interface; every sub-module is internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from pedem.errors import InputError, RunError

if TYPE_CHECKING:
    from pedem.analysis.sweeps import summarise
    from pedem.case.load import load_case
    from pedem.results.dataset import open_result
    from pedem.rules.base import Rule
    from pedem.rules.registry import register_rule
    from pedem.rules.scene import Scene
    from pedem.simulation import Simulation
    from pedem.solving import solve
    from pedem.sweeps.sweeping import sweep

__version__ = "0.1.0"
__all__ = [
    "InputError",
    "Rule",
    "RunError",
    "Scene",
    "Simulation",
    "load_case",
    "open_result",
    "register_rule",
    "solve",
    "summarise",
    "sweep",
]

# Imported on first use, so that reading a result never pays for Numba, nor solving for xarray.
_HOMES = {
    "Rule": "pedem.rules.base",
    "Scene": "pedem.rules.scene",
    "Simulation": "pedem.simulation",
    "load_case": "pedem.case.load",
    "open_result": "pedem.results.dataset",
    "register_rule": "pedem.rules.registry",
    "solve": "pedem.solving",
    "summarise": "pedem.analysis.sweeps",
    "sweep": "pedem.sweeps.sweeping",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'pedem' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]

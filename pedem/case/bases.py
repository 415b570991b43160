"""Case files that start from another: `base = "other.toml"`."""

from copy import deepcopy
from pathlib import Path
from typing import Any

from pedem.case.distributions import KINDS
from pedem.case.overrides import drop_rivals
from pedem.case.shipped import among_the_shipped
from pedem.case.toml import read_toml
from pedem.errors import Fault, InputError
from pedem.text import inline

REPLACED_WHOLE = ("sweep", "area", "walls", "arrivals")

Layers = list[dict[str, Any]]  # the tables of a case and its bases, the furthest base first


def read_case_file(path: Path) -> dict[str, Any]:
    """A file's tables, laid over those of its base."""
    return laid_over(layers_of_file(path))


def layers_of_file(path: Path) -> Layers:
    return list(reversed(read_lineage(path).values()))


def layers_of(own: dict[str, Any]) -> Layers:
    """For tables that have no file. Their folder is the current one, unless they say."""
    if (base := own.pop("base", None)) is None:
        return [own]
    path = among_the_shipped(Path(str(own.get("folder", ".")), str(base)))
    if Path(str(base)).name != base or not path.is_file():
        remedy = "must be the name of a case file in the case's folder, which `folder` can set"
        raise Fault(remedy, ["base"], base)
    return [*layers_of_file(path), own]


def laid_over(layers: Layers) -> dict[str, Any]:
    tables, *later = deepcopy(layers) if len(layers) > 1 else layers
    for own in later:
        _lay_over(tables, own, depth=0)
    return tables


def step_was_for_kinematic_motion(layers: Layers) -> bool:
    """Whether `time.step` was last given where the motion was kinematic."""
    motion = beside_step = None
    for own in layers:
        motion = own.get("motion", motion)
        if isinstance(own.get("time"), dict) and "step" in own["time"]:
            beside_step = motion
    return beside_step == "kinematic"


def read_lineage(path: Path) -> dict[Path, dict[str, Any]]:
    """A file's own tables, then its base's, and so on."""
    lineage = {path: read_toml(among_the_shipped(path))}
    while (base := lineage[path].pop("base", None)) is not None:
        where = f"{path}: base = {inline(base)}"
        # In one folder, a plan file's name means the same to both.
        path = among_the_shipped(path.parent / str(base))
        if not (Path(str(base)).name == base and path.is_file()):
            raise InputError(f"{where}: must be the name of a case file in the same folder")
        if path in lineage:
            raise InputError(f"{where}: makes the case its own base; leave it out")
        lineage[path] = read_toml(path)
    return lineage


def _lay_over(tables: dict[str, Any], own: dict[str, Any], depth: int) -> None:
    for key in own if depth == 2 else ():
        drop_rivals(tables, key)
    for key, value in own.items():
        is_table = isinstance(value, dict) and isinstance(tables.get(key), dict)
        is_distribution = (
            is_table
            and key != "becomes"
            and any(isinstance(value.get(kind), list | int | float) for kind in KINDS)
        )
        if is_table and not is_distribution and key not in REPLACED_WHOLE:
            _lay_over(tables[key], value, depth + 1)
        else:
            tables[key] = value

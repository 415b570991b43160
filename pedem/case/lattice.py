"""Cases on a lattice: the space that follows from it, its cells, and what it cannot do."""

from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from pedem.case.schema import Case, Lattice
from pedem.case.shapes import at, shape_of
from pedem.case.spread import highest
from pedem.case.table import Fault, under
from pedem.rules.lattice import Destination, LatticeRule

LATTICE_RULES = '"sidestep", "diagonal" or "destination"'


def lay_out_lattice(tables: dict[str, Any]) -> None:
    """Add the space and the defaults that a [lattice] implies, in place."""
    if "lattice" not in tables:
        return
    if "space" in tables:
        raise Fault("follows from [lattice]; leave one of the two out", ["space"])
    with under("lattice"):
        lattice = Lattice.parse(tables["lattice"])
    tables["space"] = {
        "area": [0, 0, lattice.length * lattice.cell, lattice.lanes * lattice.cell],
        "periodic": ["x"] * lattice.is_ring + ["y"] * lattice.sides_wrap,
        "unit": "m",
    }
    tables.setdefault("motion", "kinematic")
    tables["types"] = tables.get("types") or {"walker": {}}
    for section, key, default in ("types", "rule", "sidestep"), ("groups", "heading", 0):
        for table in tables[section].values() if isinstance(tables.get(section), dict) else ():
            if isinstance(table, dict) and "route" not in table:
                table.setdefault(key, default)


def cells_of(case: Case, name: str) -> NDArray[np.bool_]:
    """By lane and column: whether the cell's centre is in a group's area."""
    lattice = case.lattice
    assert lattice is not None
    if (area := case.groups[name].area) is None:
        return np.ones((lattice.lanes, lattice.length), bool)
    y, x = (np.indices((lattice.lanes, lattice.length)) + 0.5) * lattice.cell
    return np.asarray(shapely.intersects_xy(shape_of(area), x, y))


def cell_of(lattice: Lattice, x: float, y: float) -> tuple[int, int]:
    return int(y // lattice.cell) % lattice.lanes, int(x // lattice.cell) % lattice.length


def check_lattice(case: Case, sizes: dict[str, int]) -> None:
    """`sizes` is the number of people in each group."""
    for name, kind in case.types.items():
        if isinstance(kind.make_rule(), LatticeRule) != bool(case.lattice):
            remedy = f"does not run on a lattice; use {LATTICE_RULES}"
            remedy = remedy if case.lattice else "needs a [lattice] in place of [space]"
            raise Fault(remedy, ["types", name, "rule"], kind.rule)
    if lattice := case.lattice:
        if case.motion != "kinematic":
            raise Fault('must be "kinematic" on a lattice; leave it out', ["motion"], case.motion)
        if case.places:
            raise Fault('do not exist on a lattice; see the rule "destination"', ["places"])
        if case.phases:
            raise Fault("do not exist on a lattice; leave them out", ["phases"])
        _check_types(case, lattice)
        _check_groups(case, lattice)
        _check_fill(case, lattice, sizes)


def _check_types(case: Case, lattice: Lattice) -> None:
    first = next(iter(case.types.values())).make_rule()
    for name, kind in case.types.items():
        rule, key = kind.make_rule(), ["types", name]
        if highest(kind.diameter) >= lattice.cell:
            remedy = f"must be more than the diameter of types.{name}, {highest(kind.diameter):g} m"
            raise Fault(remedy, ["lattice", "cell"], lattice.cell)
        if rule.period != first.period:
            remedy = f"must be the same for all types on a lattice; another has {first.period:g}"
            raise Fault(remedy, [*key, "period"], rule.period)
        if isinstance(rule, Destination):
            if lattice.is_ring:
                raise Fault('needs lattice.ends = "open"', [*key, "rule"], kind.rule)
            if isinstance(rule.exit_lane, int) and rule.exit_lane >= lattice.lanes:
                remedy = f"must be a lane from 0 to {lattice.lanes - 1}"
                raise Fault(remedy, [*key, "exit_lane"], rule.exit_lane)


def _check_groups(case: Case, lattice: Lattice) -> None:
    for name, group in case.groups.items():
        key, heading = ["groups", name], group.heading
        written = "random" if heading is None else group.model_dump()["heading"]
        headings = heading if isinstance(heading, tuple) and not group.is_source else [heading]
        if not all(each in (0, 180, -180, 360) for each in headings):
            remedy = "must be 0 or 180 on a lattice; or [0, 180], for those there from the start"
            raise Fault(remedy, [*key, "heading"], written)
        rules = [case.types[kind].make_rule() for kind in group.types or case.types]
        if written not in (0, 360) and any(isinstance(rule, Destination) for rule in rules):
            raise Fault('must be 0 for the rule "destination"', [*key, "heading"], written)
        if group.spacing:
            raise Fault(
                "has no meaning on a lattice; leave it out", [*key, "spacing"], group.spacing
            )
        if group.is_source and lattice.is_ring:
            amount = getattr(group, group.amount)
            raise Fault('needs lattice.ends = "open"', [*key, group.amount], amount)
        if group.is_source and not cells_of(case, name)[:, 0 if written in (0, 360) else -1].any():
            remedy = "must cover a cell at the end where the group enters"
            raise Fault(remedy, [*key, "area"], group.area)


def _check_fill(case: Case, lattice: Lattice, sizes: dict[str, int]) -> None:
    standing = {name: size for name, size in sizes.items() if not case.groups[name].is_source}
    people, cells = sum(standing.values()), lattice.lanes * lattice.length
    if people > cells:
        name = max(standing, key=standing.__getitem__)
        group = case.groups[name]
        remedy = (
            f"makes {people:,} people in all, and the lattice has {cells:,} cells; lower it"
            + ". On a lattice, density is the share of cells" * (group.amount == "density")
        )
        raise Fault(remedy, ["groups", name, group.amount], getattr(group, group.amount))
    taken = set()
    for name, group in case.groups.items():
        for point in group.positions or ():
            if (cell := cell_of(lattice, *point)) in taken:
                remedy = f"{at(*point)} is in a cell that is taken; move it"
                raise Fault(remedy, ["groups", name, "positions"], group.positions)
            taken.add(cell)

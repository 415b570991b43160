"""A lattice as a kind of space: its table in a case, its cells, and what it cannot do."""

import math
from collections.abc import Mapping
from typing import Any

from pedem.case.distributions import highest, lowest
from pedem.case.ground import Ground, Limit
from pedem.case.schema import AgentType, Case
from pedem.case.table import under
from pedem.errors import Fault
from pedem.geometry.shapes import at
from pedem.models.lattice.parameters import ADVANCE, Destination, Lattice, lattice_of


class LatticeGround(Ground):
    """In place of `[space]`, for the lattice rules."""

    key, table, density_unit = "lattice", Lattice, "1"
    speed_tally = ADVANCE, "cells/update"
    ticks_with_rules = True

    def __init__(self, case: Case) -> None:
        super().__init__(case)
        self._lattice = lattice_of(case)

    @classmethod
    def lay_out(cls, tables: dict[str, Any]) -> None:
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

    @classmethod
    def cell_in(cls, tables: Mapping[str, Any]) -> float:
        return float(tables["lattice"]["cell"])

    @property
    def has_open_ends(self) -> bool:
        return not self._lattice.is_ring

    def room_of(self, group: str) -> float:
        return int(self._lattice.cells_in(self.case.groups[group].area).sum())

    def top_speed(self, kind: AgentType) -> float:
        """That of a diagonal hop."""
        return math.sqrt(2) * self._lattice.cell / (kind.make_rule().period or math.inf)

    def stride_limit(self, name: str, kind: AgentType) -> Limit:
        travel = 0.9 * lowest(kind.diameter) / self.top_speed(kind)
        return Limit(travel, f"types.{name}.period (a diameter a step)")

    def check_size(self) -> None:
        """Any will do, since a body is smaller than a cell."""

    def check(self, sizes: Mapping[str, int]) -> None:
        case = self.case
        if case.motion != "kinematic":
            raise Fault('must be "kinematic" on a lattice; leave it out', ["motion"], case.motion)
        if case.places:
            raise Fault('do not exist on a lattice; see the rule "destination"', ["places"])
        if case.phases:
            raise Fault("do not exist on a lattice; leave them out", ["phases"])
        _check_types(case, self._lattice)
        _check_groups(case, self._lattice)
        _check_fill(case, self._lattice, sizes)

    def arena(self) -> Any:
        from pedem.models.lattice.cells import Cells

        return Cells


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
        if group.arrivals:
            raise Fault("do not exist on a lattice; use a rate or a timetable", [*key, "arrivals"])
        if group.spacing:
            raise Fault(
                "has no meaning on a lattice; leave it out", [*key, "spacing"], group.spacing
            )
        if group.is_source and lattice.is_ring:
            amount = getattr(group, group.amount)
            raise Fault('needs lattice.ends = "open"', [*key, group.amount], amount)
        first_column = 0 if written in (0, 360) else -1
        if group.is_source and not lattice.cells_in(group.area)[:, first_column].any():
            remedy = "must cover a cell at the end where the group enters"
            raise Fault(remedy, [*key, "area"], group.area)


def _check_fill(case: Case, lattice: Lattice, sizes: Mapping[str, int]) -> None:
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
            if (cell := lattice.cell_at(*point)) in taken:
                remedy = f"{at(*point)} is in a cell that is taken; move it"
                raise Fault(remedy, ["groups", name, "positions"], group.positions)
            taken.add(cell)

"""Plan files and walls, worked into each `area` as WKT in metres so that a Case stands alone."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from pedem.case.dxf.layers import on_unused_layers
from pedem.case.dxf.selection import on_unopened
from pedem.case.dxf.units import METRES, declared_unit, doubt_on_unit, scale_of
from pedem.case.gaps import HAIRLINE
from pedem.case.plan_sources import (
    LAYERS,
    PlanFile,
    Reading,
    Version,
    WallFile,
    drawing_in,
    read_area,
    read_walls,
    walls_in_wkt,
)
from pedem.case.remarks import LEFT_OUT, Remark, say, where
from pedem.case.schema.space import FloorPlan
from pedem.case.shapes import Area, Shape, extent, polygons, shape_of, wkt_parts
from pedem.case.table import Fault, Faults, is_number, under
from pedem.case.values import check_line
from pedem.case.walls import THICKNESS, build_walls

__all__ = ["METRES", "names_a_file", "read_plan_files", "tables_with_files"]

Key = list[str]

FLOORS = ("space", "floors")

# A layer with such a name is pointed out if it is unused; the first only if there are no walls.
IN_THE_WAY = ("wall", "window", "glaz", "column")


def names_a_file(area: Any) -> bool:
    if isinstance(area, str):
        return "(" not in area or area.lower().endswith((".wkt", ".dxf", ".dwg"))
    return isinstance(area, Mapping)


def tables_with_files(tables: Mapping[str, Any]) -> Iterator[tuple[Key, dict[str, Any]]]:
    """The key and the table of each area that names a file."""
    for key, table in _tables_with_areas(tables):
        if names_a_file(table.get("area")):
            yield [*key, "area"], table


def read_plan_files(
    tables: dict[str, Any], folder: Path, said: Collection[Remark] = ()
) -> tuple[Remark, ...]:
    """In place. Remarks not yet `said` are logged, even before a fault, which they may explain."""
    space = tables["space"] if isinstance(tables.get("space"), dict) else {}
    unit = space.get("unit")
    if unit is not None and unit not in list(METRES):
        raise Fault(f"must be one of {', '.join(METRES)}", ["space", "unit"], unit)
    floors = [table for key, table in _tables_with_areas(tables) if key[0] in FLOORS]
    sources = [s for f in floors for s in (f.get("area"), *_wall_sources(f.get("walls", [])))]
    if unit not in (None, "m") and not any(map(names_a_file, sources)):
        remedy = "is for plan files; write the case's own coordinates in metres"
        raise Fault(remedy, ["space", "unit"], unit)
    plans = Plans(folder, unit)
    try:
        for key, table in _tables_with_areas(tables):
            if key[0] in FLOORS:
                plans.read_floor(key, table)
            else:
                plans.read_area(key, table)
        plans.account_for_drawings()
    finally:
        remarks = tuple({remark.text: remark for remark in plans.remarks}.values())
        say(remark for remark in remarks if remark.text not in {each.text for each in said})
    if unit:
        space["unit"] = "m"
    return remarks


class Plans:
    """Reads the plans of one case, and keeps what there is to say about them."""

    def __init__(self, folder: Path, unit: str | None) -> None:
        self._folder, self._unit = folder, unit
        self.remarks: list[Remark] = []
        self._readings: dict[Version, list[Reading]] = defaultdict(list)  # of drawings
        self._floors: dict[Version, str] = {}  # the names of the drawings that floors come from
        self._has_walls = False

    def read_area(self, key: Key, table: dict[str, Any]) -> None:
        """Of a place, a group or a probe."""
        self._name_lines(key, self._area(key, table, key[0]), "")

    def read_floor(self, key: Key, table: dict[str, Any]) -> None:
        """Of any table with the keys of a FloorPlan. It is left with an area alone."""
        written, lines = table.get("area"), self._area(key, table, "space")
        own = {name: table.pop(name) for name in ("walls", "wall_thickness") if name in table}
        if sources := _wall_sources(own.get("walls", [])):
            self._has_walls = True
            walls = tuple(self._walls([*key, "walls"], each, written) for each in sources)
            drawn = [shape for each, _ in walls for shape in (*each.lines, *each.solids)]
            if "area" not in table:
                span = extent(shapely.GeometryCollection(drawn))
                remedy = f"is missing; give the floor that the walls stand on. They span {span}"
                raise Fault(remedy, [*key, "area"])
            with under(*key):
                plan = FloorPlan.parse(own | {"area": table["area"]})
            with under(*key, "walls", value=own["walls"]):
                table["area"], remarks = _walled(plan.area, walls, plan.wall_thickness or THICKNESS)
                _check_seams(shape_of(plan.area), shape_of(table["area"]), table.get("periodic"))
            self.remarks += [remark.about(".".join([*key, "walls"])) for remark in remarks]
            if lines:
                built = shapely.union_all(drawn).buffer(HAIRLINE)
                lines = [line for line in lines if not built.covers(line)]
        elif "wall_thickness" in own and "walls" not in own:
            remedy = "is for `walls`; give some, or leave it out"
            raise Fault(remedy, [*key, "wall_thickness"], own["wall_thickness"])
        walls_key = ".".join([*key, "walls"])
        self._name_lines(
            key, lines, f'; to make walls of lines, set {walls_key} = "LINESTRING (...)"'
        )

    def account_for_drawings(self) -> None:
        """Of those that floors come from: the unit, and what no area or wall has taken."""
        for file, name in self._floors.items():
            drawing, readings = drawing_in(file), self._readings[file]
            names = [*IN_THE_WAY[self._has_walls :], *(n for each in readings for n in each.names)]
            used = {layer for each in readings for layer in each.layers}
            unopened = [item for item in drawing.unopened if item.layer not in used]
            remarks = on_unopened(unopened, scale_of(drawing, self._unit))
            remarks += on_unused_layers(drawing, names, used)
            self.remarks += [remark.about(name) for remark in remarks]

    def _question_unit(self, file: Version, *, insists: bool) -> None:
        if self._unit or not file.is_drawing:
            return
        corners = np.reshape([each.bounds for each in self._readings[file]], (-1, 2))
        doubt = doubt_on_unit(drawing := drawing_in(file), np.ptp(corners, axis=0).max())
        if doubt and insists:
            raise Fault(doubt)
        if doubt or not declared_unit(drawing):
            text = doubt or "declares no known unit, and is read in metres; set space.unit"
            self.remarks.append(Remark(text).about(self._floors[file]))

    def _area(self, key: Key, table: dict[str, Any], role: str) -> list[Shape]:
        """Returns the lines and points that it holds beside its polygons."""
        if not names_a_file(area := table.get("area")):
            if isinstance(area, str) and re.search("(?i)LINE|POINT", area):
                with under(*key, "area", value=area):
                    shape_of(area)
                    return [part for part in wkt_parts(area) if not polygons(part)]
            return []
        with self._faults_at([*key, "area"], area, "[x0, y0, x1, y1]"):
            source = PlanFile.parse(_as_table(area))
            reading = read_area(file := self._find(source), source, role, self._unit)
        self._keep(file, source, reading, is_floor=role == "space")
        if role == "space":
            self._question_unit(file, insists=False)
        table["area"] = reading.area
        return reading.lines

    def _walls(self, key: Key, given: Any, area: Any) -> tuple[Reading, bool]:
        """What a source holds, and whether its polygons are walls too. The area's own are not."""
        with self._faults_at(key, given, "a line [x0, y0, x1, y1]"):
            if names_a_file(given):
                source = WallFile.parse(_as_table(given))
                reading = read_walls(file := self._find(source), source, self._unit)
                self._keep(file, source, reading, is_floor=True)
                # Walls of the wrong size would leave the floor open, and nothing else would tell.
                self._question_unit(file, insists=True)
                return reading, file.is_drawing or given != area
            text = given
            if not isinstance(given, str):
                text = "LINESTRING ({!r} {!r}, {!r} {!r})".format(*check_line(given))
            reading = walls_in_wkt(text)
        self.remarks += [remark.about(".".join(key)) for remark in reading.remarks]
        return reading, given != area

    def _find(self, source: WallFile) -> Version:
        return Version.of(self._folder / Path(source.file.replace("\\", "/")).expanduser())

    def _keep(self, file: Version, source: WallFile, reading: Reading, *, is_floor: bool) -> None:
        self.remarks += [remark.about(source.file) for remark in reading.remarks]
        if file.is_drawing:
            self._readings[file].append(reading)
            self._floors |= {file: source.file} if is_floor else {}

    def _name_lines(self, key: Key, parts: list[Shape], remedy: str) -> None:
        lines, dots = [p for p in parts if p.length], [p for p in parts if not p.length]
        for shapes, what, advice in (lines, "line", remedy), (dots, "point", ""):
            if shapes:
                text = f"left out {len(shapes):,} {what}(s), at {where(shapes)}{advice}"
                self.remarks.append(
                    Remark.on(shapes, LEFT_OUT, text).about(".".join([*key, "area"]))
                )

    @contextmanager
    def _faults_at(self, key: Key, value: Any, simplest: str) -> Iterator[None]:
        with under(*key, value=value):
            try:
                yield
            except (Fault, Faults):
                raise
            except (OSError, ValueError, RuntimeError) as error:
                reason = getattr(error, "strerror", error)
                raise Fault(
                    f"cannot read that file in {self._folder} ({reason}); "
                    f"give {simplest}, WKT, a .wkt or .dxf path relative to the case file, or "
                    '{file = "plan.dxf", layer = "NAME"}'
                ) from None


def _tables_with_areas(tables: Mapping[str, Any]) -> Iterator[tuple[Key, dict[str, Any]]]:
    for role in ("floors", *LAYERS):
        section = tables.get(role)
        if isinstance(section, dict):
            for name, table in [(None, section)] if role == "space" else section.items():
                if isinstance(table, dict):
                    yield [role, *([] if name is None else [name])], table


def _as_table(source: Any) -> Any:
    return {"file": source} if isinstance(source, str) else source


def _wall_sources(walls: Any) -> list[Any]:
    """One stands for a list of one."""
    return walls if isinstance(walls, list) and not any(map(is_number, walls)) else [walls]


@lru_cache(maxsize=16)
def _walled(
    area: Area, walls: tuple[tuple[Reading, bool], ...], thickness: float
) -> tuple[str, list[Remark]]:
    lines = [line for reading, _ in walls for line in reading.lines]
    solids = [solid for reading, are_walls in walls if are_walls for solid in reading.solids]
    if not (lines or solids):
        raise Fault("holds no line, but only the area itself; write LINESTRING (x y, x y, ...)")
    floor, remarks = build_walls(shape_of(area), lines, solids, thickness)
    return str(shapely.to_wkt(floor, rounding_precision=-1)), remarks


def _check_seams(area: Shape, floor: Shape, periodic: Any) -> None:
    """A plan repeats along its bounding box, so a wall all along that would be lost."""
    for n, axis in enumerate("xy"):
        moved = (abs(area.bounds[k] - floor.bounds[k]) > 1e-5 for k in (n, n + 2))
        if isinstance(periodic, str | list) and axis in periodic and any(moved):
            raise Fault(f"shut the whole seam along {axis}; take {axis} out of `periodic`")

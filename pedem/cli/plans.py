"""What `pedem info` prints of a plan file."""

import json
from collections import Counter
from pathlib import Path
from typing import Any

import shapely

from pedem.geometry.inventory import Inventory, Layer
from pedem.geometry.shapes import Shape, at


def plan_text(path: Path, found: Inventory) -> str:
    declared, likely = found.declared, found.likely
    says = f"It declares {declared.word}" if declared else "It declares no unit"
    if likely.metres != (declared.metres if declared else 1):
        says += f", but seems to be in {likely.word}: {likely.evidence}."
        says += f' Set space.unit = "{likely.name}".'
    else:
        says += f", and {likely.word} are likely: {likely.evidence}."
    entities = sum(layer.kinds.total() for layer in found.layers)
    span = _span(found.shapes)
    lines = [
        f"{path}: {entities:,} {'entity' if entities == 1 else 'entities'} in all.",
        says,
        f"Read in {found.shown.word}, it spans {span} m." if span else "None of them has a shape.",
        *(f"Warning: {warning}." for warning in found.warnings),
        "",
    ]
    rows = [("layer", "closed", "extent (m)", "entities"), *map(_row, found.layers)]
    name, closed, extent = (max(len(row[n]) for row in rows) for n in range(3))
    lines += [f"{a:{name}}  {b:>{closed}}  {c:{extent}}  {d}" for a, b, c, d in rows]
    return "\n".join(lines)


def plan_json(found: Inventory) -> str:
    layers = {
        layer.name: {
            "state": layer.state or "on",
            "entities": layer.kinds,
            "unusable": layer.unusable,
            "closed": layer.closed,
            "extent": _bounds(layer.shapes),
        }
        for layer in found.layers
    }
    return json.dumps(
        {
            "declared_unit": found.declared and found.declared.name,
            "likely_unit": found.likely.name,
            "unit": found.shown.name,
            "extent": _bounds(found.shapes),
            "layers": layers,
            "warnings": found.warnings,
        }
    )


def _row(layer: Layer) -> tuple[str, str, str, str]:
    name = layer.name + f" ({layer.state})" * bool(layer.state)
    unusable = f"; not usable: {_counts(layer.unusable)}" * bool(layer.unusable)
    return name, f"{layer.closed:,}", _span(layer.shapes), _counts(layer.kinds) + unusable


def _counts(kinds: Counter[str]) -> str:
    return ", ".join(f"{count:,} {kind}" for kind, count in kinds.most_common())


def _bounds(shapes: list[Shape]) -> Any:
    return shapely.total_bounds(shapes).tolist() if shapes else None


def _span(shapes: list[Shape]) -> str:
    return f"{at(*ends[:2])} to {at(*ends[2:])}" if (ends := _bounds(shapes)) else ""

"""Write docs/reference.md, docs/case.schema.json and the walker's constants from the schema."""

import inspect
from collections.abc import Iterable
from typing import Any

from pedem.case.catalogue import built_in_rules
from pedem.case.json_schema import json_schema, schema_text
from pedem.case.schema import Case
from pedem.case.table import is_number
from pedem.text import inline
from studies.pages import ROOT, write_table

INTRODUCTION = """\
# Case reference

Every key of a [case file](case.md). Any `area` takes [several forms](plans.md#areas), and keys
marked * [may differ by agent](case.md#numbers-that-differ-by-agent). `make reference` writes this
page from the code.
"""
SOURCES = {
    "time_gap": "Assumed.",
    "sight": "Assumed.",
    "view_half_angle": "Assumed: the human field of view.",
    "reaction_time": "Assumed.",
    "keep_right": "Assumed.",
}


def reference_page() -> str:
    schema = json_schema()
    parts = [INTRODUCTION, *_section("Top level", schema, schema, "", Case.keys_for({}))]
    parts.append("## Rules\n\nA rule's parameters are keys of the type that uses it.\n")
    for name, rule in built_in_rules().items():
        parent = next((n for n, other in built_in_rules().items() if other is rule.__base__), None)
        own = [key for key in rule.model_fields if not parent or key in rule.__annotations__]
        also = f' It has the keys of "{parent}".' if parent else ""
        summary = " ".join((inspect.getdoc(rule) or "").partition(" See docs")[0].split())
        parts += [
            f'### `rule = "{name}"`\n\n{summary}{also}\n',
            _table(schema["x-rules"][name], own),
        ]
    return "\n".join(filter(None, parts))


def _section(
    title: str, table: Any, schema: Any, path: str, order: Iterable[str] = ()
) -> list[str]:
    """A table's plain keys, and then a section for each table within it."""
    plain, inner = [], []
    for name in dict.fromkeys([*order, *table.get("x-own", table["properties"])]):
        key = table["properties"][name]
        named = key.get("additionalProperties")
        if link := (named if isinstance(named, dict) else key).get("$ref"):
            dotted = path + name + ".NAME" * bool(named)
            heading = f"`[{dotted}]`" + f"\n\n{key['description']}" * bool(key["description"])
            inner += _section(
                heading, schema["$defs"][link.rpartition("/")[2]], schema, f"{dotted}."
            )
        else:
            plain.append(name)
    return [f"## {title}\n", _table(table, plain), *inner]


def _table(table: Any, names: list[str]) -> str:
    """Of two columns, so that it fits a phone."""
    rows = [("key", "meaning"), ("---", "---")]
    for name in names:
        key = table["properties"][name]
        default = key.get("default")
        shown = f"{default:g}" if is_number(default) else f"`{inline(default)}`"
        facts = (
            ["Required."]
            if name in table["x-required"]
            else [f"Default: {shown}."] * ("default" in key)
        )
        facts += [f"Allowed: {allowed}."] if (allowed := _range(key)) else []
        meaning = key["description"] + f"<br><small>{' '.join(facts)}</small>" * bool(facts)
        rows.append((f"`{name}`" + "*" * ("x-by-agent" in key), meaning))
    return "".join(f"| {' | '.join(row)} |\n" for row in rows) if names else ""


def _range(key: Any) -> str:
    number = key["anyOf"][0] if "x-by-agent" in key else key
    if "minimum" in number:
        high = number.get("maximum", float("inf"))
        return f"{number['minimum']:g} to {high:g} {number['x-unit']}".strip()
    return ", ".join(f"`{inline(choice)}`" for choice in key.get("enum", ()))


def constants_rows() -> list[list[str]]:
    """Of the table in docs/walker.md."""
    schema = json_schema()
    keys, constants = schema["x-rules"]["walking"], schema["$defs"]["Constants"]
    listed = {name: keys["properties"][name] for name in SOURCES} | constants["properties"]
    return [
        [
            f"`{name}`",
            f"{key['default']:g}",
            key.get("anyOf", [key])[0]["x-unit"],
            f"{key['description']} {SOURCES.get(name, '')}".strip(),
        ]
        for name, key in listed.items()
    ]


def main() -> None:
    write_table(
        "walker.md", "constants", ["", "value", "unit", "meaning and source"], constants_rows()
    )
    (ROOT / "docs" / "reference.md").write_text(reference_page(), encoding="utf-8")
    (ROOT / "docs" / "case.schema.json").write_text(schema_text(), encoding="utf-8")


if __name__ == "__main__":
    main()

"""The body that a type has when its case names none."""

from collections.abc import Mapping
from typing import Any

from pedem.case.catalogue import default_rule
from pedem.case.registry import find_rule
from pedem.errors import Fault

# The sizes are the means of men and women in ANSUR II. The anti-moment is an assumption.
SHOULDERS = {"width": 0.48, "depth": 0.25, "anti_moment": 60.0}
DIAMETER = 0.37  # m
SIZES = {"diameter", "width", "depth"}


def with_default_bodies(types: Mapping[str, Any]) -> dict[str, Any]:
    """The default walker has shoulders, unless it changes type with a disc. Others are discs."""
    tables = {name: kind for name, kind in types.items() if isinstance(kind, Mapping)}
    plain = {name for name, kind in tables.items() if not kind.keys() & SIZES and _walks(kind)}
    changes = [
        {name, *kind["becomes"]}
        for name, kind in tables.items()
        if isinstance(kind.get("becomes"), Mapping)
    ]
    broad = {name for name, kind in tables.items() if kind.keys() & {"width", "depth"}}
    while discs := [each for each in changes if each & plain and each - plain - broad]:
        plain -= discs[0]
    return {name: SHOULDERS | dict(kind) if name in plain else kind for name, kind in types.items()}


def _walks(kind: Mapping[str, Any]) -> bool:
    """Whether its rule is the default one, or is built on that."""
    try:
        return issubclass(find_rule(kind.get("rule", default_rule())), find_rule(default_rule()))
    except Fault:  # which the type itself reports
        return False

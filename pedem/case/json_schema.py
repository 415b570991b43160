"""The JSON Schema of case files, for editors and for the manual's reference."""

import ast
import inspect
import json
from functools import cache
from itertools import pairwise
from typing import Any

from pydantic.json_schema import GenerateJsonSchema

from pedem.case.catalogue import built_in_rules, other_grounds
from pedem.case.distributions import as_written
from pedem.case.schema import Case
from pedem.case.table import Table

# Read before the schema is.
FILE_KEYS = {
    "base": "A case file in the same folder, whose tables this one's are laid over.",
    "folder": "Where the files that the case names are. By default the case's own folder.",
}


class _ForToml(GenerateJsonSchema):
    """TOML has no null, and with a base any key may be left out."""

    def nullable_schema(self, schema: Any) -> Any:
        return self.generate_inner(schema["schema"])

    def default_schema(self, schema: Any) -> Any:
        return self.generate_inner(schema["schema"])

    def field_title_should_be_set(self, schema: Any) -> bool:
        return False

    def model_schema(self, schema: Any) -> Any:
        table, found = schema["cls"], super().model_schema(schema)
        found["x-required"], found["additionalProperties"] = found.pop("required", []), False
        for name, key in found["properties"].items():
            own: dict[str, Any] = {"description": _explanations(table).get(name, "")}
            field = table.model_fields[name]
            is_empty = field.default in (None, (), {}) or isinstance(field.default, Table)
            if not (field.is_required() or field.default_factory or is_empty):
                own["default"] = as_written(field.default)
            found["properties"][name] = key | own
        return found


def json_schema() -> dict[str, Any]:
    options: dict[str, Any] = {"schema_generator": _ForToml}
    schema = Case.model_json_schema(**options)
    for key, ground in other_grounds().items():
        schema["$defs"][ground.table.__name__] = ground.table.model_json_schema(**options)
        schema["properties"][key] = {
            "$ref": f"#/$defs/{ground.table.__name__}",
            "description": inspect.getdoc(ground),
        }
    rules = {name: rule.model_json_schema(**options) for name, rule in built_in_rules().items()}
    kind = schema["$defs"]["AgentType"]
    kind["x-own"], kind["properties"]["rule"]["examples"] = list(kind["properties"]), list(rules)
    for rule in rules.values():
        schema["$defs"] |= rule.get("$defs", {})
        kind["properties"] |= {
            k: v for k, v in rule["properties"].items() if k not in kind["properties"]
        }
    # A user's own rule may have any parameters.
    kind["if"] = {"properties": {"rule": {"enum": list(rules)}}}
    kind["then"] = {"propertyNames": {"enum": list(kind["properties"])}}
    kind["additionalProperties"] = True
    schema["properties"] |= {k: {"type": "string", "description": v} for k, v in FILE_KEYS.items()}
    header = {"$schema": "https://json-schema.org/draft/2020-12/schema"}
    return (
        header
        | schema
        | {"title": "pedem case", "description": "SI units; degrees.", "x-rules": rules}
    )


def schema_text() -> str:
    schema = json_schema()
    del schema["x-rules"]
    return json.dumps(schema, indent=1) + "\n"


@cache
def _explanations(table: type) -> dict[str, str]:
    """The text under each field. pydantic could collect these, but would do so at every start."""
    found = {}
    for each in reversed(table.__mro__):
        if each.__module__.startswith("pedem."):
            definition: Any = ast.parse(inspect.getsource(each)).body[0]
            for field, below in pairwise(definition.body):
                if isinstance(field, ast.AnnAssign) and isinstance(below, ast.Expr):
                    found[ast.unparse(field.target)] = " ".join(
                        ast.literal_eval(below.value).split()
                    )
    return found

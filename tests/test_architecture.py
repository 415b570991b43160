"""What docs/architecture.md promises, beyond the layers that import-linter holds."""

import ast
import re
import tomllib

import pytest

from pedem import compiler
from pedem.crowd import agents
from tests.helpers import ROOT, page

OWNERS = {
    "crowd/population/.*": ("PERSON", "PARTY"),
    "routing/.*": ("ROUTE", "LINE_OF_SIGHT"),
    "crowd/waiting/.*": ("WAITING",),
    "crowd/overrides.py": ("OVERRIDE",),
    "crowd/closures.py": ("CLEARING",),
    "crowd/slopes.py": ("CARRIAGE",),
    r"crowd/\w+.py": ("OUTCOME", "HISTORY"),
    "(crowd|routing)/.*": ("POSITION", "WISH"),
}
OWNER_OF = {
    field: owner
    for owner, parts in OWNERS.items()
    for part in parts
    for field in getattr(agents, part).names
}
AN_AGENT = re.compile(r"(.*[._])?(agents?|leader|other|them)(\[[^'].*\])?")


def fields_written(source):
    """As `agent.field = `, `agents[id].field = ` or `agents["field"][ids] = `."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Attribute | ast.Subscript) and isinstance(node.ctx, ast.Store):
            while isinstance(node, ast.Subscript) and not isinstance(node.slice, ast.Constant):
                node = node.value
            if isinstance(node, ast.Attribute | ast.Subscript):
                field = node.attr if isinstance(node, ast.Attribute) else node.slice.value
                if field in OWNER_OF and AN_AGENT.fullmatch(ast.unparse(node.value)):
                    yield field


@pytest.mark.parametrize(
    "line",
    ["agent.mode = 1", "a, agents[i].mode = 1, 2", 'crowd._agents["mode"][ids[0]] += 1'],
)
def test_a_write_is_noticed_in_any_form(line):
    assert list(fields_written(line)) == ["mode"]


def test_only_its_owner_writes_to_a_part_of_an_agent():
    assert set(OWNER_OF) == set(agents.AGENT.names)
    package = ROOT / "pedem"
    trespasses = [
        (name, field)
        for path in package.rglob("*.py")
        if (name := path.relative_to(package).as_posix()) and "models/" not in name
        for field in fields_written(path.read_text())
        if not re.fullmatch(OWNER_OF[field], name)
    ]
    assert not trespasses


def test_the_page_names_every_folder_and_only_files_that_exist():
    text, package = page("architecture.md"), ROOT / "pedem"
    for folder in package.rglob("__init__.py"):
        name = folder.parent.relative_to(package).as_posix()
        assert f"`{name}/`" in text or name.startswith((".", "models/", "case/", "geometry/"))
    files = [path.as_posix() for top in ("pedem", "tests") for path in (ROOT / top).rglob("*.py")]
    for name in re.findall(r"`([\w/]+\.py)`", text):
        assert any(file.endswith(f"/{name}") for file in files), name


def test_numba_is_bounded_alike_on_installing_and_on_running():
    needs = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    assert f"numba>=0.{compiler.OLDEST[1]},<0.{compiler.NEWEST[1] + 1}" in needs

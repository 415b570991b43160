import re
import shutil
from pathlib import Path

import pytest

import pedem
from pedem.case import schema
from pedem.rules import RULES
from tests.helpers import SQUARE50, contents, example, page, run, shipped


def test_the_smallest_case_empties():
    Path("case.toml").write_text(example("case.md", "toml"))
    assert run("case.toml").summary()["exited"] == 100


def test_the_python_example_runs():
    shutil.copy(SQUARE50, ".")
    exec(example("commands.md", "python"), {})
    assert pedem.open_result("grid").collisions.shape == (1, 2, 2)


TABLES = schema.Time, schema.Space, schema.Contact, schema.VirtualSpring, schema.AgentType
TABLES += schema.Place, schema.Probe, schema.Group, schema.Output, schema.Sweep, *RULES.values()


@pytest.mark.parametrize("table", TABLES)
def test_every_key_is_documented(table):
    assert not [key for key in table.model_fields if f"{key}`" not in page("case.md")]


def test_every_column_of_a_result_is_documented():
    data = contents(pedem.solve(shipped("rimea_01_corridor")))
    names = {path.rpartition("/")[2] for path in data} | set(data["trajectory"].dtype.names)
    named = re.sub("<.*?>", "", page("results.md"))
    stems = {re.sub("walker|(?<=_)one$", "", name) for name in names - {"collision", "trajectory"}}
    assert not [stem for stem in stems if f"`{stem}`" not in named]

import shutil
from pathlib import Path

import pytest

import pedem
from tests.helpers import SQUARE50, command


def derived(text):
    shutil.copy(SQUARE50, ".")
    Path("case.toml").write_text(text)
    return pedem.load_case("case.toml")


def test_a_case_changes_only_what_it_says():
    case = derived(
        """base = "square50.toml"
        types.normal.speed = { normal = [1, 0.1] }
        groups.crowd.density = 0.1
        sweep.vary."contact.friction" = [0, 1]"""
    )
    assert case.types["normal"].speed.kind == "normal" and case.types["normal"].mass == 60
    assert (case.groups["crowd"].count, case.groups["crowd"].spacing) == (None, 1)
    assert (list(case.sweep.vary), case.sweep.replicates) == (["contact.friction"], 1)


@pytest.mark.parametrize("base", ['"case.toml"', '"gone.toml"', '"../square50.toml"', "3"])
def test_a_wrong_base_is_named(base):
    with pytest.raises(pedem.InputError, match="base = "):
        derived(f"base = {base}")


def test_a_shipped_case_is_copied_with_its_bases():
    assert command("cases", "phone_trait_speed").returncode == 0
    assert pedem.load_case("phone_trait_speed.toml").time.duration == 510

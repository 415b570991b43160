"""Reading, changing and writing cases."""

import copy
import os
import tomllib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import tomli_w

from pedem.case.bases import read_case_file
from pedem.case.checks import check
from pedem.case.lattice import lay_out_lattice
from pedem.case.overrides import override
from pedem.case.phases import stages
from pedem.case.plan_files import read_plan_files
from pedem.case.rule_files import read_rule_files
from pedem.case.schema import Case
from pedem.case.table import Fault, Faults
from pedem.case.timing import schedule
from pedem.errors import InputError

CaseLike = Case | str | os.PathLike[str]


def load_case(case: CaseLike, overrides: Mapping[str, Any] | None = None) -> Case:
    """Read and validate a case file, or derive one case from another.

    `overrides` sets keys by dotted path, as `--set` does: `{"types.phone.share": 0.2}`.
    Raises InputError, naming the file, the key, the value and the remedy.
    """
    if not isinstance(case, Case):
        path = Path(case)
        return _build(
            read_case_file(path), overrides or {}, os.fspath(case), path.parent.absolute()
        )
    return _build(case._written, overrides, case.source, case._folder) if overrides else case


def as_tables(case: Case) -> dict[str, Any]:
    """The case with its defaults filled in, but what is automatic left out."""
    tables = case.model_dump(exclude_none=True, exclude={"space"} if case.lattice else None)
    if not case.rule_files:
        del tables["rule_files"]
    return tables


def resolved_toml(case: Case) -> str:
    """One run's case with nothing left to a default, so that later versions read it alike."""
    tables, plan = as_tables(case), schedule(case)
    del tables["sweep"]
    tables["time"]["step"] = plan.step
    for stage in stages(case):
        written = tables["phases"][stage.phase]["types"] if stage.phase else tables["types"]
        for name, rule in zip(case.types, stage.rules, strict=True):
            if name in written:
                period = {"period": round(plan.every(rule) * plan.step, 12)}
                written[name] |= period | rule.model_dump(exclude_none=True)
    return tomli_w.dumps(tables)


def resolved_again(text: str) -> str:
    """A stored run's case as this version would write it, or as it is if that cannot be done."""
    try:
        tables = tomllib.loads(text)
        lay_out_lattice(tables)
        return resolved_toml(Case.parse(tables))
    except (Fault, Faults):
        return text


def portable_toml(case: Case) -> str:
    """The case as it was given, for a file in any folder."""
    return tomli_w.dumps({**case._written, "folder": str(case._folder)})


@contextmanager
def faults_in(source: str) -> Iterator[None]:
    """Turn faults into the InputError that names their file."""
    try:
        yield
    except (Fault, Faults) as error:
        faults = error.faults if isinstance(error, Faults) else [error]
        raise InputError("\n".join(f"{source}: {fault}" for fault in faults)) from None


def _build(
    tables: Mapping[str, Any], overrides: Mapping[str, Any], source: str, folder: Path
) -> Case:
    with faults_in(source):
        written = override(tables, overrides)
        if not isinstance(named := written.pop("folder", "."), str):
            raise Fault("must be the path of the folder with the case's files", ["folder"], named)
        folder /= named
        complete = copy.deepcopy(written)
        lay_out_lattice(complete)
        read_plan_files(complete, folder)
        read_rule_files(complete, folder)
        case = Case.parse(complete)
        check(case)
    case._source, case._folder, case._written = source, folder, written
    return case

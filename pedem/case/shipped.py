"""The cases that come with pedem."""

import os
from pathlib import Path

GROUPS = {  # by folder
    "": "To start with",
    "examples": "Examples",
    "papers": "The five papers",
    "verification": "Verification tests and measured experiments",
}
ROOTS = ("_cases", "cases")  # in a wheel, and in a checkout


def shipped_groups() -> dict[str, list[Path]]:
    """The case files under each heading."""
    package = Path(__file__).parents[1]
    root = package / "_cases" if (package / "_cases").is_dir() else package.parent / "cases"
    return {name: sorted((root / folder).glob("*.toml")) for folder, name in GROUPS.items()}


def shipped_cases() -> dict[str, Path]:
    return {path.stem: path for paths in shipped_groups().values() for path in paths}


def among_the_shipped(path: Path) -> Path:
    """`cases/` and its groups count as one folder, so `cases/office.toml` is found in its group."""
    folder = path.absolute().parent
    root = folder.parent if folder.name in GROUPS else folder
    if os.path.exists(path) or root.name not in ROOTS:  # noqa: PTH110 - which raises no error
        return path
    return next(filter(os.path.exists, (root / each / path.name for each in GROUPS)), path)


def title(case_file: Path) -> str:
    """A shipped case's first line, which is a comment that says what it is."""
    return case_file.read_text(encoding="utf-8").partition("\n")[0].lstrip("# ")

"""Rewriting the measured tables in docs/."""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path

ROOT = Path(__file__).parents[1]
FIGURES = ROOT / "docs" / "figures"


def write_table(page: str, name: str, header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    lines = (f"| {' | '.join(row)} |\n" for row in (header, ["---"] * len(header), *rows))
    write_block(page, name, "".join(lines))


def write_block(page: str, name: str, table: str) -> None:
    """Replace what stands between `<!-- name -->` and `<!-- end -->` on a page."""
    path = ROOT / "docs" / page
    marked = re.compile(rf"(<!-- {name} -->\n).*?(<!-- end -->)", re.DOTALL)
    text, found = marked.subn(lambda m: m[1] + table + m[2], path.read_text(encoding="utf-8"))
    if not found:
        raise LookupError(f"{path} has no table called {name}")
    path.write_text(text, encoding="utf-8")
    print(table, flush=True)

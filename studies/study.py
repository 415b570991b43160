"""Running the shipped cases for a page of docs/, and putting what they give on it."""

import logging
import subprocess
import sys
import tempfile
import time
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

import pedem
from pedem.analysis.statistics import compute_mean_interval
from pedem.case.schema import Case
from pedem.case.shipped import shipped_cases
from studies.pages import FIGURES, ROOT, write_block, write_table
from studies.rings import sweep_rings

Changes = dict[str, Any] | None


class Study:
    """The runs behind one page, in a scratch folder."""

    def __init__(self, page: str, scratch: Path) -> None:
        self.page, self.scratch = f"{page}.md", scratch

    def sweep(self, name: str, changes: Changes = None) -> Path:
        return pedem.sweep(*self._case_and_folder(name, changes)).parent

    def sweep_rings(self, name: str, changes: Changes = None) -> Path:
        return sweep_rings(*self._case_and_folder(name, changes))

    def draw(self, script: str, *inputs: Path, name: str = "", shown: bool = True) -> None:
        """Run a script of postprocess/. Put its table on the page, and its picture if `shown`."""
        picture = (FIGURES if shown else self.scratch) / f"{name or script}.png"
        table = output_of(ROOT / "postprocess" / f"{script}.py", *inputs, "-o", picture)
        write_block(self.page, name or script, table)

    def tabulate(self, name: str, folder: Path, figures: dict[str, str]) -> None:
        """Put the means of a sweep on the page, a row for each point."""
        sweep = pedem.open_result(folder)[list(figures)]
        keys = [key for key in sweep[next(iter(figures))].dims if key != "replicate"]
        rows = []
        for cell in np.ndindex(*(sweep.sizes[key] for key in keys)):
            point = sweep.isel(dict(zip(keys, cell, strict=True)))
            values = (str(point[key].item()) for key in keys)
            rows.append([*values, *(mean_cell(point[figure]) for figure in figures)])
        write_table(self.page, name, [*(f"`{key}`" for key in keys), *figures.values()], rows)

    def _case_and_folder(self, name: str, changes: Changes) -> tuple[Case, Path]:
        folder = self.scratch / f"{name}-{zlib.crc32(repr(changes).encode()):x}"
        return pedem.load_case(shipped_cases()[name], changes), folder


def mean_cell(samples: Any) -> str:
    """The mean of some runs, and half its 95 % interval."""
    mean, half = compute_mean_interval(np.asarray(samples, float))
    digits = 0 if mean >= 100 else 1 if mean >= 10 else 2 if mean >= 1 else 3
    return f"{mean:,.{digits}f} ± {half:,.{digits}f}" if mean or half else "0"


def output_of(*arguments: Any) -> str:
    command = [sys.executable, *map(str, arguments)]
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, encoding="utf-8").stdout


def redraw(*pages: Callable[[Study], None]) -> None:
    """All of them, or those that the command line names."""
    logging.getLogger("pedem").setLevel(logging.ERROR)  # streams end with people still inside
    by_name = {page.__name__: page for page in pages}
    for name in sys.argv[1:] or by_name:
        began = time.monotonic()
        with tempfile.TemporaryDirectory() as scratch:
            by_name[name](Study(name, Path(scratch)))
        print(f"docs/{name}.md took {time.monotonic() - began:.0f} s.", flush=True)

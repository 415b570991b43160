"""Redraw the papers' figures and tables in docs/: all, or those of the pages named."""

import logging
import re
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np

import pedem
from pedem.plots.collisions import draw_collisions
from studies import phone_dem
from studies.pages import FIGURES, ROOT, write_block, write_table


class Study:
    """The runs behind one page, in a scratch folder."""

    def __init__(self, page: str, scratch: Path) -> None:
        self.page, self.scratch = f"{page}.md", scratch

    def sweep(self, name: str, changes: dict[str, Any] | None = None) -> Path:
        case = pedem.load_case(ROOT / "cases" / f"{name}.toml", changes)
        return pedem.sweep(case, tempfile.mkdtemp(dir=self.scratch)).parent

    def solve(self, name: str) -> Path:
        return pedem.solve(ROOT / "cases" / f"{name}.toml", self.scratch / f"{name}.h5")

    def draw(self, script: str, *inputs: Path, name: str = "") -> None:
        """Run a script of postprocess/, and put its table on the page."""
        picture = FIGURES / f"{name or script}.png"
        table = _output(ROOT / "postprocess" / f"{script}.py", *inputs, "-o", picture)
        write_block(self.page, name or script, table)

    def tabulate(self, name: str, folder: Path, figures: dict[str, str]) -> None:
        """Put the means of a sweep on the page, a row for each point."""
        means = pedem.open_result(folder)[list(figures)].mean("replicate").to_dataframe()
        keys = [f"`{key}`" for key in means.index.names]
        rows = [list(map(_cell, row)) for row in means.reset_index().to_numpy()]
        write_table(self.page, name, [*keys, *figures.values()], rows)


def _output(*arguments: Any) -> str:
    command = [sys.executable, *map(str, arguments)]
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, encoding="utf-8").stdout


def _cell(value: Any) -> str:
    if isinstance(value, bool | np.bool_):
        return str(value).lower()
    return value if isinstance(value, str) else f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


def dem(study: Study) -> None:
    ours = phone_dem.figures(phone_dem.sweep_square50(study.scratch / "square", {}))
    draw_collisions(study.scratch / "square", FIGURES / "collisions.png")
    beside = zip(phone_dem.FIGURE_NAMES, phone_dem.PAPER, ours, strict=True)
    write_table(study.page, "paper", ("collisions a run", "paper", "pedem"), beside)
    study.tabulate("aware", study.sweep("phone_aware"), {"collisions": "collisions a run"})


def sector(study: Study) -> None:
    study.draw("phone_corridor", study.sweep("phone_corridor"))
    motions = {"motion": ["kinematic", "forces"], "types.phone.share": [0, 0.2, 0.6]}
    bodies = {"sweep": {"vary": motions}, "time": {"duration": 250, "warmup": 150}}
    bodies_figures = {
        "travel_time_mean_normal": "travel time (s)",
        "density_corridor": "density (1/m²)",
        "collision_rate_normal": "share colliding",
        "backlog": "left outside",
    }
    for name, rate in ("bodies", 3.4), ("bodies_light", 1.7):
        demand = {f"groups.{way}ward.rate": rate for way in ("east", "west")}
        study.tabulate(name, study.sweep("phone_corridor", bodies | demand), bodies_figures)
    no_frames = {"output.interval": 0}
    for name in ("phone_station", "phone_rush"):
        study.draw(name, study.sweep(name, no_frames))
    traits = (study.sweep(f"phone_trait_{trait}") for trait in ("view", "speed", "meander"))
    study.draw("phone_traits", *traits)
    figures = {
        "travel_time_mean_normal": "travel time (s)",
        "collisions_normal_normal": "collisions: normal-normal",
        "collisions_normal_phone": "normal-phone",
        "collisions_phone_phone": "phone-phone",
    }
    study.tabulate("switching", study.sweep("phone_switching", no_frames), figures)


def lattice(study: Study) -> None:
    for name in ("lattice_sidestep", "lattice_diagonal"):
        study.draw("lattice_speeds", study.sweep(name), name=name)
    variant = {
        "types.walker.overtake": True,
        "sweep.vary": {"lattice.lanes": [3, 4], "groups.crowd.density": [0.5, 0.6, 0.7, 0.9]},
    }
    speeds = {"speed_mean_lone": "lone walker's speed", "speed_mean_crowd": "crowd's speed"}
    study.tabulate("overtaking", study.sweep("lattice_diagonal", variant), speeds)
    study.draw("lattice_counterflow", study.sweep("lattice_counterflow"))
    for name in ("lattice_shock", "lattice_destination_a"):
        study.draw("lattice_space_time", study.solve(name), name=name)
    study.draw("lattice_entry_lanes", study.sweep("lattice_destination_b"))


def evacuation(study: Study) -> None:
    quick = {"output.interval": 0, "sweep.replicates": 4}
    counts = {"evacuated": "evacuees", "remaining_other": "still inside, without AR"}
    following = {"sweep.vary": {"phases.smoke.types.other.following": [True, False]}}
    study.tabulate("unguided", study.sweep("ar_unguided", quick | following), counts)
    for name in ("ar_exit1", "ar_exit3"):
        study.draw("ar_evacuees", folder := study.sweep(name, quick), name=name)
    study.draw("ar_exit_flow", folder)
    alone = {
        "phases.smoke.types.other.following": False,
        "sweep": {"replicates": 2, "vary": {"types.ar.share": [0, 0.2, 0.4]}},
    }
    counts = {"evacuated_other": "evacuees without AR", "remaining_other": "still inside"}
    study.tabulate("alone", study.sweep("ar_exit3", quick | alone), counts)
    study.draw("ar_exit_flow", study.sweep("ar_exit3_door", {"output.interval": 0}), name="ar_door")


def zones(study: Study) -> None:
    picture = study.scratch / "zones.png"
    trials = study.sweep("scooter_crossing")
    table = _output("-m", "pedem", "zones", trials, "--vehicle", "scooter", "-o", picture)
    shutil.copy(picture, FIGURES)
    write_block(study.page, "crossing", f"```\n{table}```\n")
    study.draw("scooter_load", study.sweep("scooter_pavement", {"output.interval": 0}))


def tutorial(study: Study) -> None:
    """Its picture, and the README's."""
    text = (ROOT / "docs" / study.page).read_text(encoding="utf-8")
    for name, content in re.findall(r"`(\S+)`:\n\n```(?:toml|text)\n(.*?)```", text, re.DOTALL):
        (study.scratch / name).write_text(content, encoding="utf-8")
    _output(
        "-m", "pedem", "plot", "plan", study.scratch / "cafe.toml", "-o", FIGURES / "cafe_plan.png"
    )
    options = "--time", 14, "--colour", "speed", "-o", FIGURES / "office.png"
    _output("-m", "pedem", "plot", "snapshot", study.solve("office"), *options)


PAGES = {page.__name__: page for page in (dem, sector, lattice, evacuation, zones, tutorial)}


def main() -> None:
    logging.getLogger("pedem").setLevel(logging.ERROR)  # streams end with people still inside
    for page in sys.argv[1:] or PAGES:
        began = time.monotonic()
        with tempfile.TemporaryDirectory() as scratch:
            PAGES[page](Study(page, Path(scratch)))
        print(f"docs/{page}.md took {time.monotonic() - began:.0f} s.", flush=True)


if __name__ == "__main__":
    main()

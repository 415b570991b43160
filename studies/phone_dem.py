"""Kawaguchi's collision study, and how it depends on what the paper leaves open."""

import tempfile
from pathlib import Path
from typing import Any

import numpy as np

import pedem
from pedem.analysis.collisions import CollisionStudy, load_collision_studies
from studies.pages import ROOT, write_table

SPRING = "types.normal.virtual_spring"
VARIATIONS: dict[str, dict[str, Any]] = {
    "normal relaxation time 0.15 s": {"types.normal.relaxation_time": 0.15},
    "normal relaxation time 0.5 s": {"types.normal.relaxation_time": 0.5},
    "phone relaxation time 0.2 s": {"types.phone.relaxation_time": 0.2},
    "phone relaxation time 1 s": {"types.phone.relaxation_time": 1},
    "restitution 0.3": {"contact.restitution": 0.3},
    "restitution 1": {"contact.restitution": 1},
    "friction 0": {"contact.friction": 0},
    "friction 1": {"contact.friction": 1},
    "tangential ratio 1": {"contact.tangential_ratio": 1},
    "anti-moment 26 N m/rad": {"types.normal.anti_moment": 26, "types.phone.anti_moment": 26},
    "no spacing at the start": {"groups.crowd.spacing": 0},
    "rest length 1.5 m": {f"{SPRING}.rest_length": 1.5},
    "rest length 1 m": {f"{SPRING}.rest_length": 1},
    "radius and rest length 2 m": {f"{SPRING}.radius": 2, f"{SPRING}.rest_length": 2},
    "step 0.002 s": {"time.step": 0.002},
}
FIGURE_NAMES = (
    "normal-normal at 0 %",
    "normal-normal, most",
    "total at 10 %",
    "total exponent",
    "phone-phone exponent",
    "mixed peak",
)
PAPER = ("0", "0", "about 8", "1.7", "2.2", "50 %")


def sweep_square50(folder: Path, changes: dict[str, Any]) -> CollisionStudy:
    settings = {"sweep.replicates": 50, "output.interval": 0} | changes
    summary = pedem.sweep(pedem.load_case(ROOT / "cases" / "square50.toml", settings), folder)
    return load_collision_studies(summary)[0]


def figures(study: CollisionStudy) -> list[str]:
    normal, total = study.by_types["normal", "normal"].mean, study.total
    fits = total.fit, study.by_types["phone", "phone"].fit
    return [
        f"{normal[0]:.2f}",
        f"{normal.max():.2f}",
        f"{total.mean[1]:.1f} ± {total.interval[1]:.1f}",
        *(f"{fit.exponent:.2f} ± {(fit.high - fit.low) / 2:.2f}" if fit else "" for fit in fits),
        f"{100 * study.share[np.argmax(study.by_types['normal', 'phone'].mean)]:.0f} %",
    ]


def main() -> None:
    """The table of variations. The paper's own figure is among studies.papers."""
    with tempfile.TemporaryDirectory() as scratch:
        rows = [
            [name, *figures(sweep_square50(Path(scratch, str(number)), changes))]
            for number, (name, changes) in enumerate(VARIATIONS.items())
        ]
        write_table("dem.md", "sensitivity", ("the one change", *FIGURE_NAMES), rows)


if __name__ == "__main__":
    main()

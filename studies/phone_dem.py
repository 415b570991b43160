"""Kawaguchi's collision study, and how it depends on what the paper leaves open."""

import tempfile
from pathlib import Path
from typing import Any

import h5py
import numpy as np

import pedem
from pedem.analysis.collisions import CollisionStudy, load_collision_studies
from pedem.analysis.statistics import compute_mean_interval
from pedem.results.dataset import run_paths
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
HALF_ANGLE = 90  # degrees, of a normal walker's view


def sweep_square50(folder: Path, changes: dict[str, Any]) -> CollisionStudy:
    settings = {"sweep.replicates": 50, "output.interval": 0} | changes
    summary = pedem.sweep(pedem.load_case(ROOT / "cases" / "square50.toml", settings), folder)
    return load_collision_studies(summary)[0]


def figures(study: CollisionStudy) -> list[str]:
    normal, total = study.by_types["normal", "normal"], study.total
    fits = total.fit, study.by_types["phone", "phone"].fit
    return [
        *(f"{normal.mean[n]:.2f} ± {normal.interval[n]:.2f}" for n in (0, normal.mean.argmax())),
        f"{total.mean[1]:.1f} ± {total.interval[1]:.1f}",
        *(f"{fit.exponent:.2f} ± {(fit.high - fit.low) / 2:.2f}" if fit else "" for fit in fits),
        f"{100 * study.share[np.argmax(study.by_types['normal', 'phone'].mean)]:.0f} %",
    ]


def beside_the_paper(folder: Path, runs: int = 10, draws: int = 4000) -> list[list[str]]:
    """The figures, and the middle 95 % of what they would be from as few runs as the paper had."""
    sweep, random = pedem.open_result(folder), np.random.default_rng(0)
    share = sweep["types.phone.share"].to_numpy()
    picks = random.integers(sweep.sizes["replicate"], size=(draws, len(share), runs))
    total, normal, mixed, phone = (
        sweep[f"collisions{kinds}"].to_numpy()[np.arange(len(share))[:, None], picks].mean(axis=-1)
        for kinds in ("", "_normal_normal", "_normal_phone", "_phone_phone")
    )

    def exponents(means: Any) -> Any:
        means = means[means[:, 1:].all(axis=1), 1:]
        return np.polyfit(np.log(share[1:]), np.log(means.T), 1)[0]

    drawn = normal[:, 0], normal.max(axis=1), total[:, 1], exponents(total), exponents(phone)
    ranges = [
        "{:.{n}f} to {:.{n}f}".format(*np.percentile(values, [2.5, 97.5]), n=digits)
        for values, digits in zip(drawn, (1, 1, 1, 2, 2), strict=True)
    ]
    peaks = np.percentile(100 * share[mixed.argmax(axis=1)], [2.5, 97.5], method="nearest")
    ranges.append("{:.0f} to {:.0f} %".format(*peaks))
    ours = figures(load_collision_studies(folder)[0])
    return [list(row) for row in zip(FIGURE_NAMES, PAPER, ours, ranges, strict=True)]


def from_behind(folder: Path, batches: int = 10) -> list[list[str]]:
    """How many collisions a normal walker could not see coming, over all shares.

    The interval is from batches of replicates.
    """
    counts = np.zeros((2, 2, batches))  # normal-phone and normal-normal; all, and from behind
    for (_, replicate), path in np.ndenumerate(run_paths(folder).to_numpy()):
        with h5py.File(path) as run:
            is_normal, log = run["agents/type"][()] == b"normal", run["collisions"]
            normal = np.array([is_normal[log[f"id_{side}"][()]] for side in "ab"])
            behind = np.abs([log[f"impact_angle_{side}"][()] for side in "ab"]) > HALF_ANGLE
        for kind in range(2):
            chosen = normal.sum(axis=0) == kind + 1
            unseen = (normal & behind).any(axis=0) & chosen
            counts[kind, :, replicate % batches] += chosen.sum(), unseen.sum()
    means, halves = compute_mean_interval(100 * counts[:, 1] / counts[:, 0])
    rows = zip(("normal-phone", "normal-normal"), counts[:, 0].sum(1), means, halves, strict=True)
    return [[name, f"{n:,.0f}", f"{mean:.1f} ± {half:.1f}"] for name, n, mean, half in rows]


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

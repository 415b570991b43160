"""Two sets of tracks, measured alike and set against each other."""

import logging
import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from statistics import fmean
from typing import Any, NamedTuple

import shapely

from pedem.analysis.flows import Rectangle
from pedem.analysis.measurement_setup import MeasurementSetup, choose_setup
from pedem.analysis.measures import FEWEST, FIGURES, Measured, measure
from pedem.errors import InputError
from pedem.geometry.shapes import at, extent
from pedem.tracks.model import Tracks


class Comparison(NamedTuple):
    """The reference comes first."""

    pair: Sequence[Tracks]
    setup: MeasurementSetup
    measured: Sequence[Measured]

    @property
    def errors(self) -> dict[str, float]:
        return compute_errors(self.measured[0].figures, self.measured[1].figures)


def measure_pair(
    pair: Sequence[Tracks], line: Rectangle | None, area: Rectangle | None
) -> Comparison:
    """The reference is the measured one, or else the first. One with no plan takes the other's."""
    pair = sorted(pair, key=lambda tracks: tracks.file is not None)
    if not pair[0].floor.intersects(pair[1].floor):
        spans = " and ".join(f"{tracks.path} spans {extent(tracks.floor)}" for tracks in pair)
        raise InputError(f"{spans}; both must be in one frame and in metres")
    pair = [replace(tracks, plan=tracks.plan or pair[0].plan or pair[1].plan) for tracks in pair]
    setup = choose_setup(pair[0], line, area)
    measured = [measure(tracks, setup) for tracks in pair]
    counts = [len(own.crossings) for own in measured]
    for tracks, own, count in zip(pair, measured, counts, strict=True):
        if not own.figures:
            trouble = f"the line {_where(setup)} is crossed {count} time(s), and it takes {FEWEST}"
            raise InputError(f"{tracks.path}: {trouble}, one after another; try another --line")
    if min(counts) < 0.9 * max(counts):
        message = "The line is crossed %d times in one and %d in the other. Did a run stop early?"
        logging.getLogger("pedem").warning(message, *counts)
    return Comparison(pair, setup, measured)


def compute_errors(reference: Mapping[str, float], other: Mapping[str, float]) -> dict[str, float]:
    """As shares of the reference. A figure that the other lacks, as in a jam, is off by -1."""
    return {name: other.get(name, 0) / own - 1 for name, own in reference.items() if own > 1e-6}


def mean_error(errors: Mapping[str, float]) -> float:
    return fmean(map(abs, errors.values()))


def as_facts(comparison: Comparison) -> dict[str, Any]:
    (pair, setup, (reference, other)), errors = comparison, comparison.errors
    return {
        "reference": str(pair[0].path),
        "other": str(pair[1].path),
        "line": setup.line,
        "area": shapely.to_wkt(setup.area, 3),
        "crossings": {"reference": len(reference.crossings), "other": len(other.crossings)},
        "figures": {
            name: {"reference": value, "other": other.figures.get(name), "error": errors.get(name)}
            for name, value in reference.figures.items()
        },
        "mean_error": mean_error(errors),
    }


def as_text(comparison: Comparison) -> str:
    (pair, setup, (reference, other)), errors = comparison, comparison.errors
    rows = [["", pair[0].path.name, pair[1].path.name, "difference"]]
    for name, value in reference.figures.items():
        error = f"{errors[name]:+.0%}" if name in errors else ""
        rows.append(
            [FIGURES[name], f"{value:.2f}", f"{other.figures.get(name, math.nan):.2f}", error]
        )
    rows.append(["on average", "", "", f"{mean_error(errors):.0%}"])
    first, *widths = (max(map(len, column)) for column in zip(*rows, strict=True))
    lines = ["  ".join([row[0].ljust(first), *map(str.rjust, row[1:], widths)]) for row in rows]
    return "\n".join([*lines, f"The line runs {_where(setup)}."])


def _where(setup: MeasurementSetup) -> str:
    return f"from {at(*setup.line[:2])} to {at(*setup.line[2:])}"

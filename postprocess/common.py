"""What the scripts here share: their arguments, reading a sweep, and showing it beside a paper."""

import argparse
import sys
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from pedem import InputError, open_result
from pedem.analysis.statistics import compute_mean_interval
from pedem.plots.figure import COLOURS, save, tidy
from pedem.results.dataset import run_paths


def main(draw: Callable[..., Figure], *inputs: str) -> None:
    """Run a script: `draw` takes the paths named by `inputs`, prints a table and gives a figure."""
    script = sys.modules[draw.__module__]
    parser = argparse.ArgumentParser(description=script.__doc__)
    for name in inputs:
        parser.add_argument(name, type=Path)
    parser.add_argument("-o", "--output", type=Path, metavar="FILE", help="default: by the input")
    arguments = parser.parse_args()
    paths = [getattr(arguments, name) for name in inputs]
    folder = paths[0] if paths[0].is_dir() else paths[0].parent
    try:
        figure = draw(*paths)
        for axes in figure.axes:
            if axes.name != "polar" and not axes.images and axes.get_label() != "<colorbar>":
                tidy(axes)
        path = save(figure, arguments.output or folder / f"{Path(parser.prog).stem}.png")
    except InputError as error:
        parser.error(str(error))
    print(f"Wrote {path}.", file=sys.stderr)


def load_sweep(path: Path, keys: Sequence[str], figures: Sequence[str]) -> xr.Dataset:
    """A sweep's summary, with `keys` and then `replicate` as its dimensions."""
    with open_result(path) as sweep:
        single = [key for key, size in sweep.sizes.items() if size == 1]
        sweep = sweep.squeeze([key for key in single if key not in (*keys, "replicate")])
        if set(sweep.dims) != {*keys, "replicate"}:
            raise InputError(f"{path}: must be a sweep over {' and '.join(keys) or 'nothing'} only")
    for name in figures:
        if name not in sweep:
            raise InputError(f"{path}: has no {name}; give a sweep of the case that --help names")
    return sweep.sortby(list(keys)).transpose(*keys, "replicate")


def load_run(path: Path) -> xr.Dataset:
    """A result that has a trajectory."""
    run = open_result(path)
    if run.sizes.get("time", 0) < 2:
        raise InputError(
            f"{path}: must be one run, with frames; solve with output.interval above 0"
        )
    return run


def panels(rows: int, columns: int, height: float = 3.4) -> tuple[Figure, list[Axes]]:
    figure = Figure(figsize=(min(4.4 * columns, 13), height * rows), layout="constrained")
    return figure, list(figure.subplots(rows, columns, squeeze=False).flat)


def plot_mean(axes: Axes, x: Any, samples: Any, label: str, colour: int = 0) -> Any:
    """Draw the mean over replicates, with its 95 % interval from three of them on."""
    mean, interval = compute_mean_interval(np.asarray(samples, float))
    bars = interval if np.shape(samples)[-1] > 2 else None
    axes.errorbar(x, mean, bars, color=COLOURS[colour], marker="o", ms=4, capsize=2, label=label)
    return mean


def plot_paper(axes: Axes, values: dict[float, float], label: str, colour: int = 0) -> None:
    style: dict[str, Any] = {"color": COLOURS[colour], "ls": "--", "marker": "s", "mfc": "white"}
    axes.plot(list(values), list(values.values()), ms=5, lw=1, label=label, **style)


def cells(samples: Any, digits: int) -> list[str]:
    """For each row of replicates: the mean, and from three of them on half its 95 % interval."""
    samples = np.asarray(samples, float)
    return [
        f"{mean:z.{digits}f}" + f" ± {half:.{digits}f}" * (runs > 2) if runs else "-"
        for runs, mean, half in zip(
            np.isfinite(samples).sum(axis=-1).tolist(), *compute_mean_interval(samples), strict=True
        )
    ]


def beside(x: Any, samples: Any, paper: dict[float, float], digits: int) -> list[str]:
    """Cells of "ours (the paper's)"."""
    theirs = (paper.get(round(float(each), 6)) for each in x)
    return [
        ours + ("" if other is None else f" ({other:.{digits}f})")
        for ours, other in zip(cells(samples, digits), theirs, strict=True)
    ]


def by_run(folder: Path, key: str, measure: Callable[[Path], Any]) -> Any:
    """Something measured on each run of a sweep over one key: by its value, then by replicate."""
    paths = run_paths(folder).sortby(key).transpose(key, ...).to_numpy()
    if not paths.all():
        raise InputError(f"{folder}: some of its runs are missing; sweep again")
    return np.array([[measure(path) for path in row] for row in paths.reshape(len(paths), -1)])


def print_table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    for row in (header, ["---"] * len(header), *rows):
        print(f"| {' | '.join(row)} |")

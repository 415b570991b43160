"""The default walker and JuPedSim in replays of measured runs, by the figures of `pedem compare`.

pedem does not ship the runs. Give the list of them, as for `pedem calibrate --runs`.
"""

import logging
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path
from statistics import fmean

import loky

from pedem.analysis.comparison import compute_errors, mean_error
from pedem.analysis.measures import FIGURES, measure
from pedem.fitting.calibrate import JUDGING_SEEDS, split
from pedem.fitting.experiments import Experiment
from pedem.fitting.trials import Trial, Trials
from pedem.run.cores import usable_cores
from pedem.tracks.read import read_tracks
from studies.jupedsim_runs import replay_in_jupedsim
from studies.measured import RUNS, read_experiments, read_gate
from studies.pages import write_table

Errors = dict[str, float]


def errors_of_jupedsim(experiment: Experiment) -> Errors:
    with tempfile.TemporaryDirectory() as folder:
        replay_in_jupedsim(experiment.tables, path := Path(folder, "tracks.csv"))
        return compute_errors(
            experiment.figures, measure(read_tracks(path), experiment.setup).figures
        )


def errors_of_pedem(runs: Sequence[Experiment]) -> list[Errors]:
    """Of the mean over seeds, for each run."""
    with tempfile.TemporaryDirectory() as folder:
        trials = [Trial(run, {}, seed) for run in runs for seed in JUDGING_SEEDS]
        found = iter(Trials(Path(folder), usable_cores()).figures(trials))
    by_run = ([next(found) for _ in JUDGING_SEEDS] for _ in runs)
    return [{name: fmean(each[name] for each in own) for name in own[0]} for own in by_run]


def column(errors: Sequence[Errors]) -> list[str]:
    by_figure = ([each[name] for each in errors if name in each] for name in FIGURES)
    cells = [
        f"{100 * fmean(map(abs, e)):.0f} % ({100 * fmean(e):+.0f})" if e else "" for e in by_figure
    ]
    return [*cells, f"**{100 * fmean(map(mean_error, errors)):.0f} %**"]


def main() -> None:
    logging.getLogger("pedem").setLevel(logging.ERROR)
    if not (path := Path(sys.argv[1]) if sys.argv[1:] else RUNS).exists():
        print(f"The table of replays is left as it is, as there is no {path}.")
        return
    fitted, left_out = split(read_experiments(path))
    peer = list(loky.get_reusable_executor().map(errors_of_jupedsim, left_out))
    columns = map(column, (errors_of_pedem(fitted), errors_of_pedem(left_out), peer))
    labels = [label.partition(",")[0] for label in FIGURES.values()]
    header = "", f"{len(fitted)} runs to fit", f"{len(left_out)} runs left out", "JuPedSim on those"
    write_table(
        "validation.md", "replays", header, zip([*labels, "**all**"], *columns, strict=True)
    )
    for gate in read_gate(path):
        real, error = gate.figures["density"], errors_of_pedem([gate])[0]["density"]
        ours = f"{real * (1 + error):.1f} ({100 * error:+.0f} %)"
        row = "persons/m² before the gate", f"{real:.1f}", ours
        write_table("validation.md", "gate", ("", "measured", "pedem"), [row])


if __name__ == "__main__":
    main()

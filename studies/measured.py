"""The measured runs that the studies replay. pedem does not ship them."""

from pathlib import Path

from shapely import box

from pedem.analysis.measures import measure
from pedem.fitting.experiments import Experiment, Listed, read_list
from pedem.tracks.model import Tracks
from pedem.tracks.read import read_all_tracks
from studies.pages import ROOT

RUNS = ROOT.parent / "shared" / "data" / "experiments" / "runs.csv"
GATE, BEFORE_THE_GATE = "040_c_56_h-.txt", box(-0.4, 0.5, 0.4, 1.3)


def read_run(run: Listed) -> Tracks:
    return read_all_tracks([run.file], run.unit, run.fps, run.plan, needs_frames=True)[0]


def read_experiments(path: Path) -> list[Experiment]:
    return [Experiment.of(read_run(run)) for run in read_list(path)]


def read_gate(path: Path) -> list[Experiment]:
    """CrowdQueue's run, if it is listed, with one figure: the density just before the gate."""
    found = []
    for tracks in (read_run(run) for run in read_list(path) if run.file.name == GATE):
        run = Experiment.of(tracks)
        setup = run.setup._replace(area=BEFORE_THE_GATE)
        density = measure(tracks, setup).figures["density"]
        found.append(Experiment("the gate", run.tables, setup, {"density": density}))
    return found

"""All that is measured of one input, once, for the words and for the pictures."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from pedem.analysis import outcome
from pedem.analysis.congestion import Congestion, compute_congestion
from pedem.analysis.delays import compute_delays
from pedem.analysis.maps import mesh_over
from pedem.analysis.mesh import Mesh
from pedem.analysis.spans import Span
from pedem.geometry.remarks import stored_in
from pedem.report.words import people, sentence
from pedem.results.reader import read_summary
from pedem.results.wording import verdict_on_run
from pedem.tracks.model import Floats, Tracks

BY_ID = "agent(s) still inside at"  # a warning that the findings put into better words


@dataclass
class Study:
    """It always covers the whole of a building, and all of its time."""

    tracks: Tracks
    name: str

    @property
    def is_run(self) -> bool:
        return self.tracks.file is not None

    @property
    def has_frames(self) -> bool:
        return bool(len(self.tracks.rows))

    @cached_property
    def span(self) -> Span:
        start, end = self.tracks.times[[0, -1]].tolist()
        return Span(self.tracks, start, end, only_started=True)

    @cached_property
    def summary(self) -> dict[str, float]:
        return read_summary(self.tracks.file) if self.is_run else {}

    @cached_property
    def agents(self) -> pd.DataFrame:
        return outcome.read_agents(self.tracks)

    @cached_property
    def exits(self) -> list[outcome.Exit]:
        return outcome.compute_exits(self.tracks.case, self.agents) if self.is_run else []

    @property
    def left(self) -> int:
        return sum(each.people for each in self.exits)

    @property
    def inside(self) -> int:
        return int(self.agents["exit_time"].isna().sum())

    @property
    def due(self) -> int:
        """Who had yet to enter. The first release did not count them all."""
        remaining = self.summary.get("remaining", self.inside + self.summary.get("backlog", 0))
        return int(remaining) - self.inside

    @property
    def alarm(self) -> float:
        phases = self.tracks.case.get("phases", {}).values()
        return float(min((phase["start"] for phase in phases if phase.get("alarm")), default=0))

    @property
    def evacuation_time(self) -> float:
        if not self.is_run or self.inside or self.due or not self.left:
            return math.nan
        last = np.nanmax([each.last for each in self.exits])
        return float(self.summary.get("evacuation_time", max(last - self.alarm, 0)))

    @cached_property
    def mesh(self) -> Mesh:
        return mesh_over(self.tracks, for_instants=True)

    @cached_property
    def congestion(self) -> Congestion | None:
        return compute_congestion(self.span, self.mesh) if self.has_frames else None

    @cached_property
    def delays(self) -> Floats | None:
        return compute_delays(self.span) if self.has_frames else None

    @property
    def pressed(self) -> int | None:
        """How many were at risk of crush; None where that cannot be told."""
        if not (self.is_run and outcome.has_loads(self.tracks.case)):
            return None
        return int((self.agents["load_time"] >= outcome.PRESSED).sum())

    @property
    def warnings(self) -> list[str]:
        if not self.is_run:
            said = ["These tracks have no plan, so densities near walls are too low. Give --plan."]
            return [] if self.tracks.plan else said
        file = self.tracks.file
        stored = str(file.attrs.get("warnings", "")).splitlines()
        said = [
            verdict_on_run(self.summary),
            *(sentence(s) for s in stored if s and BY_ID not in s),
        ]
        said += [f"From reading the plan: {remark}" for remark in stored_in(file.attrs["case"])]
        if self.pressed:
            said.append(f"{people(self.pressed)} came under a load that could crush them.")
        if "orders" in file:
            said.append("A program steered this run, so its case alone does not repeat it.")
        if versions := file.attrs.get("pedem_versions"):
            said.append(f"This run was begun and resumed by different versions: {versions}.")
        return list(dict.fromkeys(filter(None, said)))

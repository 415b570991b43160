"""The stretch of time over which tracks are measured. Those that are compared share one."""

import logging
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from pedem.tracks.model import Rows, Tracks

OFTEN = 0.5  # s


class Span(NamedTuple):
    """It may go on after the last frame of a run that ended with everyone out."""

    tracks: Tracks
    start: float
    end: float
    only_started: bool = False  # leave out those who have not set off

    @property
    def frames(self) -> range:
        return self.tracks.within(self.start, self.end)

    @property
    def instants(self) -> int:
        """How many frames it has room for, including those with nobody in them."""
        first = self.tracks.times[self.frames[0]] if self.frames else self.start
        return math.floor((self.end - first) / self.tracks.interval + 1e-6) + 1

    @property
    def frame_seconds(self) -> float:
        """From one to the next. In measured tracks, a person's rows may be further apart."""
        times = self.tracks.times
        return float(np.median(np.diff(times))) if len(times) > 1 else self.tracks.interval

    @property
    def stride(self) -> int:
        """In frames, for what need not be measured in each."""
        return max(round(OFTEN / self.frame_seconds), 1)

    def chunks(self, stride: int = 1) -> Iterator[Rows]:
        return map(self.counted, self.tracks.chunks(self.frames[::stride]))

    def counted(self, rows: Rows) -> Rows:
        return self.tracks.set_off(rows) if self.only_started else rows


def shared_spans(
    inputs: Sequence[Tracks], window: tuple[float, float], *, only_started: bool = False
) -> list[Span]:
    """The part of a window that all cover. A run that has emptied covers all time to come."""
    own = []
    for tracks in inputs:
        has_emptied = tracks.ends_empty and window[0] > tracks.times[-1] and len(inputs) > 1
        if has_emptied and any(window[0] <= other.times[-1] for other in inputs):
            own.append((window[0], window[0]))
        else:
            frames = tracks.window(*window)
            own.append((float(tracks.times[frames[0]]), float(tracks.times[frames[-1]])))
    known = [end for tracks, (_, end) in zip(inputs, own, strict=True) if not tracks.ends_empty]
    start, end = max(start for start, _ in own), min(known or [max(end for _, end in own)])
    if start <= end and all(t.ends_empty or t.within(start, end) for t in inputs):
        return [Span(tracks, start, end, only_started) for tracks in inputs]
    logging.getLogger("pedem").warning(
        "The inputs share no stretch of time, so each is shown over its own."
    )
    return [Span(t, *span, only_started) for t, span in zip(inputs, own, strict=True)]

"""The summary of a run that has just been solved, which spares collecting a look at its file."""

from collections.abc import Mapping
from sys import intern
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray


class Fresh(NamedTuple):
    """Packed, as a sweep keeps one for each of up to a million runs."""

    version: str
    names: str  # one a line
    values: NDArray[np.float64]

    @classmethod
    def of(cls, version: str, summary: Mapping[str, float]) -> "Fresh":
        return cls(version, "\n".join(summary), np.array(list(summary.values()), float))

    def shared(self) -> "Fresh":
        """With the texts that other runs have too."""
        return Fresh(intern(self.version), intern(self.names), self.values)

    @property
    def summary(self) -> dict[str, float]:
        return dict(zip(self.names.split("\n"), self.values.tolist(), strict=True))

"""The runs of a sweep. A run's seed and name depend only on the case's seed, its values and its
replicate, so a sweep that is extended keeps the runs it has.
"""

import hashlib
import json
import math
import re
from collections.abc import Iterable, Iterator, Mapping
from itertools import product
from typing import Any, NamedTuple

from pedem.case import limits
from pedem.case.load import faults_in, load_case
from pedem.case.schema import Case
from pedem.case.table import is_number
from pedem.errors import Fault, InputError
from pedem.run.registered import rules_digest
from pedem.text import inline


class Run(NamedTuple):
    name: str
    seed: int
    point: dict[str, Any]  # the values of the varied keys
    cell: tuple[int, ...]  # along each varied key, then the replicate


class Grid(NamedTuple):
    seed: int
    vary: Mapping[str, list[Any]]
    replicates: int

    @classmethod
    def of(cls, case: Case) -> "Grid":
        grid = cls(case.seed, case.sweep.vary, case.sweep.replicates)
        if grid.size > limits.RUNS:
            with faults_in(case.source):
                remedy = (
                    f"makes {grid.size:,} runs, and the limit is {limits.RUNS:,}; split the sweep"
                )
                raise Fault(remedy, ["sweep", "replicates"], case.sweep.replicates)
        return grid

    @property
    def shape(self) -> tuple[int, ...]:
        return (*map(len, self.vary.values()), self.replicates)

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    def runs(self) -> Iterator[Run]:
        """Replicates last."""
        for index in product(*map(range, self.shape[:-1])):
            point = {key: self.vary[key][n] for key, n in zip(self.vary, index, strict=True)}
            values, slug = _canonical(point), _slug(point)
            for replicate in range(self.replicates):
                identity = json.dumps([self.seed, values, replicate], sort_keys=True)
                seed = int.from_bytes(hashlib.sha256(identity.encode()).digest()[:6], "big")
                yield Run(f"{slug}r{replicate:03d}-{seed:012x}", seed, point, (*index, replicate))


class Job(NamedTuple):
    """A run, with the case of its point. That case's seed is not yet the run's."""

    run: Run
    point_case: Case
    rules: str  # the digest of its registered rules

    @property
    def case(self) -> Case:
        return self.point_case.model_copy(update={"seed": self.run.seed})


def jobs_of(case: Case, runs: Iterable[Run]) -> Iterator[Job]:
    """Raises InputError at a point that is no valid case."""
    point, varied, rules = None, case, ""
    for run in runs:
        if run.point is not point:
            point = run.point
            try:
                varied = load_case(case, {"sweep": None} | point)
            except InputError as error:
                raise InputError(f"{error} (in sweep.vary, at {inline(point)})") from None
            rules = rules_digest(varied)
        yield Job(run, varied, rules)


def _canonical(value: Any) -> Any:
    """The value with whole numbers spelt one way, so that 1 and 1.0 name the same run."""
    if isinstance(value, dict):
        return {key: _canonical(entry) for key, entry in value.items()}
    if isinstance(value, list):
        return [_canonical(entry) for entry in value]
    return int(value) if is_number(value) and value % 1 == 0 else value


def _slug(point: dict[str, Any]) -> str:
    """A readable start of a file name. The seed at its end is what makes it unique."""
    plain = {
        key: value for key, value in _canonical(point).items() if not isinstance(value, dict | list)
    }
    words = "".join(f"{key.rpartition('.')[2]}={plain[key]}_" for key in sorted(plain))
    return re.sub(r"[^A-Za-z0-9_.=+-]", "", words)[:120]

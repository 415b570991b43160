"""Compiling the kernel on a second core, while the command compiles the walker and the routes.

The helper only fills the cache. If it fails or is late, the command compiles the kernel itself.
"""

import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress

from pedem.case.load import load_case
from pedem.case.phases import stages
from pedem.case.schema import Case
from pedem.kernel.cache import cache_folder
from pedem.models.walking.parameters import Walking
from pedem.run.cores import usable_cores
from pedem.run.loop import Loop
from pedem.run.patience import Patience
from pedem.space.building import plan_of

LONE_WALKER = {
    "time": {"duration": 1},
    "space": {"area": [0, 0, 5, 5]},
    "groups": {"one": {"count": 1}},
}


@contextmanager
def compiling_ahead(case: Case) -> Iterator[None]:
    with ExitStack() as stack:
        if _would_gain(case):
            with suppress(OSError):
                helper = stack.enter_context(_start_helper())
                stack.callback(helper.kill)
            _WithoutKernel(load_case(LONE_WALKER))
        yield


def _start_helper() -> "subprocess.Popen[bytes]":
    command, nowhere = [sys.executable, "-P", "-m", __name__], subprocess.DEVNULL
    env = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    return subprocess.Popen(command, env=env, stdin=nowhere, stdout=nowhere, stderr=nowhere)


def _would_gain(case: Case) -> bool:
    folder = cache_folder()
    if folder is None or any(folder.glob("step._advance-*")) or usable_cores() < 2:
        return False
    rules = (rule for stage in stages(case) for rule in stage.rules)
    return bool(case.places) and any(isinstance(rule, Walking) for rule in rules)


class _WithoutKernel(Loop):
    """Its set-up goes straight to the first decision, and tells the user nothing."""

    def __init__(self, case: Case) -> None:
        self._set_up(case, 1, False, plan_of, Patience(case.source))

    def _advance_kernel(self, step: int) -> None:
        pass


if __name__ == "__main__":
    Loop(load_case(LONE_WALKER), threads=1)

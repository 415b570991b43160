"""A first run compiles on two cores: the routes here, and the kernel and the walker beside them."""

import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from pedem.case.phases import Stage
from pedem.case.registry import find_rule
from pedem.compiler.cache import PACKAGE, cache_folder
from pedem.compiler.jit import on_first_compile
from pedem.run.cores import usable_cores

# Each part has one signature, so what one person needs serves any case. The route comes last: by
# then the run itself has compiled the shortest paths, and is busy with the choice among them.
REHEARSAL = """
import pedem, sys
one = {"positions": [[1, 1]]}
case = {"space": {"area": [0, 0, 2, 2]}, "types": {"one": {"rule": sys.argv[1]}}}
pedem.Simulation(case | {"groups": {"one": one}}, threads=1)
case |= {"places": {"out": {"area": [0, 0, 2, 0.5]}}, "groups": {"one": one | {"route": "out"}}}
pedem.Simulation(case, threads=1).run()
"""


@contextmanager
def compiling_aside(stage: Stage) -> Iterator[None]:
    """If the block has to compile, a second process fills the cache, and is waited for.

    That is tried once for a cache. Should it fail, the run compiles those parts itself.
    """
    helpers: list[subprocess.Popen[bytes]] = []
    try:
        with on_first_compile(lambda: helpers.extend(_start_helper(stage))):
            yield
        for helper in helpers:
            helper.wait()
    finally:
        for helper in helpers:
            helper.kill()
            helper.wait()


def _start_helper(stage: Stage) -> Iterator[subprocess.Popen[bytes]]:
    """Gives one, or none."""
    is_python = Path(sys.executable or "").name.startswith("python")  # not a program that embeds it
    if not ((folder := cache_folder()) and is_python and usable_cores() > 1):
        return
    walks = any(isinstance(rule, find_rule("walking")) for rule in stage.rules)
    rule, quiet = "walking" if walks else "straight", subprocess.DEVNULL
    paths = os.pathsep.join(filter(None, [str(PACKAGE.parent), os.environ.get("PYTHONPATH")]))
    env = os.environ | {"PYTHONPATH": paths, "NUMBA_CACHE_DIR": str(folder.parent)}
    with suppress(OSError):
        (folder / f"rehearsed-{rule}").touch(exist_ok=False)
        command = [sys.executable, "-P", "-c", REHEARSAL, rule]
        yield subprocess.Popen(command, env=env, stdout=quiet, stderr=quiet)

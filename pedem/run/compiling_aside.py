"""A first run compiles on two cores: the routes here, and the kernel and the walker beside them."""

import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress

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

    Should that fail, the run compiles those parts itself.
    """
    helpers: list[subprocess.Popen[bytes]] = []

    def start() -> None:
        if cache_folder() and usable_cores() > 1:
            walks = any(isinstance(rule, find_rule("walking")) for rule in stage.rules)
            command = [sys.executable, "-P", "-c", REHEARSAL, "walking" if walks else "straight"]
            paths = filter(None, [str(PACKAGE.parent), os.environ.get("PYTHONPATH")])
            env, quiet = os.environ | {"PYTHONPATH": os.pathsep.join(paths)}, subprocess.DEVNULL
            with suppress(OSError):
                helpers.append(subprocess.Popen(command, env=env, stdout=quiet, stderr=quiet))

    try:
        with on_first_compile(start):
            yield
        for helper in helpers:
            helper.wait()
    finally:
        for helper in helpers:
            helper.kill()
            helper.wait()

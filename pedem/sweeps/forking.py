"""Whether a sweep's workers may be forks, which start with pedem imported and its code loaded.

A fork has none of its parent's other threads, and hangs on any lock that they held. So only the
command forks, and only while it has had one thread and has run no user's code.
"""

import math
import sys
import threading

_is_command = False


def note_that_this_is_the_command() -> None:
    global _is_command
    _is_command = True


def may_fork() -> bool:
    """Only on Linux: macOS's own libraries do not survive it."""
    from pedem.case.registry import has_users_code

    is_alone = threading.active_count() == 1
    return _is_command and sys.platform == "linux" and is_alone and not has_users_code()


def stay_for_good() -> None:
    """For a forked worker. loky would retire it once it had grown by 300 MB, as one large run makes
    it, and fork another while the pool's threads run. It has no public switch for that.
    """
    from loky import process_executor

    process_executor._MAX_MEMORY_LEAK_SIZE = math.inf

"""Telling the user what a slow set-up is doing."""

import logging
import threading
import time
from typing import Self

FIRST_AFTER, THEN_EVERY = 2.0, 10.0  # s


class SetupProgress:
    """Within it, `doing` is logged from time to time."""

    def __init__(self, source: str) -> None:
        self.doing, self._source, self._is_done = "", source, threading.Event()

    def __enter__(self) -> Self:
        self._teller = threading.Thread(target=self._tell, daemon=True)
        if logging.getLogger("pedem").isEnabledFor(logging.INFO):
            self._teller.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._is_done.set()
        if self._teller.ident:
            self._teller.join()

    def _tell(self) -> None:
        began, pause = time.monotonic(), FIRST_AFTER
        while not self._is_done.wait(pause):
            seconds, pause = time.monotonic() - began, THEN_EVERY
            message = "Setting up %s: %s, after %.0f s."
            logging.getLogger("pedem").info(message, self._source, self.doing, seconds)

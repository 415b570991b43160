"""Holding back Ctrl-C and SIGTERM until a run is at a point from which it can be resumed."""

import signal
import threading
from typing import Any, Self

_stop_requests: list[int] = []


def stop_runs_on_sigterm() -> None:
    """For a pool's worker, which must not die of it, or the pool would kill the others before they
    had their checkpoints. The run in hand stops, and so does any that is started later.
    """
    signal.signal(signal.SIGTERM, lambda number, _: _stop_requests.append(number))


def was_told_to_stop() -> bool:
    return bool(_stop_requests)


class Interrupts:
    """Within it, a first signal only sets `is_pending`, and takes its usual course on the way out.

    A second Ctrl-C takes it at once. A second SIGTERM does not: a scheduler and a sweep's parent
    process may each send one.
    """

    def __init__(self) -> None:
        self._pending: int | None = None
        self._handlers: dict[int, Any] = {}

    @property
    def is_pending(self) -> bool:
        return self._pending is not None or was_told_to_stop()

    def __enter__(self) -> Self:
        if threading.current_thread() is threading.main_thread():
            for number in (signal.SIGINT, signal.SIGTERM):
                if signal.getsignal(number) not in (signal.SIG_IGN, None):
                    self._handlers[number] = signal.signal(number, self._note)
        return self

    def __exit__(self, *_: object) -> None:
        for number, handler in self._handlers.items():
            signal.signal(number, handler)
        pending, self._pending, self._handlers = self._pending, None, {}
        if pending is not None:
            signal.raise_signal(pending)

    def _note(self, number: int, _: object) -> None:
        is_impatient, self._pending = self.is_pending and number == signal.SIGINT, number
        if is_impatient:
            self.__exit__()

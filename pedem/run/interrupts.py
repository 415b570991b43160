"""Holding back Ctrl-C and SIGTERM until a run is at a point from which it can be resumed."""

import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any, Self

# These end a process too, where a system has them: a terminal that closes, LSF's time limit, and
# Ctrl-Break on Windows. They are left alone if a program has its own use for them.
OTHER_STOPS = ("SIGHUP", "SIGUSR2", "SIGBREAK")

_stop_requests: list[object] = []


def exit_on_signals() -> None:
    """For the command, so that its drafts get removed."""
    for number in (signal.SIGTERM, *_other_stops()):
        signal.signal(number, _exit)


def stop_runs_when_told(line: Any) -> None:
    """For a pool's worker: by a signal, or when the other end of a pipe is closed.

    It must not die of a signal, or the pool would kill the others before they had their
    checkpoints. The run in hand stops, and so does any that is started later. The parent uses the
    pipe, since on Windows a signal from another process kills at once.
    """

    def listen() -> None:
        with suppress(OSError):
            line.poll(None)
        _stop_requests.append(line)

    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent gets that one too
    for number in (signal.SIGTERM, *_other_stops()):
        signal.signal(number, lambda number, _: _stop_requests.append(number))
    threading.Thread(target=listen, daemon=True).start()


@contextmanager
def sheltering() -> Iterator[None]:
    """A process that is started within it is deaf to the other stops."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, _other_stops())
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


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
            for number in (signal.SIGINT, signal.SIGTERM, *_other_stops()):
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


def _exit(number: int, _: object) -> None:
    sys.exit(128 + number)


def _other_stops() -> list[signal.Signals]:
    known = (getattr(signal, name) for name in OTHER_STOPS if hasattr(signal, name))
    return [number for number in known if signal.getsignal(number) in (signal.SIG_DFL, _exit)]

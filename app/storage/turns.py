"""Takes turns among this process's threads, with a limit on how long and how many may wait."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

from app.errors import Unavailable

# The server has more threads than all its queues can hold, so that some are always left to read.
MOST_WAITING = 100


class Turns:
    """One thread at a time for each name, and `at_once` in all, in the order of their coming."""

    def __init__(self, at_once: int = MOST_WAITING) -> None:
        self._at_once = at_once
        self._guard = threading.Lock()
        self._taken: set[str] = set()
        self._waiting: list[tuple[str, threading.Event]] = []

    @contextmanager
    def of(self, name: str, seconds: float) -> Iterator[None]:
        self._take(name, seconds)
        try:
            yield
        finally:
            self._pass_on(name)

    def _take(self, name: str, seconds: float) -> None:
        with self._guard:
            if name not in self._taken and len(self._taken) < self._at_once:
                self._taken.add(name)
                return
            if len(self._waiting) >= MOST_WAITING:
                raise _too_busy()
            self._waiting.append((name, called := threading.Event()))
        called.wait(seconds)
        with self._guard:
            if not called.is_set():
                self._waiting.remove((name, called))
                raise _too_busy()

    def _pass_on(self, name: str) -> None:
        with self._guard:
            self._taken.remove(name)
            if first := next((each for each in self._waiting if each[0] not in self._taken), None):
                self._waiting.remove(first)
                self._taken.add(first[0])
                first[1].set()


def _too_busy() -> Unavailable:
    return Unavailable(
        "Other writes are ahead of this one, and nothing was stored. Try again later.",
        cause="A write gave up waiting for others.",
    )

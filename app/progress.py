"""How far a long piece of work has come, for whoever is watching it."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import TypeVar

Item = TypeVar("Item")


@dataclass(slots=True)
class Progress:
    doing: str = ""
    done: int = 0
    total: int = 0


_watched: ContextVar[Progress | None] = ContextVar("progress", default=None)


@contextmanager
def watched(progress: Progress) -> Iterator[None]:
    token = _watched.set(progress)
    try:
        yield
    finally:
        _watched.reset(token)


def through(items: Sequence[Item], doing: str) -> Iterator[Item]:
    progress = _watched.get() or Progress()
    progress.doing, progress.total = doing, len(items)
    for progress.done, item in enumerate(items):
        yield item

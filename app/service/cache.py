"""A bounded cache that threads can share."""

import threading
from collections.abc import Callable, Hashable
from typing import Generic, TypeVar

from cachetools import LRUCache

Value = TypeVar("Value")


class Cache(Generic[Value]):
    def __init__(self, capacity: int, weigh: Callable[[Value], int] = lambda _: 1) -> None:
        # A huge value is kept too, and leaves room for some small ones beside it.
        most = capacity - capacity // 4
        self._values: LRUCache[Hashable, Value] = LRUCache(
            capacity, getsizeof=lambda value: min(weigh(value), most)
        )
        self._lock = threading.Lock()

    def get(self, key: Hashable) -> Value | None:
        with self._lock:
            found: Value | None = self._values.get(key)
        return found

    def put(self, key: Hashable, value: Value) -> Value:
        with self._lock:
            self._values[key] = value
        return value

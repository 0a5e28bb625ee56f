"""The rejections on record, arranged for the counts that levels need."""

from bisect import bisect_left, insort
from collections.abc import Iterable, Iterator
from datetime import date
from typing import NamedTuple


class Rejection(NamedTuple):
    """`place` is in the history, `position` in the order of arms, and `day` the analysis's."""

    place: int
    position: int
    day: date | None = None


class Rejections:
    def __init__(self) -> None:
        self._by_position: dict[int, Rejection] = {}
        self._positions: list[int] = []

    def __len__(self) -> int:
        return len(self._positions)

    def __iter__(self) -> Iterator[Rejection]:
        return iter(self._by_position.values())

    def __contains__(self, position: int) -> bool:
        return position in self._by_position

    def before(self, position: int) -> int:
        return bisect_left(self._positions, position)

    def add(self, rejection: Rejection) -> None:
        self._by_position[rejection.position] = rejection
        insort(self._positions, rejection.position)

    def remove(self, position: int) -> None:
        del self._by_position[position]
        del self._positions[self.before(position)]

    def copy(self) -> "Rejections":
        twin = Rejections()
        twin._by_position, twin._positions = self._by_position.copy(), self._positions.copy()
        return twin

    def changed(self, more: Iterable[Rejection] = (), less: Iterable[int] = ()) -> "Rejections":
        """As they would be with `more`, and without those at the positions in `less`."""
        twin = self.copy()
        for position in less:
            twin.remove(position)
        for rejection in more:
            twin.add(rejection)
        return twin

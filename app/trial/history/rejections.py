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
        self._places: list[int] = []

    def __len__(self) -> int:
        return len(self._positions)

    def __iter__(self) -> Iterator[Rejection]:
        return iter(self._by_position.values())

    def __contains__(self, position: int) -> bool:
        return position in self._by_position

    def before(self, position: int) -> int:
        return bisect_left(self._positions, position)

    def run_before(self, position: int) -> int:
        """How many arms just before this position are rejected, without a gap."""
        positions, end = self._positions, self.before(position)
        first = bisect_left(range(end), position - end, key=lambda index: positions[index] - index)
        return min(end - first, position - 1)

    def known_at(self, place: int, day: date | None, but: int) -> int:
        """Those on record before `place`; with a `day`, only those that are dated earlier."""
        if day is None:
            return bisect_left(self._places, place)
        return sum(r.place < place and (r.day or day) < day and r.position != but for r in self)

    def add(self, rejection: Rejection) -> None:
        self._by_position[rejection.position] = rejection
        insort(self._positions, rejection.position)
        insort(self._places, rejection.place)

    def remove(self, position: int) -> None:
        del self._places[bisect_left(self._places, self._by_position.pop(position).place)]
        del self._positions[self.before(position)]

    def copy(self) -> "Rejections":
        twin = Rejections()
        vars(twin).update({name: held.copy() for name, held in vars(self).items()})
        return twin

    def until(self, place: int) -> "Rejections":
        """As they were before this place in the history."""
        then = Rejections()
        then._by_position = {each.position: each for each in self if each.place < place}
        then._positions = sorted(then._by_position)
        then._places = self._places[: len(then._positions)]
        return then

    def changed(self, more: Iterable[Rejection] = (), less: Iterable[int] = ()) -> "Rejections":
        """As they would be with `more`, and without those at the positions in `less`."""
        twin = self.copy()
        for position in less:
            twin.remove(position)
        for rejection in more:
            twin.add(rejection)
        return twin

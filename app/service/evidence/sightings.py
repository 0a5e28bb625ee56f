"""Who has been shown which result: a fold of the access log, kept up as that grows."""

import json
import threading
from collections import defaultdict
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import groupby
from typing import NamedTuple

from sqlalchemy import Connection

from app.storage import accesses
from app.storage.accesses import OWN_EXPORT


class Chance(NamedTuple):
    """A record at `place` that does not say what it showed of the trial's state at `seq`."""

    seq: int
    place: int


@dataclass(slots=True)
class Sightings:
    """`firsts` has, by result and user, the place of the record that first showed it. Each user's
    `chances` rise in seq. Hold the lock while using any of it."""

    lock: threading.Lock = field(default_factory=threading.Lock)
    place: int = 0
    by_credential: dict[str | None, set[int]] = field(default_factory=lambda: defaultdict(set))
    firsts: dict[int, dict[str, int]] = field(default_factory=lambda: defaultdict(dict))
    chances: dict[str, list[Chance]] = field(default_factory=lambda: defaultdict(list))

    def catch_up(self, connection: Connection, trial_id: str, last: int) -> None:
        """A record that is not sound is passed over here, and reported by the checks."""
        if last <= self.place:
            return
        for place, body in accesses.showings(connection, trial_id, self.place + 1, last):
            with suppress(ValueError, TypeError, LookupError, AttributeError):
                self._add(place, body)
        self.place = last

    def _add(self, place: int, body: str) -> None:
        entry = json.loads(body)
        user, data = entry["actor"], entry["data"]
        if data.get("results") is not None:
            for seq in seqs_in(data["results"]):
                self.by_credential[data["credential"]].add(seq)
                self.firsts[seq].setdefault(user, place)
        elif not data["detail"].startswith(OWN_EXPORT):
            chances = self.chances[user]
            if data["seq"] > (chances[-1].seq if chances else 0):
                chances.append(Chance(data["seq"], place))


def as_runs(seqs: Iterable[int]) -> str:
    """Such as '3-7 9'."""
    runs = groupby(enumerate(sorted(set(seqs))), key=lambda pair: pair[1] - pair[0])
    spans = ([seq for _, seq in run] for _, run in runs)
    return " ".join(f"{span[0]}-{span[-1]}" if span[1:] else str(span[0]) for span in spans)


def seqs_in(runs: str) -> list[int]:
    ends = (run.split("-") for run in runs.split())
    return [seq for each in ends for seq in range(int(each[0]), int(each[-1]) + 1)]

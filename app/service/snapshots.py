"""Trials loaded from their logs. A cached one is held to the signed head before each use."""

import sys
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date

from sqlalchemy import Connection

from app.audit.entries import EMPTY, Head, Sealed
from app.service.cache import Cache
from app.service.trust.heads import Damaged, Heads, read_chain
from app.trial.history.events import AnalysisCorrected, DecisionRevised, TrialRegistered
from app.trial.history.state import Trial

# A loaded trial takes about four times the bytes of its log.
_CACHED_LOG_BYTES = 12 * 2**20


@dataclass(frozen=True, slots=True)
class Snapshot:
    """Shared between threads, so `trial` is never changed. The tuples are by entry."""

    trial: Trial
    heads: tuple[Head, ...]
    times: tuple[str, ...]
    actors: tuple[str, ...]
    log_bytes: int

    @property
    def head(self) -> Head:
        return self.heads[-1]

    @property
    def registration(self) -> Head:
        return self.heads[0]

    @property
    def shown_head(self) -> Head:
        """With the time that the clock read, for people."""
        return self.head._replace(at=self.times[-1])

    @property
    def days(self) -> list[date]:
        return [date.fromisoformat(time[:10]) for time in self.times]


class Snapshots:
    def __init__(self, heads: Heads) -> None:
        self._heads = heads
        self._cache: Cache[Snapshot] = Cache(_CACHED_LOG_BYTES, lambda found: found.log_bytes)

    def cached(self, trial_id: str, head_hash: str | None) -> Snapshot | None:
        found = self._cache.get(trial_id)
        return found if found and found.head.hash == head_hash else None

    def remember(self, snapshot: Snapshot) -> Snapshot:
        return self._cache.put(snapshot.trial.id, snapshot)

    def latest(self, connection: Connection, trial_id: str) -> Snapshot:
        known = self._cache.get(trial_id)
        head = self._heads.signed(connection, trial_id).head
        if known and known.head == head:
            return known
        return self.remember(_load(connection, trial_id, head, known))


def at_seq(connection: Connection, current: Snapshot, seq: int) -> Snapshot:
    """The trial as of `seq`. A correction and its revisions are one step, never shown apart."""
    events = current.trial.events
    start = last.correction_seq if isinstance(last := events[seq - 1], DecisionRevised) else seq
    if isinstance(first := events[start - 1], AnalysisCorrected):
        seq = start + first.revisions
    return _load(connection, current.trial.id, current.heads[seq - 1], None)


def extended(
    base: Snapshot | None, trial: Trial, entries: Sequence[Sealed], actors: Iterable[str]
) -> Snapshot:
    """`trial` is the state after `base` and then `entries`."""
    base = base or Snapshot(trial, (), (), (), 0)
    return Snapshot(
        trial,
        base.heads + tuple(entry.head for entry in entries),
        base.times + tuple(entry.time for entry in entries),
        base.actors + tuple(actors),
        base.log_bytes + sum(len(entry.body) for entry in entries),
    )


def _load(connection: Connection, trial_id: str, head: Head, base: Snapshot | None) -> Snapshot:
    trial = base.trial.copy() if base else None
    entries, actors = [], []
    for sealed, entry in read_chain(connection, trial_id, head, base.head if base else EMPTY):
        try:
            event = entry.event()
        except ValueError:
            raise Damaged(trial_id, f"entry {entry.seq} is from a newer version") from None
        if trial:
            trial.apply(event, sys.intern(entry.actor), entry.time)
        elif isinstance(event, TrialRegistered):
            trial = Trial(trial_id, event)
        entries.append(sealed)
        actors.append(sys.intern(entry.actor))
    if trial is None:
        raise Damaged(trial_id, "it is empty")
    return extended(base, trial, entries, actors)

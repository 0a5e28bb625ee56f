"""Trials loaded from their logs. A cached one is checked against the head before each use."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

from sqlalchemy import Connection

from app.audit.entries import EMPTY, Head, Sealed, digest
from app.errors import Unavailable
from app.service.cache import Cache
from app.storage import log
from app.trial.events import AnalysisCorrected, Event, TrialRegistered
from app.trial.state import Trial

# A loaded trial takes about three times the bytes of its log.
_CACHED_LOG_BYTES = 16 * 2**20

logger = logging.getLogger(__name__)


@dataclass(frozen=True, slots=True)
class Snapshot:
    """Shared between threads, so `trial` is never changed."""

    trial: Trial
    head: Head
    registration: Head
    log_bytes: int
    # The day on which each entry was written.
    days: tuple[date, ...]


class Snapshots:
    def __init__(self) -> None:
        self._cache: Cache[Snapshot] = Cache(_CACHED_LOG_BYTES, lambda found: found.log_bytes)

    def cached(self, trial_id: str, head_hash: str | None) -> Snapshot | None:
        found = self._cache.get(trial_id)
        return found if found and found.head.hash == head_hash else None

    def remember(self, snapshot: Snapshot) -> Snapshot:
        return self._cache.put(snapshot.trial.id, snapshot)

    def latest(self, connection: Connection, trial_id: str) -> Snapshot:
        known = self._cache.get(trial_id)
        if known:
            entries = log.read(connection, trial_id, first=known.head.seq)
            # Anything else means that the database was restored under us.
            if entries and entries[0].hash == known.head.hash:
                return self.remember(fold(known, entries[1:])) if entries[1:] else known
        return self.remember(fold(None, log.read(connection, trial_id)))


def at_seq(connection: Connection, trial_id: str, seq: int) -> Snapshot:
    """A correction and its revisions took effect together, so they are never shown apart."""
    entries = log.read(connection, trial_id, last=seq)
    last = entries[-1].opened()
    start = last.data.get("correction_seq", last.seq)
    if isinstance(event := entries[start - 1].opened().event(), AnalysisCorrected):
        entries += log.read(connection, trial_id, first=seq + 1, last=start + event.revisions)
    return fold(None, entries)


def fold(base: Snapshot | None, entries: Sequence[Sealed]) -> Snapshot:
    trial, head = (base.trial.copy(), base.head) if base else (None, EMPTY)
    for sealed in entries:
        trial_id, event = _checked(sealed, head)
        if trial:
            trial.apply(event)
        elif isinstance(event, TrialRegistered):
            trial = Trial(trial_id, event)
        head = sealed.head
    if trial is None:
        raise _damaged()
    return extended(base, trial, entries)


def extended(base: Snapshot | None, trial: Trial, entries: Sequence[Sealed]) -> Snapshot:
    """`trial` is the state after `base` and then `entries`."""
    registration, size = (base.registration, base.log_bytes) if base else (entries[0].head, 0)
    size += sum(len(entry.body) for entry in entries)
    days = tuple(date.fromisoformat(entry.at[:10]) for entry in entries)
    return Snapshot(trial, entries[-1].head, registration, size, (base.days if base else ()) + days)


def _checked(sealed: Sealed, previous: Head) -> tuple[str, Event]:
    try:
        entry = sealed.opened()
        if digest(sealed.body.encode()) == sealed.hash and entry.prev_hash == previous.hash:
            return entry.trial, entry.event()
    except (ValueError, TypeError):
        pass
    raise _damaged()


def _damaged() -> Unavailable:
    logger.error("a stored log fails its checks")
    return Unavailable(
        "This trial's stored log is damaged, or was written by a newer version, so nothing is "
        "decided from it. Export it as JSONL and run gslond verify to find the entry."
    )

"""Tells whether a write that was previewed is on record already, as after a double click."""

from collections.abc import Sequence
from dataclasses import replace

from app.audit.entries import canonical, digest
from app.service.access import Caller, in_trial
from app.service.monitor import Monitor
from app.trial.history.events import AnalysisChecked, Event, event_data


def mark_of(events: Sequence[Event]) -> str:
    return digest(canonical([[event.TYPE, event_data(_blind(event))] for event in events]))


def _blind(event: Event) -> Event:
    """A preview carries the mark, and must not tell whether a confirmation agrees."""
    if not isinstance(event, AnalysisChecked):
        return event
    return replace(event, agrees=False, differs=(), unchecked=())


def has_written(monitor: Monitor, caller: Caller, trial_id: str, seqs: range, mark: str) -> bool:
    """Whether these entries are the caller's, and bear the mark. It needs no role, since a write
    may end its writer's, and it tells of nothing but what they previewed and stored."""
    with monitor.database.reading() as connection:
        if not (seqs and in_trial(monitor, connection, caller, trial_id).head_hash):
            return False
        snapshot = monitor.snapshots.latest(connection, trial_id)
    span = slice(seqs.start - 1, seqs.stop - 1)
    is_theirs = set(snapshot.actors[span]) == {caller.user}
    return is_theirs and mark_of(snapshot.trial.events[span]) == mark

"""Who first saw each result. The index says where to look, and the access log what happened."""

from bisect import bisect_right
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass

from sqlalchemy import Connection

from app.audit.entries import Head, access_log_of
from app.service import reading
from app.service.access import Caller
from app.service.evidence.access_log import AccessRecord, records_at
from app.service.monitor import Monitor
from app.service.trust.heads import Damaged, read_chain
from app.storage import accesses
from app.storage.accesses import OWN_EXPORT, Showing
from app.trial.history.events import AnalysisMoved, Decision, Event
from app.trial.input.roles import Permission


@dataclass(frozen=True, slots=True)
class FirstSight:
    """The first time that a user had closed data which held this result, the entry at `seq`."""

    arm: str
    name: str
    look: int
    seq: int
    record: AccessRecord


def of_results(
    monitor: Monitor, caller: Caller, latest: int | None = None
) -> tuple[list[FirstSight], int]:
    """By arm, look and time; and how many results came before the `latest`. A result that was
    voided or moved since has been seen all the same."""
    caller.require(Permission.READ_CLOSED)
    # This names looks and no figure, so it is not itself a sight of any result.
    trial = reading.for_open_data(monitor, caller)
    every = [
        (seq, decision)
        for seq, event in enumerate(trial.events, start=1)
        if (decision := _result_in(event))
    ]
    results = every[-latest:] if latest else every
    seqs = [seq for seq, _ in results]
    with monitor.database.reading() as connection:
        records = _first_records(monitor, connection, trial.id, seqs)
    found = [
        FirstSight(each.arm, trial.arm(each.arm).name, each.look, seq, record)
        for news, record in records.items()
        for seq, each in results[news.start : news.stop]
    ]
    found.sort(key=lambda s: (trial.arm(s.arm).position, s.seq, s.record.id))
    return found, len(every) - len(results)


def are_hidden(monitor: Monitor, connection: Connection, trial_id: str) -> bool:
    """Whether the index hides a first view that the log has. Damage is reported elsewhere."""
    with suppress(Damaged):
        states = range(1, monitor.heads.signed(connection, trial_id).head.seq + 1)
        head = monitor.heads.signed(connection, access_log_of(trial_id)).head
        true = _news(_showings_in_the_log(connection, trial_id, head), states)
        return not _first_records(monitor, connection, trial_id, states).keys() >= set(true)
    return False


@dataclass(frozen=True, slots=True)
class _News:
    """The results that a showing was the first to give its user, as a slice of all."""

    showing: Showing
    start: int
    stop: int


def _first_records(
    monitor: Monitor, connection: Connection, trial_id: str, seqs: Sequence[int]
) -> dict[_News, AccessRecord]:
    if not seqs:
        return {}
    indexed = accesses.first_showings(connection, trial_id, seqs[0])
    # In this order, so that a write in between does not look like a fault of the index.
    head = monitor.heads.signed(connection, access_log_of(trial_id)).head
    rows = sum(accesses.records_by_user(connection, trial_id).values())

    def looked_up(showings: list[Showing]) -> dict[_News, AccessRecord]:
        news = _news(showings, seqs)
        places = sorted({each.showing.place for each in news})
        records = dict(
            zip(places, records_at(monitor, connection, trial_id, head, places), strict=True)
        )
        return {each: records[each.showing.place] for each in news}

    if rows >= head.seq and all(1 <= each.place <= head.seq for each in indexed):
        found = looked_up(indexed)
        if all(_showing(n.showing.place, record) == n.showing for n, record in found.items()):
            return found
    # The index lacks rows, or has false ones.
    return looked_up(_showings_in_the_log(connection, trial_id, head))


def _news(showings: Iterable[Showing], seqs: Sequence[int]) -> list[_News]:
    found, seen = [], dict[str, int]()
    for showing in showings:
        start, stop = seen.get(showing.user, 0), bisect_right(seqs, showing.seq)
        if stop > start:
            found.append(_News(showing, start, stop))
            seen[showing.user] = stop
    return found


def _showings_in_the_log(connection: Connection, trial_id: str, head: Head) -> list[Showing]:
    firsts: dict[tuple[str, int], Showing] = {}
    for _, entry in read_chain(connection, access_log_of(trial_id), head):
        if showing := _showing(entry.seq, AccessRecord.of(entry)):
            firsts.setdefault((showing.user, showing.seq), showing)
    return list(firsts.values())


def _showing(place: int, record: AccessRecord) -> Showing | None:
    if record.action in ("view", "export") and not record.detail.startswith(OWN_EXPORT):
        return Showing(place, record.user, record.seq)
    return None


def _result_in(event: Event) -> Decision | None:
    if isinstance(event, AnalysisMoved):
        return event.new
    return event if isinstance(event, Decision) else None

"""Signs what a server of release 1.0.0 went on writing after release 1.1.0 had upgraded its
database. That server gave receipts, but signed no head, so its entries count as damage."""

from dataclasses import dataclass
from typing import Any

from sqlalchemy import Connection

from app.audit.entries import (
    ADMIN_LOG,
    EMPTY,
    Entry,
    Sealed,
    access_log_of,
    entry_data,
    is_a_trials_log,
)
from app.errors import Conflict
from app.service.access import Caller
from app.service.evidence.recording import add_access
from app.service.monitor import Monitor
from app.service.trust import sealing
from app.service.trust.heads import Damaged
from app.storage import accesses, heads, log
from app.storage.database import LONG_SECONDS
from app.trial.history.events import LogAdopted


@dataclass(frozen=True, slots=True)
class Unsigned:
    """`entries`, by log, follow its signed head and obey the rules. `reads` are by trial."""

    entries: dict[str, list[Entry]]
    reads: dict[str, list[dict[str, Any]]]


def find(monitor: Monitor) -> Unsigned:
    with monitor.database.reading() as connection:
        return _find(monitor, connection)


def adopt(monitor: Monitor, seen: Unsigned, operator: str, reason: str) -> None:
    """Signs what the operator has `seen`, in one transaction, unless that has changed since."""
    with monitor.database.writing(ADMIN_LOG, LONG_SECONDS) as connection:
        for trial in log.trial_ids(connection):
            monitor.database.also_lock(connection, trial)
        if _find(monitor, connection) != seen:
            raise Conflict("The database has changed meanwhile, and nothing was signed; try again.")
        for name, entries in seen.entries.items():
            sealing.sign_as_stored(monitor, connection, name, log.read(connection, name))
            data = entry_data(LogAdopted(reason, entries[0].seq), "operator")
            if name == ADMIN_LOG:
                made = {each.data["id"] for each in entries if each.type == "token.created.v1"}
                data["tokens"] = [t for t in sealing.old_tokens(connection) if t["id"] in made]
            monitor.heads.add_entry(connection, name, LogAdopted.TYPE, operator, data)
        for trial, rows in seen.reads.items():
            for row in rows:
                reader = Caller(row["user_name"], admin=False, trial_id=trial, role=row["role"])
                record = row["seq"], row["action"], row["detail"], row["at"]
                add_access(monitor, connection, reader, *record, sealed_at_upgrade=True)


def unsigned_entries(monitor: Monitor, connection: Connection, damage: Damaged) -> list[Sealed]:
    """The entries after the signed head, or none if anything else is wrong with the log."""
    name, entries = damage.name, log.read(connection, damage.name)
    if damage.signed:
        signed = damage.signed.head
        could_be = name == ADMIN_LOG or is_a_trials_log(name)
        could_be &= signed in (each.head for each in entries)
    else:
        # Only a trial that the old server registered has never had a head, nor an access log.
        signed, logs = EMPTY, (name, access_log_of(name))
        could_be = is_a_trials_log(name) and not any(heads.read(connection, n).body for n in logs)
    if could_be and not sealing.verdict_on(monitor, connection, name, entries).finding:
        return entries[signed.seq :]
    return []


def unsigned_reads(connection: Connection, trial: str) -> list[dict[str, Any]]:
    rows = accesses.unchained(connection, trial)
    return rows[accesses.count_sealed(connection, trial) :] if rows else []


def _find(monitor: Monitor, connection: Connection) -> Unsigned:
    entries, damaged = {}, set()
    for name in heads.names(connection):
        try:
            monitor.heads.signed(connection, name)
        except Damaged as damage:
            if unsigned := unsigned_entries(monitor, connection, damage):
                entries[name] = [each.opened() for each in unsigned]
            else:
                damaged.add(name)
    reads = {
        trial: rows
        for trial in log.trial_ids(connection)
        if damaged.isdisjoint((trial, access_log_of(trial)))
        if (rows := unsigned_reads(connection, trial))
    }
    return Unsigned(entries, reads)

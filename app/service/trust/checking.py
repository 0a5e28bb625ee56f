"""Looks for damage in every log, for the operator."""

from contextlib import suppress

from sqlalchemy import Connection

from app.audit.entries import ADMIN_LOG, access_log_of, is_a_trials_log
from app.service.evidence import admin_log
from app.service.monitor import Monitor
from app.service.safekeeping import adopting
from app.service.safekeeping.losses import span
from app.service.trust.heads import Damaged, read_chain
from app.service.trust.sealing import verdict_on
from app.storage import guards, heads, log

_ROAD_BACK = "If a server of release 1.0.0 ran on after the upgrade, see: gslond adopt"


def damaged_logs(monitor: Monitor, *, in_full: bool = True) -> list[str]:
    """A sentence for each damaged log. Unless `in_full`, only each log's end is checked."""
    with monitor.database.reading() as connection:
        trials = log.trial_ids(connection)
        names = sorted({*heads.names(connection), *trials, *map(access_log_of, trials)})
        return [fault for name in names if (fault := _fault(monitor, connection, name, in_full))]


def restore_guards(monitor: Monitor) -> list[str]:
    """Puts back any trigger that has gone, and says so in the administration log."""
    with monitor.database.writing(ADMIN_LOG) as connection, suppress(Damaged):
        if lost := guards.put_back(connection):
            admin_log.append(monitor, connection, "server", "guards.restored.v1", triggers=lost)
    return lost


def _fault(monitor: Monitor, connection: Connection, name: str, in_full: bool) -> str | None:
    try:
        head, members = monitor.heads.signed(connection, name)
        if not head.seq:
            raise Damaged(name, "it is missing")
        if in_full:
            read_chain(connection, name, head)
    except Damaged as damage:
        if unsigned := adopting.unsigned_entries(monitor, connection, damage):
            seqs = span(range(unsigned[0].seq, unsigned[-1].seq + 1))
            return f"{damage.cause} Nobody signed {seqs}. {_ROAD_BACK}"
        entries = log.read(connection, name) if in_full and is_a_trials_log(name) else []
        finding = entries and verdict_on(monitor, connection, name, entries).finding
        return f"{damage.cause}" + (f" The verifier finds: {finding}" if finding else "")
    if is_a_trials_log(name) and adopting.unsigned_reads(connection, name):
        return f"The table accesses has records that the access log of {name!r} lacks. {_ROAD_BACK}"
    if (
        members != log.members_of(connection, name)
        and monitor.heads.signed(connection, name).head == head
    ):
        return f"The table members was edited for {name!r}, in vain: roles come from the log."
    return None

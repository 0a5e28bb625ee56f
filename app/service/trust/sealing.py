"""Signs the logs of release 1.0.0, once. A trial's is derived again first."""

from collections.abc import Mapping

from sqlalchemy import Connection

from app.audit.checkpoints import export_lines
from app.audit.entries import ADMIN_LOG, EMPTY, Sealed, access_log_of, seal
from app.audit.records import ACCESS_RECORDED
from app.audit.verify import Verdict, verify
from app.service import clock
from app.service.evidence import admin_log
from app.service.monitor import Monitor
from app.service.people.directory import fingerprint_of_hash
from app.service.trust.heads import Damaged, Signed
from app.storage import accesses, accounts, heads, log
from app.trial.history.events import TrialRegistered
from app.trial.history.state import Trial


def is_unsealed(connection: Connection) -> bool:
    """Whether the logs are those of release 1.0.0, never signed. A log that was ever signed shows
    it in its entries, so dropping its head does not make this true."""
    stored = heads.read(connection, ADMIN_LOG)
    if stored.body is not None or stored.last_hash is None:
        return False
    marks = ('"logs.sealed.v1"', '"fingerprint":')
    return not any(mark in each.body for each in log.read(connection, ADMIN_LOG) for mark in marks)


def seal_old_logs(monitor: Monitor, connection: Connection) -> None:
    """Signs every log that verifies. An unsound trial stays unsigned, and so counts as damaged."""
    entries = log.read(connection, ADMIN_LOG)
    if finding := verdict_on(monitor, connection, ADMIN_LOG, entries).finding:
        raise Damaged(ADMIN_LOG, str(finding))
    sign_as_stored(monitor, connection, ADMIN_LOG, entries)
    unsound = [name for name in log.trial_ids(connection) if not _seal(monitor, connection, name)]
    tokens = old_tokens(connection)
    admin_log.append(
        monitor, connection, "server", "logs.sealed.v1", tokens=tokens, unsound=unsound
    )


def old_tokens(connection: Connection) -> list[dict[str, str]]:
    return [
        {"user": user, "id": token_id, "fingerprint": fingerprint_of_hash(token_hash)}
        for (user, token_id), token_hash in sorted(accounts.old_token_hashes(connection).items())
    ]


def sign_as_stored(
    monitor: Monitor, connection: Connection, name: str, entries: list[Sealed]
) -> None:
    """Signs the end of a log that verifies, with the members that a trial's entries give."""
    members: Mapping[str, str] = {}
    if name != ADMIN_LOG:
        registered, *later = (entry.opened().event() for entry in entries)
        assert isinstance(registered, TrialRegistered)
        trial = Trial(name, registered)
        for event in later:
            trial.apply(event)
        members = trial.members
    monitor.heads.sign(connection, name, Signed(entries[-1].head, members))


def verdict_on(
    monitor: Monitor, connection: Connection, name: str, entries: list[Sealed]
) -> Verdict:
    """The verifier's verdict on these entries, as if their last were the signed head."""
    signer = monitor.keyring.signer(connection)
    lines = export_lines(entries, signer.checkpoint(name, entries[-1].head)) if entries else []
    return verify(lines, {signer.key_id: signer.public_key})


def _seal(monitor: Monitor, connection: Connection, trial_id: str) -> bool:
    monitor.database.also_lock(connection, trial_id)
    entries = log.read(connection, trial_id)
    if verdict_on(monitor, connection, trial_id, entries).finding:
        return False
    sign_as_stored(monitor, connection, trial_id, entries)

    name, records, head = access_log_of(trial_id), [], EMPTY
    for row in accesses.unchained(connection, trial_id):
        at, notes = clock.stamp(head, row.pop("at"))
        user, marks = row.pop("user_name"), {"sealed_at_upgrade": True, **notes}
        records.append(seal(name, head, ACCESS_RECORDED, at, user, row | marks))
        head = records[-1].head
    if records:
        monitor.heads.append(connection, name, records)
    return True

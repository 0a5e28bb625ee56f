"""The signing key's life: made on first start, replaced only on purpose."""

from contextlib import suppress
from pathlib import Path

from sqlalchemy import Connection

from app.audit.checkpoints import read_public_keys
from app.audit.entries import ADMIN_LOG, entry_data
from app.audit.signing import Signer
from app.errors import Conflict, Unavailable
from app.service import clock
from app.service.evidence import admin_log
from app.service.monitor import Monitor
from app.service.trust.heads import Damaged, Signed
from app.service.trust.sealing import is_unsealed, seal_old_logs
from app.storage import heads, keys, log
from app.storage.database import LOCK_SECONDS, LONG_SECONDS
from app.trial.history.events import SigningKeyReplaced
from app.trial.input.fields import Justification
from app.whole_files import move


def ensure_key(monitor: Monitor) -> None:
    """Makes or adopts a key for a database that has never had one, and otherwise checks it."""
    keyring = monitor.keyring
    with monitor.database.reading() as connection:
        seconds = LONG_SECONDS if is_unsealed(connection) else LOCK_SECONDS
    with monitor.database.writing(ADMIN_LOG, seconds) as connection:
        if is_new := keys.current_id(connection) is None:
            signer = keys.read_file(keyring.path) or _save(keyring.path, Signer.generate())
            keys.add(connection, signer, clock.now())
        in_use = keyring.signer(connection)
        if is_unsealed(connection):
            seal_old_logs(monitor, connection)
        if is_new:
            kind = "signing_key.created.v1"
            admin_log.append(monitor, connection, "server", kind, key_id=in_use.key_id)
        _finish_replacement(monitor, in_use)


def replace_key(monitor: Monitor, actor: str, why: Justification, new: Signer | None = None) -> str:
    """Logs the change in every sound trial, in one transaction. Returns the new key's id."""
    with monitor.database.writing(ADMIN_LOG, LONG_SECONDS) as connection:
        old_key_id = keys.current_id(connection)
        if old_key_id is None:
            raise Conflict("This database has no signing key yet; gslond serve makes one.")
        with suppress(Unavailable):
            _finish_replacement(monitor, monitor.keyring.signer(connection))
        for trial in log.trial_ids(connection):
            monitor.database.also_lock(connection, trial)
        was_unsealed, signed = is_unsealed(connection), _signed_by(monitor, connection, old_key_id)
        signer = _save(monitor.keyring.next_path, new or Signer.generate(keys.ids(connection)))
        keys.add(connection, signer, clock.now())
        for name, head in signed.items():
            monitor.heads.sign(connection, name, head)
        if was_unsealed:
            seal_old_logs(monitor, connection)
        event = SigningKeyReplaced(why.reason, old_key_id, signer.key_id)
        data = entry_data(event, "operator")
        admin_log.append(monitor, connection, actor, event.TYPE, **data)
        for trial in log.trial_ids(connection):
            with suppress(Damaged):
                if monitor.heads.signed(connection, trial).head.seq:
                    monitor.heads.add_entry(connection, trial, event.TYPE, actor, data)
    ensure_key(monitor)
    return signer.key_id


def _signed_by(monitor: Monitor, connection: Connection, key_id: str) -> dict[str, Signed]:
    """The heads that this key signed, by the database's public half: the private may be lost."""
    key, found = read_public_keys("".join(keys.public_pems(connection))).get(key_id), {}
    for name in heads.names(connection):
        try:
            found[name] = monitor.heads.signed(connection, name, key)
        except Damaged as damage:
            if damage.signed:
                found[name] = damage.signed
    return found


def public_keys(monitor: Monitor, *, retired_too: bool) -> str:
    with monitor.database.reading() as connection:
        pems = keys.public_pems(connection)
    return "".join(pems if retired_too else pems[:1])


def _save(path: Path, signer: Signer) -> Signer:
    try:
        keys.write_file(path, signer)
    except OSError as error:
        raise Unavailable(f"The signing key {path} cannot be written: {error.strerror}.") from None
    return signer


def _finish_replacement(monitor: Monitor, in_use: Signer) -> None:
    waiting = keys.read_file(monitor.keyring.next_path)
    if waiting and waiting.key_id == in_use.key_id:
        move(monitor.keyring.next_path, monitor.keyring.path)

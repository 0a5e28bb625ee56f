"""The signing key's life: made on first start, replaced only on purpose."""

from contextlib import suppress
from pathlib import Path

from app.audit.entries import entry_data, seal
from app.audit.signing import Signer
from app.errors import Conflict, Unavailable
from app.service import admin_log, clock
from app.service.admin_log import ADMIN_LOG
from app.service.monitor import Monitor
from app.storage import keys, log
from app.trial.commands import Justification
from app.trial.events import SigningKeyReplaced
from app.whole_files import move


def ensure_key(monitor: Monitor) -> None:
    """Makes or adopts a key for a database that has never had one, and otherwise checks it."""
    keyring = monitor.keyring
    with monitor.database.writing(ADMIN_LOG) as connection:
        if keys.current_id(connection) is None:
            signer = keys.read_file(keyring.path) or _generate(keyring.path)
            keys.add(connection, signer, clock.now())
            admin_log.append(connection, "server", "signing_key.created.v1", key_id=signer.key_id)
        in_use = keyring.signer(connection)
        _finish_replacement(monitor, in_use)


def replace_key(monitor: Monitor, actor: str, why: Justification) -> str:
    """Logs the change in every trial, in one transaction. Returns the new key's id."""
    with monitor.database.writing(ADMIN_LOG) as connection:
        old_key_id = keys.current_id(connection)
        if old_key_id is None:
            raise Conflict("This database has no signing key yet; gslond serve makes one.")
        with suppress(Unavailable):
            _finish_replacement(monitor, monitor.keyring.signer(connection))
        signer = _generate(monitor.keyring.next_path)
        keys.add(connection, signer, clock.now())
        event = SigningKeyReplaced(why.reason, old_key_id, signer.key_id)
        data = entry_data(event, "operator")
        admin_log.append(connection, actor, event.TYPE, **data)
        for trial in log.trial_ids(connection):
            monitor.database.also_lock(connection, trial)
            head = log.head(connection, trial)
            entry = seal(trial, head, event.TYPE, clock.after(head), actor, data)
            log.append(connection, trial, [entry])
    ensure_key(monitor)
    return signer.key_id


def public_keys(monitor: Monitor, *, retired_too: bool) -> str:
    with monitor.database.reading() as connection:
        pems = keys.public_pems(connection)
    return "".join(pems if retired_too else pems[:1])


def _generate(path: Path) -> Signer:
    signer = Signer.generate()
    try:
        keys.write_file(path, signer)
    except OSError as error:
        raise Unavailable(f"The signing key {path} cannot be written: {error.strerror}.") from None
    return signer


def _finish_replacement(monitor: Monitor, in_use: Signer) -> None:
    waiting = keys.read_file(monitor.keyring.next_path)
    if waiting and waiting.key_id == in_use.key_id:
        move(monitor.keyring.next_path, monitor.keyring.path)

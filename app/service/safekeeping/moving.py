"""Copies an installation into an empty database of either kind, and verifies it there."""

from dataclasses import dataclass

from sqlalchemy import Connection

from app.audit.entries import is_a_trials_log
from app.audit.verify import Verdict
from app.errors import Conflict, InvalidInput
from app.service.monitor import Monitor
from app.service.settings import Settings
from app.service.startup import opened
from app.service.trust.checking import damaged_logs
from app.service.trust.heads import Damaged
from app.service.trust.sealing import verdict_on
from app.storage import copying, heads, log
from app.storage.database import LONG_SECONDS
from app.storage.presence import is_in_use


@dataclass(frozen=True, slots=True)
class Copied:
    trials: list[Verdict]
    was_in_use: bool


def copy(settings: Settings, url: str) -> Copied:
    """All or nothing. The key stays where it is, and signs for both."""
    settings.require_database()
    there = settings.model_copy(update={"database_url": url})
    try:
        _ = there.url
    except InvalidInput:
        raise InvalidInput(
            "The URL should be postgresql://USER:PASSWORD@HOST/DATABASE, or sqlite:///FILE."
        ) from None
    with opened(settings) as source:
        was_in_use = is_in_use(source.database)
        if damaged := damaged_logs(source):
            raise Conflict(f"Nothing was copied. {' '.join(damaged)}")
        with (
            opened(there, with_key=False) as target,
            target.database.writing("(copy)", LONG_SECONDS) as connection,
        ):
            if not copying.is_empty(connection):
                raise Conflict("That database is not empty, and a copy overwrites nothing.")
            copying.copy_rows(source.database, connection)
            verdicts = [_verified(target, connection, name) for name in heads.names(connection)]
    return Copied([each for each in verdicts if is_a_trials_log(each.trial)], was_in_use)


def _verified(monitor: Monitor, connection: Connection, name: str) -> Verdict:
    head = monitor.heads.signed(connection, name).head
    verdict = verdict_on(monitor, connection, name, log.read(connection, name))
    if verdict.finding or verdict.head != head:
        raise Damaged(name, f"{verdict.finding or 'it ends elsewhere'}; nothing was copied")
    return verdict

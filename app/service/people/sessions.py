"""Browser sessions. Each hangs on a credential, and ends with it."""

import secrets
from contextlib import suppress
from datetime import timedelta

from sqlalchemy import Connection

from app.audit.entries import ADMIN_LOG
from app.errors import Unauthenticated, Unavailable
from app.service import clock
from app.service.access import Caller, Ended, by_token, holder_of, in_trial
from app.service.evidence import admin_log
from app.service.evidence.recording import record_in_trials_of
from app.service.evidence.refusals import record_refusal
from app.service.evidence.repeats import is_due
from app.service.monitor import Monitor
from app.storage import accounts


def sign_in(monitor: Monitor, token: str) -> str:
    try:
        return begin(monitor, by_token(monitor, token), "a token")
    except Unauthenticated as refusal:
        record_failed_sign_in(monitor, refusal)
        raise


def begin(monitor: Monitor, caller: Caller, means: str) -> str:
    """Starts a session, and returns its cookie, which names its credential. Only our key gives
    the hash under which it is stored."""
    session = f"{caller.token_id}.{secrets.token_urlsafe(32)}"
    expires_at = clock.now(plus=timedelta(minutes=monitor.settings.session_minutes))
    with monitor.database.writing(ADMIN_LOG) as connection:
        accounts.drop_sessions(connection, expired_by=clock.now())
        accounts.add_session(
            connection, monitor.keyring.signer(connection).keyed_hash(session), expires_at
        )
        admin_log.append(monitor, connection, caller.user, "session.started.v1", id=caller.token_id)
        record_in_trials_of(monitor, connection, caller.user, caller, "sign_in", f"with {means}")
    return session


def by_session(monitor: Monitor, session: str, trial_id: str = "") -> Caller:
    with monitor.database.reading() as connection:
        directory = monitor.directories.current(connection)
        credential = directory.credentials.get(session.partition(".")[0])
        session_hash = monitor.keyring.signer(connection).keyed_hash(session)
        if not (credential and accounts.has_session(connection, session_hash, clock.now())):
            raise Unauthenticated("Your session has ended; sign in again.")
        return in_trial(monitor, connection, holder_of(directory, credential), trial_id)


def user_behind(monitor: Monitor, session: str) -> str | None:
    """Whose credential it names. That proves nothing."""
    with monitor.database.reading() as connection:
        found = monitor.directories.current(connection).credentials.get(session.partition(".")[0])
    return found.user if found else None


def sign_out(monitor: Monitor, session: str) -> None:
    with monitor.database.writing(ADMIN_LOG) as connection:
        accounts.end_session(connection, monitor.keyring.signer(connection).keyed_hash(session))


def record_failed_sign_in(monitor: Monitor, refusal: Unauthenticated) -> None:
    """Logs a failed sign-in. Anyone can cause one, so a series of them is thinned out."""
    caller = refusal.caller if isinstance(refusal, Ended) else None
    credential = caller.token_id if caller else None

    def is_wanted(connection: Connection) -> bool:
        earlier = monitor.directories.current(connection).failed_sign_ins.get(credential, ())
        return is_due(refusal.detail, earlier)

    with suppress(Unavailable):
        with monitor.database.reading() as connection:
            wanted = is_wanted(connection)
        if wanted:
            with monitor.database.writing(ADMIN_LOG) as connection:
                if is_wanted(connection):
                    details = {"id": credential, "cause": refusal.detail}
                    admin_log.append(monitor, connection, "server", "session.refused.v1", **details)
    if caller:
        record_refusal(monitor, caller, f"a sign-in: {refusal.detail}")

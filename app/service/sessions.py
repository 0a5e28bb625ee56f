"""Browser sessions. Each hangs on a token, and ends with it."""

import secrets
from datetime import timedelta

from app.service import clock
from app.service.access import by_token, secret_hash
from app.service.monitor import Monitor
from app.storage import accounts

_LOCK = "(sessions)"


def sign_in(monitor: Monitor, token: str) -> str:
    caller = by_token(monitor, token)
    session = secrets.token_urlsafe(32)
    expires_at = clock.now(plus=timedelta(minutes=monitor.settings.session_minutes))
    with monitor.database.writing(_LOCK) as connection:
        accounts.drop_expired_sessions(connection, clock.now())
        accounts.add_session(connection, secret_hash(session), caller.token_id, expires_at)
    return session


def sign_out(monitor: Monitor, session: str) -> None:
    with monitor.database.writing(_LOCK) as connection:
        accounts.end_session(connection, secret_hash(session))

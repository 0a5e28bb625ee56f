"""Secrets that follow from the server's key, so that no worker has to keep anything."""

import base64
import json
import secrets
from datetime import timedelta
from typing import Any

from cryptography.fernet import Fernet, InvalidToken
from sqlalchemy import Connection

from app.service.monitor import Monitor


def secret_for(monitor: Monitor, connection: Connection, seed: str | None) -> str:
    """256 bits. The same seed gives the same secret, so that a form sent twice makes one."""
    if seed is None:
        return secrets.token_urlsafe(32)
    return _derived(monitor, connection, f"secret {seed}").decode().rstrip("=")


def sealed(monitor: Monitor, purpose: str, content: Any) -> str:
    """What a page may carry, but neither read nor change."""
    return _box(monitor, purpose).encrypt(json.dumps(content).encode()).decode()


def opened(monitor: Monitor, purpose: str, text: str, life: timedelta) -> Any:
    """None unless it was sealed for this very purpose, and is no older than `life`."""
    try:
        return json.loads(_box(monitor, purpose).decrypt(text, int(life.total_seconds())))
    except (InvalidToken, ValueError):
        return None


def _box(monitor: Monitor, purpose: str) -> Fernet:
    with monitor.database.reading() as connection:
        return Fernet(_derived(monitor, connection, f"seal {purpose}"))


def _derived(monitor: Monitor, connection: Connection, words: str) -> bytes:
    keyed = monitor.keyring.signer(connection).keyed_hash(words)
    return base64.urlsafe_b64encode(bytes.fromhex(keyed))

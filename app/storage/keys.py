"""The signing keys: public halves in the database, the private half in a file of its own."""

from pathlib import Path

from sqlalchemy import Connection, insert, select

from app.audit.signing import Signer
from app.errors import Unavailable
from app.storage.statements import Statement
from app.storage.tables import signing_keys
from app.whole_files import written_whole

_NEWEST_FIRST = signing_keys.c.number.desc()
_CURRENT_ID = Statement("SELECT key_id FROM signing_keys ORDER BY number DESC LIMIT 1")


def current_id(connection: Connection) -> str | None:
    return next((str(key_id) for (key_id,) in _CURRENT_ID.rows(connection, {})), None)


def ids(connection: Connection) -> list[str]:
    """The key in use, then the retired ones."""
    return list(connection.scalars(select(signing_keys.c.key_id).order_by(_NEWEST_FIRST)))


def public_pems(connection: Connection) -> list[str]:
    """The key in use, then the retired ones."""
    return list(connection.scalars(select(signing_keys.c.public_pem).order_by(_NEWEST_FIRST)))


def add(connection: Connection, signer: Signer, now: str) -> None:
    values = {"key_id": signer.key_id, "public_pem": signer.public_pem, "created_at": now}
    connection.execute(insert(signing_keys).values(values))


def read_file(path: Path) -> Signer | None:
    try:
        return Signer.from_pem(path.read_bytes())
    except FileNotFoundError:
        return None
    except (OSError, ValueError) as error:
        raise Unavailable(f"The signing key {path} cannot be read: {error}.") from None


def write_file(path: Path, signer: Signer) -> None:
    path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
    with written_whole(path) as draft:
        draft.write_bytes(signer.private_pem())

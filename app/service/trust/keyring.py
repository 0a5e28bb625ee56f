"""The signing key in use, which must always be the one that the database names."""

from pathlib import Path

from sqlalchemy import Connection

from app.audit.signing import Signer
from app.errors import Unavailable
from app.storage import keys


class Keyring:
    def __init__(self, path: Path) -> None:
        self.path = path
        # Where a new key waits until the database has committed to it.
        self.next_path = path.with_name(path.name + ".next")
        self._signer: Signer | None = None

    def signer(self, connection: Connection) -> Signer:
        """The key that the database names now, even if another process has just replaced it."""
        return self.with_id(keys.current_id(connection))

    def with_id(self, wanted: str | None) -> Signer:
        if (signer := self._signer) is None or signer.key_id != wanted:
            signer = self._signer = self._load(wanted)
        return signer

    def _load(self, wanted: str | None) -> Signer:
        waiting, found = keys.read_file(self.next_path), keys.read_file(self.path)
        for signer in (waiting, found):
            if signer and signer.key_id == wanted:
                return signer
        state = f"is a different key ({found.key_id})" if found else "is missing"
        raise Unavailable(
            "The server's signing key is missing or wrong; tell its operator.",
            cause=f"The signing key {self.path} {state}; this database is signed with key "
            f"{wanted}. Restore that key from your backup, or point GSLOND_SIGNING_KEY_FILE at it. "
            "If it is lost, run: gslond key replace --reason '...'",
        )

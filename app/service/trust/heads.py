"""Every log is read up to a head that we signed, and every append signs the new one."""

import base64
import json
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from cryptography.exceptions import InvalidSignature
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PublicKey
from sqlalchemy import Connection

from app.audit.entries import EMPTY, Entry, Head, Sealed, digest, seal
from app.audit.signing import HEAD_PREFIX
from app.errors import Unavailable
from app.service import clock
from app.service.cache import Cache
from app.service.trust.keyring import Keyring
from app.storage import heads, log
from app.storage.database import once_committed


class Signed(NamedTuple):
    """`members` are a trial's, as its log gives them at this head."""

    head: Head
    members: Mapping[str, str]


class Damaged(Unavailable):
    """`signed` is the log's head, if that at least is ours."""

    def __init__(self, name: str, fault: str, signed: Signed | None = None) -> None:
        super().__init__(
            "A stored log is damaged, or was written by a newer version, so nothing is decided "
            "from it. Tell the server's operator. To find the entry, export the trial's log as "
            "JSONL and run gslond verify.",
            cause=f"The log {name!r} is damaged: {fault}.",
        )
        self.code, self.name, self.signed = "log_damaged", name, signed


class Heads:
    def __init__(self, keyring: Keyring) -> None:
        self._keyring = keyring
        self._checked: Cache[Signed] = Cache(10_000)
        # The furthest that this process has seen of each log, which none may fall behind.
        self._furthest: dict[str, Head] = {}

    def signed(
        self, connection: Connection, name: str, key: Ed25519PublicKey | None = None
    ) -> Signed:
        """Raises Damaged unless the log ends at a head that `key`, or else our own, signed."""
        # Before the query, or a write in between would look like a loss.
        furthest = self._furthest.get(name, EMPTY)
        stored = heads.read(connection, name)
        signed = Signed(EMPTY, {})
        if stored.body is not None:
            signed = self._checked.get((name, stored)) or self._check(name, stored, key)
        elif stored.last_hash is not None:
            raise Damaged(name, "it has no signed head")
        head = signed.head
        if head.seq < furthest.seq or (head.seq == furthest.seq and head != furthest):
            raise Damaged(name, f"it had reached entry {furthest.seq}, and has been set back")
        if head.seq and stored.last_hash != head.hash:
            raise Damaged(name, f"it does not end at the signed entry {head.seq}", signed)
        if head.seq > furthest.seq:
            self._remember(connection, name, head)
        return signed

    def append(
        self,
        connection: Connection,
        name: str,
        entries: Sequence[Sealed],
        members: Mapping[str, str] | None = None,
    ) -> None:
        """The caller holds the log's lock, and has built on its signed head."""
        log.append(connection, name, entries)
        self.sign(connection, name, Signed(entries[-1].head, members or {}))

    def add_entry(
        self, connection: Connection, name: str, kind: str, actor: str, data: dict[str, Any]
    ) -> Head:
        """Stamps, seals and appends one entry, which leaves a trial's members as they are."""
        head, members = self.signed(connection, name)
        at, notes = clock.stamp(head)
        entry = seal(name, head, kind, at, actor, data | notes)
        self.append(connection, name, [entry], members)
        return entry.head

    def sign(self, connection: Connection, name: str, signed: Signed) -> None:
        signer = self._keyring.signer(connection)
        body = json.dumps([name, *signed])
        signature = signer.sign_head(body)
        heads.write(connection, name, body, signature)
        stored = heads.StoredHead(body, signature, signed.head.hash, signer.key_id)
        self._checked.put((name, stored), signed)
        self._remember(connection, name, signed.head)

    def _check(self, name: str, stored: heads.StoredHead, key: Ed25519PublicKey | None) -> Signed:
        public_key = key or self._keyring.with_id(stored.key_id).public_key
        try:
            signature = base64.b64decode(str(stored.signature))
            public_key.verify(signature, HEAD_PREFIX + str(stored.body).encode())
        except (InvalidSignature, ValueError):
            raise Damaged(name, "its head does not bear our signature") from None
        signed_for, head, members = json.loads(str(stored.body))
        if signed_for != name:
            raise Damaged(name, "its head is that of another log")
        return self._checked.put((name, stored), Signed(Head(*head), members))

    def _remember(self, connection: Connection, name: str, head: Head) -> None:
        def remember() -> None:
            self._furthest[name] = max(head, self._furthest.get(name, EMPTY))

        once_committed(connection, remember)


def read_chain(
    connection: Connection, name: str, head: Head, after: Head = EMPTY
) -> Iterator[tuple[Sealed, Entry]]:
    """The entries that lead from one trusted head to another. All are checked before the first is
    given, and each is opened only when its turn comes."""
    entries = log.read(connection, name, after.seq + 1, head.seq)
    check_chain(name, entries, after, head)
    return ((sealed, sealed.opened()) for sealed in entries)


def check_chain(name: str, entries: Sequence[Sealed], after: Head, head: Head) -> None:
    """Raises Damaged unless the entries lead from `after` to `head`."""
    for sealed in entries:
        if digest(sealed.body.encode()) != sealed.hash:
            raise Damaged(name, f"entry {sealed.seq} does not match its hash")
        if not _follows(sealed, after):
            raise Damaged(name, f"entry {sealed.seq} does not follow from the one before it")
        after = sealed.head
    if after != head:
        raise Damaged(name, f"it does not lead to the signed entry {head.seq}")


def _follows(sealed: Sealed, previous: Head) -> bool:
    """In the canonical form the time comes just before `data`, and the link just after it. Users'
    text cannot imitate either, since its quotes are escaped."""
    body, link = sealed.body, f'}},"prev_hash":"{previous.hash}","seq":{sealed.seq},'
    return (
        sealed.seq == previous.seq + 1
        and link in body[-600:]
        and f'"at":"{sealed.at}","data":' in body[:1000]
    )

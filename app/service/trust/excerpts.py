"""A few entries of a long log. A worker follows each log to its signed head once, and keeps the
hashes, so that from then on an excerpt costs only what it holds."""

from collections.abc import Iterable
from typing import NamedTuple

from sqlalchemy import Connection

from app.audit.entries import EMPTY, Entry, Head, digest
from app.service.cache import Cache
from app.service.trust.heads import Damaged, check_chain
from app.storage import log
from app.storage.database import once_committed

_HASH_BYTES = 32
_ENTRIES_AT_ONCE = 2_000


class _Followed(NamedTuple):
    head: Head
    hashes: bytes

    def hash_at(self, seq: int) -> str:
        return self.hashes[(seq - 1) * _HASH_BYTES : seq * _HASH_BYTES].hex()


class Excerpts:
    def __init__(self) -> None:
        self._followed: Cache[_Followed] = Cache(16 * 2**20, lambda each: len(each.hashes))

    def read(
        self, connection: Connection, name: str, head: Head, seqs: Iterable[int]
    ) -> list[Entry]:
        """In the log's order, each as it was signed. `head` is a signed one."""
        if not (wanted := sorted(set(seqs))):
            return []
        followed = self._follow(connection, name, head)
        stored = {sealed.seq: sealed for sealed in log.read_at(connection, name, wanted)}
        for seq in wanted:
            found = stored.get(seq)
            if not (found and digest(found.body.encode()) == found.hash == followed.hash_at(seq)):
                raise Damaged(name, f"entry {seq} is not the one that was signed")
        return [stored[seq].opened() for seq in wanted]

    def _follow(self, connection: Connection, name: str, head: Head) -> _Followed:
        known = self._followed.get(name) or _Followed(EMPTY, b"")
        if known.head.seq >= head.seq:
            return known
        reached, hashes = known.head, [known.hashes]
        while reached.seq < head.seq:
            entries = log.read(connection, name, reached.seq + 1, head.seq, _ENTRIES_AT_ONCE)
            end = entries[-1].head if entries and entries[-1].seq < head.seq else head
            check_chain(name, entries, reached, end)
            reached = end
            hashes.append(bytes.fromhex("".join(entry.hash for entry in entries)))
        followed = _Followed(head, b"".join(hashes))
        once_committed(connection, lambda: self._followed.put(name, followed))
        return followed

"""Users and their credentials: the fold of the administration log, and of nothing else."""

import hashlib
from dataclasses import dataclass, field, replace
from typing import Any, Literal

from sqlalchemy import Connection

from app.audit.entries import ADMIN_LOG, EMPTY, Entry, Head
from app.errors import NotFound, shown
from app.service import clock
from app.service.evidence.repeats import REMEMBERED, Recorded
from app.service.trust.heads import Heads, read_chain
from app.storage.database import once_committed
from app.trial.input.fields import fold_case

Kind = Literal["token", "single sign-on", "invitation"]
_CREATING: dict[str, Kind] = {
    "token.created.v1": "token",
    "identity.bound.v1": "single sign-on",
    "invitation.created.v1": "invitation",
}
SWITCHES: dict[str, dict[str, Any]] = {
    "user.disabled.v1": {"disabled": True},
    "user.enabled.v1": {"disabled": False},
    "user.promoted.v1": {"admin": True},
    "user.demoted.v1": {"admin": False},
}


@dataclass(frozen=True, slots=True)
class User:
    """`added_by` is null for someone who walked in by single sign-on."""

    name: str
    admin: bool
    created_at: str
    disabled: bool = False
    added_by: str | None = None


@dataclass(frozen=True, slots=True)
class Credential:
    """`issued_by` names someone else who saw its secret, or that of a credential that it was made
    with, its `parent`. `invited_by` names someone who saw the invitation that led to it."""

    id: str
    label: str | None
    created_at: str
    expires_at: str | None
    revoked_at: str | None
    user: str
    kind: Kind
    issued_by: str | None
    invited_by: str | None
    parent: str | None

    @property
    def origin(self) -> str:
        if self.issued_by:
            return f"{self.kind}, issued by {self.issued_by}"
        return (
            f"{self.kind}, invited by {self.invited_by}" if self.invited_by else f"own {self.kind}"
        )

    @property
    def is_live(self) -> bool:
        return not self.revoked_at and not (self.expires_at and self.expires_at <= clock.now())


@dataclass(slots=True)
class Directory:
    """Shared between threads, so it is never changed once it is made."""

    head: Head = EMPTY
    users: dict[str, User] = field(default_factory=dict)
    credentials: dict[str, Credential] = field(default_factory=dict)
    _ids_by_fingerprint: dict[str, str] = field(default_factory=dict)
    _ids_by_user: dict[str, tuple[str, ...]] = field(default_factory=dict)
    # The latest, by the credential's id. Those with no known credential are under None.
    failed_sign_ins: dict[str | None, tuple[Recorded, ...]] = field(default_factory=dict)

    def user_like(self, name: str) -> User | None:
        """The user of this name in any letter case."""
        return self.users.get(fold_case(name))

    def known_user(self, name: str) -> User:
        if (user := self.user_like(name)) is None:
            raise NotFound(f"There is no user {shown(name)}; an administrator can add one.")
        return user

    def of_user(self, name: str) -> list[Credential]:
        return [self.credentials[each] for each in self._ids_by_user.get(name, ())]

    def by_secret(self, secret: str, kind: Kind) -> Credential | None:
        found = self.credentials.get(self._ids_by_fingerprint.get(fingerprint(secret), ""))
        return found if found and found.kind == kind else None

    def ancestry(self, credential_id: str) -> list[str]:
        """Itself, the credential that it was made with, and so on."""
        found = [credential_id]
        while (each := self.credentials.get(found[-1])) and each.parent:
            found.append(each.parent)
        return found

    def from_others(self, user: str, in_use: str) -> list[Credential]:
        """The live ones that another person may hold, besides those behind the one in use."""
        own = self.ancestry(in_use)
        return [
            each
            for each in self.of_user(user)
            if (each.issued_by or each.invited_by) and each.is_live
            if set(own).isdisjoint(self.ancestry(each.id))
        ]

    def after(self, head: Head, entries: list[Entry]) -> "Directory":
        twin = Directory(
            head,
            self.users.copy(),
            self.credentials.copy(),
            self._ids_by_fingerprint.copy(),
            self._ids_by_user.copy(),
            self.failed_sign_ins.copy(),
        )
        for entry in entries:
            twin._apply(entry)
        return twin

    def _apply(self, entry: Entry) -> None:
        data = entry.data
        match entry.type:
            case "user.created.v1":
                by = None if entry.actor == data["user"] else entry.actor
                user = User(data["user"], data["admin"], entry.time, added_by=by)
                self.users[fold_case(user.name)] = user
            case kind if kind in SWITCHES:
                user = self.known_user(data["user"])
                self.users[fold_case(user.name)] = replace(user, **SWITCHES[kind])
            case "token.revoked.v1" | "invitation.accepted.v1":
                ended = replace(self.credentials[data["id"]], revoked_at=entry.time)
                self.credentials[ended.id] = ended
            case "session.refused.v1":
                earlier = self.failed_sign_ins.get(data["id"], ())[1 - REMEMBERED :]
                self.failed_sign_ins[data["id"]] = (*earlier, Recorded(data["cause"], entry.time))
            case "logs.sealed.v1" | "log.adopted.v1":
                for token in data["tokens"]:
                    if token["id"] in self._ids_by_user.get(token["user"], ()):
                        self._ids_by_fingerprint[token["fingerprint"]] = token["id"]
            case kind if kind in _CREATING:
                self._add(entry, _CREATING[kind])

    def _add(self, entry: Entry, kind: Kind) -> None:
        data, parent = entry.data, self.credentials.get(entry.data.get("parent") or "")
        # The server prints the first token and the demo's; a user of that name is not the server.
        is_the_server = entry.actor == "server" and not self.user_like("server")
        other = None if entry.actor == data["user"] or is_the_server else entry.actor
        issued_by, invited_by = (None, other) if kind == "invitation" else (other, None)
        if parent:
            issued_by, invited_by = issued_by or parent.issued_by, parent.invited_by
        times = entry.time, data.get("expires_at"), None
        origin = issued_by, invited_by, parent.id if parent else None
        credential = Credential(data["id"], data.get("label"), *times, data["user"], kind, *origin)
        self.credentials[credential.id] = credential
        self._ids_by_user[credential.user] = (
            *self._ids_by_user.get(credential.user, ()),
            credential.id,
        )
        if "fingerprint" in data:
            self._ids_by_fingerprint[data["fingerprint"]] = credential.id


class Directories:
    def __init__(self, heads: Heads) -> None:
        self._heads, self._latest = heads, Directory()

    def current(self, connection: Connection) -> Directory:
        known = self._latest
        head = self._heads.signed(connection, ADMIN_LOG).head
        if head == known.head:
            return known
        chain = read_chain(connection, ADMIN_LOG, head, known.head)
        found = known.after(head, [entry for _, entry in chain])
        once_committed(connection, lambda: setattr(self, "_latest", found))
        return found


def fingerprint(secret: str) -> str:
    """Secrets are 256 random bits, so a fast hash is enough."""
    return fingerprint_of_hash(hashlib.sha256(secret.encode(errors="replace")).hexdigest())


def fingerprint_of_hash(secret_hash: str) -> str:
    """Release 1.0.0 stored the first hash, so its tokens get their fingerprints from that."""
    return hashlib.sha256(secret_hash.encode()).hexdigest()

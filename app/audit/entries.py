"""Log entries and their hash chain. docs/log-format.md describes these bytes."""

import hashlib
import json
from dataclasses import dataclass
from datetime import UTC, datetime
from json.encoder import encode_basestring
from typing import Any, NamedTuple

import rfc8785

from app.trial.events import Event, event_data, read_event

GENESIS_HASH = "0" * 64
# No trial can have this id, nor one that ends as an access log's does.
ADMIN_LOG = "(administration)"
_OF_ACCESSES = " (access)"
# The fields of `data` that speak of the writing, and not of the event.
ENVELOPE = ("actor_role", "clock_time", "clock_jump")
_LITERALS = {None: "null", True: "true", False: "false"}


class Head(NamedTuple):
    """The last entry of a log."""

    seq: int
    hash: str
    at: str


EMPTY = Head(0, GENESIS_HASH, "")


class Sealed(NamedTuple):
    """An entry as it is stored: `body` is exactly the text that was hashed."""

    seq: int
    hash: str
    at: str
    body: str

    @property
    def head(self) -> Head:
        return Head(self.seq, self.hash, self.at)

    def line(self) -> str:
        # Some readers end a line at these two characters; escaped, they are the same JSON.
        body = self.body.replace("\u2028", "\\u2028").replace("\u2029", "\\u2029")
        return f'{body[:-1]},"hash":"{self.hash}"}}'

    @property
    def time(self) -> str:
        return self.opened().time if '"clock_time":' in self.body else self.at

    def opened(self) -> "Entry":
        return Entry(**json.loads(self.body), hash=self.hash)


@dataclass(frozen=True, slots=True)
class Entry:
    seq: int
    trial: str
    type: str
    at: str
    actor: str
    data: dict[str, Any]
    prev_hash: str
    hash: str

    @property
    def actor_role(self) -> str:
        return str(self.data.get("actor_role"))

    @property
    def time(self) -> str:
        """As the clock read. `at` is later if an earlier entry was stamped in the future."""
        return str(self.data.get("clock_time", self.at))

    @property
    def content(self) -> dict[str, Any]:
        return {name: value for name, value in self.data.items() if name not in ENVELOPE}

    def event(self) -> Event:
        return read_event(self.type, self.content)


def access_log_of(trial: str) -> str:
    return trial + _OF_ACCESSES


def is_a_trials_log(name: str) -> bool:
    return name != ADMIN_LOG and not name.endswith(_OF_ACCESSES)


def entry_data(event: Event, actor_role: str) -> dict[str, Any]:
    return {**event_data(event), "actor_role": actor_role}


def seal(trial: str, after: Head, kind: str, at: str, actor: str, data: dict[str, Any]) -> Sealed:
    seq = after.seq + 1
    entry = {"seq": seq, "trial": trial, "type": kind, "at": at, "actor": actor, "data": data}
    body = canonical({**entry, "prev_hash": after.hash})
    return Sealed(seq, digest(body), at, body.decode())


def canonical(value: Any) -> bytes:
    """RFC 8785. Raises ValueError for what that cannot hold."""
    return _spelt(value).encode()


def _spelt(value: Any) -> str:
    """Where Python's JSON agrees with the RFC it does the work, at twice the library's speed."""
    kind = type(value)
    if kind is str:
        return encode_basestring(value)
    if (kind is float and 1e-4 <= value < 1) or (kind is int and 0 <= value < 2**53):
        return repr(value)
    if value is None or kind is bool:
        return _LITERALS[value]
    if kind is dict and "".join(value).isascii():
        members = [f"{encode_basestring(name)}:{_spelt(value[name])}" for name in sorted(value)]
        return f"{{{','.join(members)}}}"
    return rfc8785.dumps(value).decode()


def digest(body: bytes) -> str:
    return hashlib.sha256(body).hexdigest()


def timestamp(moment: datetime) -> str:
    """UTC at a fixed width, so that timestamps sort as text."""
    return moment.astimezone(UTC).isoformat(timespec="microseconds").replace("+00:00", "Z")


def is_timestamp(text: str) -> bool:
    try:
        return text.endswith("Z") and timestamp(datetime.fromisoformat(text)) == text
    except ValueError:
        return False

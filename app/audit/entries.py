"""Log entries and their hash chain. docs/log-format.md describes these bytes."""

import hashlib
import json
from collections.abc import Callable
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import lru_cache
from json.encoder import encode_basestring
from typing import Any, NamedTuple

import rfc8785

from app.trial.history.events import Event, event_data, read_event

GENESIS_HASH = "0" * 64
# No trial can have this id, nor one that ends as an access log's does.
ADMIN_LOG = "(administration)"
_OF_ACCESSES = " (access)"
# The fields of `data` that speak of the writing, and not of the event.
ENVELOPE = ("actor_role", "clock_time", "clock_jump")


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
        content = self.data.copy()
        for name in ENVELOPE:
            content.pop(name, None)
        return content

    def event(self) -> Event:
        return read_event(self.type, self.content)


def access_log_of(trial: str) -> str:
    return trial + _OF_ACCESSES


def is_a_trials_log(name: str) -> bool:
    return name != ADMIN_LOG and not name.endswith(_OF_ACCESSES)


def entry_data(event: Event, actor_role: str) -> dict[str, Any]:
    data = event_data(event)
    data["actor_role"] = actor_role
    return data


def seal(trial: str, after: Head, kind: str, at: str, actor: str, data: dict[str, Any]) -> Sealed:
    seq = after.seq + 1
    entry = {"seq": seq, "trial": trial, "type": kind, "at": at, "actor": actor, "data": data}
    entry["prev_hash"] = after.hash
    body = canonical(entry)
    return Sealed(seq, digest(body), at, body.decode())


def canonical(value: Any) -> bytes:
    """RFC 8785. Raises ValueError for what that cannot hold."""
    return _spelt(value).encode()


def _spelt(value: Any) -> str:
    return _SPELLERS.get(type(value), _by_the_library)(value)


def _by_the_library(value: Any) -> str:
    """It takes several times as long, so it gets only the rare cases, and those that it refuses."""
    return rfc8785.dumps(value).decode()


@lru_cache(maxsize=64)  # Finding the digits is slow, and an entry repeats its figures.
def _float(value: float) -> str:
    """Python finds the RFC's digits, but has its own ways with exponents and whole numbers."""
    if 1e-4 <= abs(value) < 1e16:
        return repr(value).removesuffix(".0")
    if not 0 < value < 1e-4:
        return _by_the_library(value)
    digits, exponent = repr(value).split("e-")
    if value < 1e-6:
        return f"{digits}e-{int(exponent)}"
    return f"0.{'0' * (int(exponent) - 1)}{digits.replace('.', '')}"


def _object(value: dict[str, Any]) -> str:
    members = [
        label + _SPELLERS.get(type(member := value[name]), _by_the_library)(member)
        for name, label in _labels(*value)
    ]
    return f"{{{','.join(members)}}}"


@lru_cache(maxsize=256)
def _labels(*names: str) -> list[tuple[str, str]]:
    """In the RFC's order. A log has few shapes of object, each many times over."""
    in_order = sorted(names, key=lambda name: str.encode(name, "utf-16-be"))
    return [(name, f"{encode_basestring(name)}:") for name in in_order]


_SPELLERS: dict[type, Callable[[Any], str]] = {
    str: encode_basestring,
    float: _float,
    int: lambda value: repr(value) if abs(value) < 2**53 else _by_the_library(value),
    bool: {True: "true", False: "false"}.__getitem__,
    type(None): {None: "null"}.__getitem__,
    dict: _object,
    list: lambda items: f"[{','.join(map(_spelt, items))}]",
}


def digest(body: bytes) -> str:
    return hashlib.sha256(body).hexdigest()


def timestamp(moment: datetime) -> str:
    """UTC at a fixed width, so that timestamps sort as text."""
    return moment.astimezone(UTC).isoformat(timespec="microseconds").replace("+00:00", "Z")


@lru_cache(maxsize=1)  # The entries of one write share their time.
def is_timestamp(text: str) -> bool:
    try:
        return text.endswith("Z") and timestamp(datetime.fromisoformat(text)) == text
    except ValueError:
        return False

"""What a restore takes away, and what it brings back. It compares hashes, and reads no result."""

import json
from contextlib import closing, suppress
from dataclasses import dataclass, field

from sqlalchemy import Connection

from app.audit.entries import ADMIN_LOG, EMPTY, access_log_of, is_a_trials_log
from app.errors import Refusal, Unavailable
from app.service.monitor import connect
from app.service.people.directory import Directory
from app.service.settings import Settings
from app.storage import heads, keys, log
from app.trial.history.events import LogRestored, SigningKeyReplaced

_OF_THE_OPERATOR = LogRestored.TYPE, SigningKeyReplaced.TYPE
_MALFORMED = ValueError, TypeError, LookupError


@dataclass(slots=True)
class Inventory:
    """An installation of any release, taken at its word: it may well be damaged."""

    # By log and seq.
    hashes: dict[str, dict[int, str]] = field(default_factory=dict)
    roles: dict[str, dict[str, str]] = field(default_factory=dict)
    # The seqs of the restores and key replacements in each trial.
    of_the_operator: dict[str, set[int]] = field(default_factory=dict)
    # The key in use, then the retired ones.
    key_ids: list[str] = field(default_factory=list)
    directory: Directory | None = None

    @property
    def trials(self) -> list[str]:
        return sorted(filter(is_a_trials_log, self.hashes))

    def last_seq(self, name: str) -> int | None:
        return max(self.hashes.get(name, ()), default=None)


def inventory_of(settings: Settings) -> Inventory:
    """Whatever can still be read, table by table. It changes nothing, and needs no key."""
    found = Inventory()
    with suppress(Unavailable), closing(connect(settings).database) as database:
        for read in _READERS:
            with suppress(Unavailable), database.reading() as connection:
                if log.exists(connection):
                    read(connection, found)
    return found


def hashes_in(connection: Connection) -> dict[str, dict[int, str]]:
    found = Inventory()
    if log.exists(connection):
        _read_entries(connection, found)
        _read_heads(connection, found)
    return found.hashes


def _read_entries(connection: Connection, found: Inventory) -> None:
    found.hashes = log.hashes(connection)
    for name in found.trials:
        found.of_the_operator[name] = log.seqs_of_types(connection, name, _OF_THE_OPERATOR)


def _read_keys(connection: Connection, found: Inventory) -> None:
    found.key_ids = keys.ids(connection)


def _read_roles(connection: Connection, found: Inventory) -> None:
    for trial in log.trial_ids(connection):
        found.roles[trial] = log.members_of(connection, trial)


def _read_heads(connection: Connection, found: Inventory) -> None:
    """A head outlives entries that were deleted, and an edit of the table of roles."""
    for name, body in heads.bodies(connection).items():
        with suppress(*_MALFORMED):
            _, (seq, head_hash, _), members = json.loads(body)
            found.hashes.setdefault(name, {})[int(seq)] = head_hash
            if is_a_trials_log(name) and seq == found.last_seq(name):
                found.roles[name] = dict(members)


def _read_directory(connection: Connection, found: Inventory) -> None:
    with suppress(Refusal, *_MALFORMED):
        if entries := [each.opened() for each in log.read(connection, ADMIN_LOG)]:
            found.directory = Directory().after(EMPTY, entries)


_READERS = _read_entries, _read_keys, _read_roles, _read_heads, _read_directory


def lost(before: Inventory, after: Inventory) -> tuple[list[str], list[str]]:
    """What people must enter again, and the records that nobody can."""
    again: list[str] = []
    records: list[str] = []
    trials = before.trials
    for trial in trials:
        if seqs := _lost_seqs(before, after, trial):
            only_records = before.of_the_operator.get(trial, set()).issuperset(seqs)
            (records if only_records else again).append(f"{span(seqs)} of the trial {trial}")
    logs = {access_log_of(trial): f"the access log of {trial}" for trial in trials}
    for name, words in (logs | {ADMIN_LOG: "the administration log"}).items():
        if seqs := _lost_seqs(before, after, name):
            records.append(f"{span(seqs)} of {words}")
    if before.directory and after.directory:
        users, credentials = after.directory.users, after.directory.credentials
        again += [f"the user {u.name}" for k, u in before.directory.users.items() if k not in users]
        again += [
            f"the {each.kind} {each.id} of {each.user}"
            for each in before.directory.credentials.values()
            if each.is_live and each.id not in credentials
        ]
    return again, records


def valid_again(before: Inventory, after: Inventory) -> list[str]:
    """What the restore makes valid again. With nothing to compare, all that is valid now."""
    old, new = before.directory, after.directory or Directory()
    found = [
        f"the role {role} of {user} in the trial {trial}"
        for trial, members in after.roles.items()
        for user, role in members.items()
        if before.roles.get(trial, {}).get(user) != role
    ]
    if before.key_ids[:1] != after.key_ids[:1]:
        found.append(f"the signing key {after.key_ids[0]}")
    found += [
        f"the {each.kind} {each.id} of {each.user}"
        for each in new.credentials.values()
        if each.is_live
        and not (old and each.id in old.credentials and old.credentials[each.id].is_live)
    ]
    return found + [
        f"the disabled user {user.name}"
        for key, user in new.users.items()
        if old and not user.disabled and old.users.get(key, user).disabled
    ]


def span(seqs: range) -> str:
    return f"entry {seqs[0]}" if len(seqs) == 1 else f"entries {seqs[0]} to {seqs[-1]}"


def _lost_seqs(before: Inventory, after: Inventory, name: str) -> range:
    """A hash stands for all entries up to its own, so the logs part after the last they share."""
    was, now = before.hashes.get(name, {}), after.hashes.get(name, {})
    shared = max((seq for seq, each in was.items() if now.get(seq) == each), default=0)
    return range(shared + 1, max(was, default=0) + 1)

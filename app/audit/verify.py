"""Offline verification of an exported log. It is handed its keys, and does no I/O."""

import json
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields
from typing import Any

from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PublicKey
from pydantic import ValidationError

from app import strict_json
from app.audit.checkpoints import Checkpoint
from app.audit.clocks import Clocks
from app.audit.entries import EMPTY, Entry, Head, canonical, digest, is_a_trials_log, is_timestamp
from app.audit.findings import Finding, Unsound, Words, expect
from app.audit.records import Records, restore_reason
from app.audit.rederive import Rederivation
from app.audit.resaved import entry_hint, layout_hint, time_hint
from app.errors import shown
from app.trial.history.state import Trial
from app.trial.input.validation import describe
from app.trial.input.wording import counted
from app.trial.readings.guarantee.statement import Guarantee, guarantee_of

Keys = Mapping[str, Ed25519PublicKey]

_FIELD_TYPES = {each.name: str for each in fields(Entry)} | {"seq": int, "data": dict}
_KINDS = {str: Words("a string"), int: Words("an integer"), dict: Words("an object")}
_END = Words("the end of the file")


@dataclass(frozen=True, slots=True)
class Verdict:
    """With a finding, the other fields describe the part that was checked before it."""

    trial: str
    head: Head
    decisions: int
    key_id: str
    finding: Finding | None
    # By seq: what is sound, but deserves a second look.
    flagged: Sequence[tuple[int, str]] = ()
    _state: Trial | None = field(default=None, repr=False, compare=False)

    @property
    def guarantee(self) -> Guarantee | None:
        """Of a trial's log that is sound."""
        return guarantee_of(self._state) if self._state and not self.finding else None


def verify(lines: Iterable[str], keys: Keys, receipts: Sequence[Checkpoint] = ()) -> Verdict:
    audit = _Audit(keys, receipts)
    finding = None
    try:
        audit.run(lines)
    except Unsound as unsound:
        finding = unsound.at(audit.where)
    rules = audit.rules
    flagged = sorted(rules.flagged + audit.clocks.flagged)
    state = rules.trial if isinstance(rules, Rederivation) else None
    return Verdict(audit.trial, audit.head, rules.decisions, audit.key_id, finding, flagged, state)


def read_receipt(text: str) -> Checkpoint:
    """From a receipt alone, or from a whole saved answer or checkpoint line. Raises Unsound."""
    found = _parse(text)
    if found.get("receipt", True) is None:
        raise Unsound("its receipt is null, as it is after a dry run.")
    return _checkpoint(found.get("receipt") or found.get("checkpoint") or found)


class _Audit:
    def __init__(self, keys: Keys, receipts: Sequence[Checkpoint]) -> None:
        self.keys, self.receipts = keys, receipts
        self.rules: Rederivation | Records = Rederivation()
        self.clocks = Clocks()
        # Where a restore explains a receipt that this log does not hold, and what it lost.
        self.loss: tuple[str, str] | None = None
        self.trial = self.key_id = self.where = ""
        self.head = EMPTY
        self.vouched_through = 0

    def run(self, lines: Iterable[str]) -> None:
        receipts_at: dict[int, list[Checkpoint]] = defaultdict(list)
        for number, receipt in enumerate(self.receipts, start=1):
            self.where = f"receipt {number}"
            self._check_signature(receipt)
            receipts_at[receipt.seq].append(receipt)

        checkpoint = None
        for line in filter(str.strip, lines):
            self.where = f"entry {self.head.seq + 1}"
            if checkpoint:
                raise Unsound("it stands after the checkpoint", _END, line)
            found = _parse(line, layout_hint(line))
            if found.keys() == {"checkpoint"}:
                self.where = "checkpoint"
                checkpoint = _checkpoint(found["checkpoint"])
                continue
            entry = self._check_entry(found, line)
            if (reason := restore_reason(entry)) is not None:
                self._set_aside_the_lost(entry, reason, receipts_at)
            if self.head.seq == 1:
                self._check_receipts_trial()
            for receipt in receipts_at.pop(self.head.seq, ()):
                self._check_receipt(receipt)

        self._check_end(checkpoint)
        if receipts_at := {seq: kept for seq, kept in receipts_at.items() if kept}:
            self.where = f"entry {self.head.seq + 1}"
            problem = "it is missing, yet a receipt vouches for it: the log was rolled back"
            lengths = _entries(max(receipts_at)), _entries(self.head.seq)
            raise Unsound(f"{problem}, or this export is older", *lengths)
        if self.loss:
            self.where, problem = self.loss
            raise Unsound(problem)

    def _set_aside_the_lost(
        self, restore: Entry, reason: str, receipts_at: dict[int, list[Checkpoint]]
    ) -> None:
        """Sets aside the receipts from before a restore, for entries that came after the backup."""
        lost = [r for kept in receipts_at.values() for r in kept if r.at < restore.at]
        for receipt in lost:
            receipts_at[receipt.seq].remove(receipt)
        if lost and not self.loss:
            last = max(lost, key=lambda receipt: receipt.seq)
            problem = (
                f"entries were lost here, in a restore from a backup at {restore.time} (reason: "
                f"{shown(reason, 200)}). A receipt of {last.at} vouches for entries {restore.seq} "
                f"to {last.seq} of the log before it, which this one no longer holds. The restore "
                "explains that receipt, and all else is sound; what was lost must be entered again"
            )
            self.loss = self.where, problem

    def _check_entry(self, found: dict[str, Any], line: str) -> Entry:
        entry, body = _entry(found, line)
        problem = "its seq is out of place: an entry was dropped, added or moved"
        expect(problem, self.head.seq + 1, entry.seq)
        if (actual_hash := digest(body)) != entry.hash:
            problem = f"its hash does not match its content{entry_hint(entry, body.decode())}"
            raise Unsound(problem, actual_hash, entry.hash)
        expect("its prev_hash is not the previous entry's hash", self.head.hash, entry.prev_hash)
        if entry.seq == 1:
            self.trial = entry.trial
            self.rules = self.rules if is_a_trials_log(entry.trial) else Records()
        expect("it belongs to another trial", self.trial, entry.trial)
        if not is_timestamp(entry.at):
            raise Unsound("its time is malformed", Words("YYYY-MM-DDThh:mm:ss.ffffffZ"), entry.at)
        if entry.at < self.head.at:
            raise Unsound("its time goes back", Words(f"{self.head.at} or later"), entry.at)
        self.rules.check(entry)
        self.clocks.check(entry)
        self.head = Head(entry.seq, entry.hash, entry.at)
        return entry

    def _check_receipts_trial(self) -> None:
        for number, receipt in enumerate(self.receipts, start=1):
            self.where = f"receipt {number}"
            expect("it is for another trial", self.trial, receipt.trial)
        self.where = "entry 1"

    def _check_receipt(self, receipt: Checkpoint) -> None:
        span = f"entries {min(self.vouched_through + 1, receipt.seq)} to {receipt.seq}"
        problem = f"a receipt gives it another hash: the log was rewritten or forked within {span}"
        expect(problem, receipt.head_hash, self.head.hash)
        self.vouched_through = receipt.seq

    def _check_end(self, checkpoint: Checkpoint | None) -> None:
        self.where = f"entry {self.head.seq + 1}"
        if checkpoint is None:
            problem = "the file ends here, without a checkpoint: its tail was cut"
            raise Unsound(problem, Words("an entry or the checkpoint"), _END)
        # First, since what an unsigned checkpoint says of the log means nothing.
        self._check_checkpoint(checkpoint)
        lengths = _entries(checkpoint.seq), _entries(self.head.seq)
        self.where = f"entry {min(checkpoint.seq, self.head.seq) + 1}"
        if checkpoint.seq > self.head.seq:
            raise Unsound("it is missing from the signed log: the tail was cut", *lengths)
        expect("it was added after the signed head", *lengths)
        self.rules.finish()
        self.where = f"entry {self.head.seq}"
        problem = "its hash is not the signed one: it or an earlier entry was changed"
        expect(f"{problem}, and the chain recomputed", checkpoint.head_hash, self.head.hash)
        expect("its time is not the signed one", checkpoint.at, self.head.at)
        self.key_id = checkpoint.key_id

    def _check_checkpoint(self, checkpoint: Checkpoint) -> None:
        self.where = "checkpoint"
        self._check_signature(checkpoint)
        if checkpoint.key_id in self.rules.retired_keys:
            problem = "it is signed by a key that this log has retired"
            raise Unsound(problem, self.rules.key_in_use, checkpoint.key_id)
        if self.head.seq:
            expect("it is for another trial", self.trial, checkpoint.trial)

    def _check_signature(self, checkpoint: Checkpoint) -> None:
        if checkpoint.key_id not in self.keys:
            given = " or ".join(self.keys)
            raise Unsound("its signature is by a key that was not given", given, checkpoint.key_id)
        if not checkpoint.is_signed_by(self.keys[checkpoint.key_id]):
            problem = "its signature does not match its content: it was changed after signing"
            raise Unsound(problem + time_hint(checkpoint.at))


def _entry(found: dict[str, Any], line: str) -> tuple[Entry, bytes]:
    """The entry, and the bytes that its hash should be of."""
    if found.keys() != _FIELD_TYPES.keys():
        raise Unsound("it has the wrong fields", sorted(_FIELD_TYPES), sorted(found))
    hashed = found.copy()
    del hashed["hash"]
    body = _canonical(hashed)
    # What is checked is what was hashed, in which 2.0 is 2.
    as_hashed = line.startswith(body[:-1].decode() + ",")
    values = found if as_hashed else json.loads(body) | {"hash": found["hash"]}
    for name, kind in _FIELD_TYPES.items():
        if type(values[name]) is not kind:
            raise Unsound(f"its {name} has the wrong type", _KINDS[kind], values[name])
    return Entry(**values), body


def _entries(count: int) -> Words:
    return Words(counted(count, "entry", "entries"))


def _canonical(value: Any) -> bytes:
    try:
        return canonical(value)
    except ValueError:
        raise Unsound("it holds NaN, an infinity or half a surrogate pair") from None


def _parse(text: str, hint: str = "") -> dict[str, Any]:
    try:
        found = strict_json.loads(text)
    except json.JSONDecodeError as error:
        # Its own "line 1" would be the entry's, and not the file's.
        place, cause = f"character {error.pos + 1}", error.msg.removesuffix(" at")
        raise Unsound(f"it is not valid JSON: {cause} at {place}{hint}") from None
    except ValueError as error:
        raise Unsound(f"it is not valid JSON: {error}") from None
    if not isinstance(found, dict):
        raise Unsound(f"it is not a JSON object{hint}")
    return found


def _checkpoint(found: Any) -> Checkpoint:
    try:
        return Checkpoint.model_validate(json.loads(_canonical(found)))
    except ValidationError as error:
        raise Unsound(f"it is malformed: {describe(error.errors()[0])}") from None

"""Offline verification of an exported log. It is handed its keys, and does no I/O."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any

from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PublicKey
from pydantic import ValidationError

from app import strict_json
from app.audit.checkpoints import Checkpoint
from app.audit.entries import EMPTY, Entry, Head, canonical, digest
from app.audit.findings import Finding, Unsound, expect
from app.audit.rederive import Rederivation
from app.trial.validation import describe

Keys = Mapping[str, Ed25519PublicKey]

_FIELD_TYPES = {field.name: str for field in fields(Entry)} | {"seq": int, "data": dict}
_TIMESTAMP = re.compile(r"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d\.\d{6}Z", re.ASCII)


@dataclass(frozen=True, slots=True)
class Verdict:
    """With a finding, the other fields describe the part that was checked before it."""

    trial: str
    head: Head
    decisions: int
    key_id: str
    finding: Finding | None


def verify(lines: Iterable[str], keys: Keys, receipts: Sequence[Checkpoint] = ()) -> Verdict:
    audit = _Audit(keys, receipts)
    finding = None
    try:
        audit.run(lines)
    except Unsound as unsound:
        finding = unsound.at(audit.where)
    return Verdict(audit.trial, audit.head, audit.rules.decisions, audit.key_id, finding)


def read_receipt(text: str) -> Checkpoint:
    """From a receipt alone, or from a whole saved answer or checkpoint line. Raises Unsound."""
    found = _parse(text)
    return _checkpoint(found.get("receipt") or found.get("checkpoint") or found)


class _Audit:
    def __init__(self, keys: Keys, receipts: Sequence[Checkpoint]) -> None:
        self.keys, self.receipts = keys, receipts
        self.rules = Rederivation()
        self.trial = self.key_id = self.where = ""
        self.head = EMPTY
        self.vouched_through = 0

    def run(self, lines: Iterable[str]) -> None:
        receipts_at = defaultdict(list)
        for number, receipt in enumerate(self.receipts, start=1):
            self.where = f"receipt {number}"
            self._check_signature(receipt)
            receipts_at[receipt.seq].append(receipt)

        checkpoint = None
        for line in filter(str.strip, lines):
            self.where = f"entry {self.head.seq + 1}"
            if checkpoint:
                raise Unsound("it stands after the checkpoint, which must be the last line")
            found = _parse(line)
            if found.keys() == {"checkpoint"}:
                self.where = "checkpoint"
                checkpoint = _checkpoint(found["checkpoint"])
                continue
            self._check_entry(found)
            for receipt in receipts_at.pop(self.head.seq, ()):
                self._check_receipt(receipt)

        self._check_end(checkpoint)
        for receipt in self.receipts:
            expect("a receipt is for another trial", self.trial, receipt.trial)
        if receipts_at:
            self.where = f"entry {self.head.seq + 1}"
            problem = "it is missing, yet a receipt vouches for it: the log was rolled back"
            raise Unsound(f"{problem}, or this export is older", max(receipts_at), self.head.seq)

    def _check_entry(self, found: dict[str, Any]) -> None:
        expect("it has the wrong fields", sorted(_FIELD_TYPES), sorted(found))
        for name, kind in _FIELD_TYPES.items():
            expect(f"its {name} has the wrong type", kind.__name__, type(found[name]).__name__)
        entry = Entry(**found)
        problem = "its seq is out of place: an entry was dropped, added or moved"
        expect(problem, self.head.seq + 1, entry.seq)
        try:
            body = canonical({name: value for name, value in found.items() if name != "hash"})
        except ValueError:
            raise Unsound("it holds a value that RFC 8785 cannot write") from None
        expect("its hash does not match its content", digest(body), entry.hash)
        expect("its prev_hash is not the previous entry's hash", self.head.hash, entry.prev_hash)
        self.trial = self.trial or entry.trial
        expect("it belongs to another trial", self.trial, entry.trial)
        if not _TIMESTAMP.fullmatch(entry.at) or entry.at < self.head.at:
            raise Unsound("its time is malformed, or goes back", f"from {self.head.at}", entry.at)
        self.rules.check(entry)
        self.head = Head(entry.seq, entry.hash, entry.at)

    def _check_receipt(self, receipt: Checkpoint) -> None:
        expect("a receipt is for another trial", self.trial, receipt.trial)
        span = f"entries {self.vouched_through + 1} to {receipt.seq}"
        problem = f"a receipt gives it another hash: the log was rewritten or forked within {span}"
        expect(problem, receipt.head_hash, self.head.hash)
        self.vouched_through = receipt.seq

    def _check_end(self, checkpoint: Checkpoint | None) -> None:
        self.where = f"entry {self.head.seq + 1}"
        if checkpoint is None:
            raise Unsound("the file ends here, without a checkpoint: its tail was cut")
        if checkpoint.seq > self.head.seq:
            problem = "it is missing: the checkpoint is for a longer log, so the tail was cut"
            raise Unsound(problem, f"{checkpoint.seq} entries", f"{self.head.seq} entries")
        self.rules.finish()
        self.where = "checkpoint"
        self._check_signature(checkpoint)
        if checkpoint.key_id in self.rules.retired_keys:
            raise Unsound(f"it is signed by key {checkpoint.key_id}, which this log has retired")
        expect("it is for another trial", self.trial, checkpoint.trial)
        self.where = f"entry {min(checkpoint.seq + 1, self.head.seq)}"
        expect("it was added after the signed head", checkpoint.seq, self.head.seq)
        problem = "its hash is not the signed one: it or an earlier entry was changed"
        expect(f"{problem}, and the chain recomputed", checkpoint.head_hash, self.head.hash)
        self.key_id = checkpoint.key_id

    def _check_signature(self, checkpoint: Checkpoint) -> None:
        if checkpoint.key_id not in self.keys:
            given = " or ".join(self.keys)
            raise Unsound("its signature is by a key that was not given", given, checkpoint.key_id)
        if not checkpoint.is_signed_by(self.keys[checkpoint.key_id]):
            raise Unsound("its signature does not match its content: it was changed after signing")


def _parse(text: str) -> dict[str, Any]:
    try:
        found = strict_json.loads(text)
    except ValueError as error:
        raise Unsound(f"it is not valid JSON: {error}") from None
    if not isinstance(found, dict):
        raise Unsound("it is not a JSON object")
    return found


def _checkpoint(found: Any) -> Checkpoint:
    try:
        return Checkpoint.model_validate(found)
    except ValidationError as error:
        raise Unsound(f"it is malformed: {describe(error.errors()[0])}") from None

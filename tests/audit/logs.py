"""The format-1 fixture's log, and the means to damage it. Its README lists the entries."""

import json

from app.audit.entries import GENESIS_HASH, Head, canonical, digest
from app.audit.signing import Signer
from app.audit.verify import read_receipt, verify
from tests.support.frozen import FORMAT_1

FOLDER = FORMAT_1.folder
EXPORT, KEY_FILE, RECEIPT_FILE = (
    FOLDER / name for name in ("platform.jsonl", "public-keys.pem", "receipt.json")
)
TEXT = EXPORT.read_text(encoding="utf-8")
KEYS = FORMAT_1.keys
SIGNER = Signer.from_pem((FOLDER / "test-signing-key.pem").read_bytes())
# For entry 9, by the key that entry 16 retires.
RECEIPT = read_receipt(RECEIPT_FILE.read_text())


class Log:
    """`log[seq]` is the entry that stands in that place, free to edit."""

    def __init__(self, text=TEXT):
        *self.entries, last = map(json.loads, text.splitlines())
        self.checkpoint = last["checkpoint"]

    def __getitem__(self, seq):
        return self.entries[seq - 1]

    def renumber(self):
        for seq, entry in enumerate(self.entries, start=1):
            entry["seq"] = seq
        return self

    def reseal(self, start=1):
        """What anyone can do: recompute the chain."""
        previous = self[start - 1]["hash"] if start > 1 else GENESIS_HASH
        for entry in self.entries[start - 1 :]:
            entry["prev_hash"] = previous
            previous = entry["hash"] = hash_of(entry)
        return self

    def receipt(self, seq, signer=SIGNER):
        return signer.checkpoint("platform", Head(seq, self[seq]["hash"], self[seq]["at"]))

    def sign(self, signer=SIGNER):
        self.checkpoint = self.receipt(len(self.entries), signer).model_dump()
        return self

    def rewrite(self):
        """What the key's holder can do."""
        return self.renumber().reseal().sign()

    def lines(self):
        last = [{"checkpoint": self.checkpoint}] if self.checkpoint else []
        return [json.dumps(line) for line in self.entries + last]

    def finding(self, *receipts, keys=KEYS):
        return verify(self.lines(), keys, receipts).finding


def hash_of(entry):
    return digest(canonical({name: value for name, value in entry.items() if name != "hash"}))


def assert_found(finding, where, words, expected, found):
    """A finding quotes a value as Python would, and leaves a description unquoted."""
    assert finding is not None
    assert finding.where == where and words in finding.problem, str(finding)
    for shown, value in ((finding.expected, expected), (finding.found, found)):
        assert shown in (value, repr(value)), str(finding)

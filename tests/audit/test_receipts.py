"""Rewrites that obey every rule, which only a receipt kept from before can expose."""

import json

import pytest

from app.audit.checkpoints import read_public_keys
from app.audit.entries import Head
from app.audit.findings import Unsound
from app.audit.verify import read_receipt
from tests.audit.logs import RECEIPT, SIGNER, Log, assert_found


def test_a_rollback_exposed_by_an_older_receipt():
    log = Log()
    del log.entries[7:]
    assert log.rewrite().finding() is None
    assert_found(log.finding(RECEIPT), "entry 8", "rolled back", "9 entries", "7 entries")


def test_a_fork_exposed_by_an_older_receipt():
    log = Log()
    log[8]["data"]["input"]["analysis_date"] = "2026-01-05"
    del log.entries[16:]
    assert log.rewrite().finding() is None
    hashes = RECEIPT.head_hash, log[9]["hash"]
    assert_found(log.finding(RECEIPT), "entry 9", "forked within entries 1 to 9", *hashes)


def test_more_receipts_narrow_down_where_a_fork_began():
    log = Log()
    receipts = [log.receipt(seq) for seq in (21, 13, 15)]
    log[14]["data"]["reason"] = "Safety."
    finding = log.rewrite().finding(*receipts)
    hashes = receipts[2].head_hash, log[15]["hash"]
    assert_found(finding, "entry 15", "forked within entries 14 to 15", *hashes)


def test_two_receipts_that_contradict_each_other():
    log = Log()
    other = SIGNER.checkpoint("platform", Head(9, "f" * 64, log[9]["at"]))
    assert_found(log.finding(RECEIPT, other), "entry 9", "forked", "f" * 64, log[9]["hash"])


def test_a_receipt_says_nothing_of_later_entries():
    log = Log()
    log[14]["data"]["reason"] = "Safety."
    assert log.rewrite().finding(RECEIPT) is None


def test_a_forged_receipt_is_blamed_and_not_the_log():
    forged = RECEIPT.model_copy(update={"seq": 99})
    assert_found(Log().finding(RECEIPT, forged), "receipt 2", "changed after signing", None, None)


@pytest.mark.parametrize("seq", [9, 99])
def test_a_receipt_for_another_trial(seq):
    other = SIGNER.checkpoint("other", Head(seq, RECEIPT.head_hash, RECEIPT.at))
    assert_found(Log().finding(other), "receipt 1", "another trial", "platform", "other")


def test_a_receipt_needs_the_key_of_its_day():
    finding = Log().finding(RECEIPT, keys=read_public_keys(SIGNER.public_pem))
    assert_found(finding, "receipt 1", "key that was not given", SIGNER.key_id, RECEIPT.key_id)


@pytest.mark.parametrize(
    "saved",
    [
        RECEIPT.model_dump(),
        RECEIPT.model_dump() | {"format": 1.0, "seq": 9.0},
        {"seq": 9, "decision": "rejected", "receipt": RECEIPT.model_dump()},
        {"checkpoint": RECEIPT.model_dump()},
    ],
    ids=["alone", "numbers as doubles", "a whole answer", "an export's last line"],
)
def test_a_receipt_is_read_however_it_was_kept(saved):
    assert read_receipt(json.dumps(saved, indent=2)) == RECEIPT


def test_a_dry_runs_answer_is_no_receipt():
    with pytest.raises(Unsound, match="dry run"):
        read_receipt('{"seq": 9, "dry_run": true, "receipt": null}')

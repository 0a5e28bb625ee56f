"""Damage by someone who does not hold the signing key."""

import pytest

from app.audit.checkpoints import read_public_keys
from app.audit.signing import Signer
from app.audit.verify import verify
from tests.audit.logs import KEYS, RECEIPT, SIGNER, Log, assert_found, hash_of


def test_the_undamaged_log_is_sound():
    log = Log()
    verdict = verify(log.lines(), KEYS, [RECEIPT])
    assert (verdict.finding, verdict.trial, verdict.key_id) == (None, "platform", SIGNER.key_id)
    # Eight analyses, two corrected ones and four revisions.
    assert (verdict.head.seq, verdict.head.hash, verdict.decisions) == (28, log[28]["hash"], 14)


def test_an_edited_value():
    log = Log()
    log[9]["data"]["input"]["p_value"] = 0.0171
    assert_found(log.finding(), "entry 9", "hash does not match", hash_of(log[9]), log[9]["hash"])


def test_an_edited_value_under_a_new_hash():
    log = Log()
    log[14]["data"]["reason"] = "Safety."
    old_hash, log[14]["hash"] = log[14]["hash"], hash_of(log[14])
    assert_found(log.finding(), "entry 15", "prev_hash", log[14]["hash"], old_hash)


def test_an_entry_dropped():
    log = Log()
    del log.entries[9]
    assert_found(log.finding(), "entry 10", "dropped, added or moved", 10, 11)


def test_an_entry_added():
    log = Log()
    log.entries.insert(10, log[10])
    assert_found(log.finding(), "entry 11", "dropped, added or moved", 11, 10)


def test_an_entry_moved():
    log = Log()
    log.entries.insert(6, log.entries.pop(7))
    assert_found(log.finding(), "entry 7", "dropped, added or moved", 7, 8)


def test_an_entry_added_after_the_signed_head():
    log = Log()
    log.entries.append(log[4] | {"at": log[28]["at"]})
    log.renumber().reseal()
    assert_found(log.finding(), "entry 29", "after the signed head", "28 entries", "29 entries")


def test_an_entry_added_after_the_checkpoint():
    finding = verify([*Log().lines(), '{"seq": 29}'], KEYS).finding
    assert_found(finding, "entry 29", "after the checkpoint", "the end of the file", '{"seq": 29}')


@pytest.mark.parametrize("kept", [0, 17, 27])
def test_a_cut_tail_with_the_checkpoint_kept(kept):
    log = Log()
    del log.entries[kept:]
    assert_found(log.finding(), f"entry {kept + 1}", "was cut", "28 entries", f"{kept} entries")


@pytest.mark.parametrize("kept", [0, 17, 28])
def test_a_cut_tail_without_the_checkpoint(kept):
    finding = verify(Log().lines()[:kept], KEYS).finding
    pair = "an entry or the checkpoint", "the end of the file"
    assert_found(finding, f"entry {kept + 1}", "tail was cut", *pair)


def test_a_file_cut_within_a_line():
    lines = Log().lines()
    finding = verify([*lines[:9], lines[9][:100]], KEYS).finding
    assert_found(finding, "entry 10", "not valid JSON", None, None)


@pytest.mark.parametrize("seq", [27, 29])
def test_a_checkpoint_changed_to_another_head(seq):
    log = Log()
    del log.entries[seq:]
    log.checkpoint |= {"seq": seq, "head_hash": log.entries[-1]["hash"]}
    assert_found(log.finding(), "checkpoint", "changed after signing", None, None)


def test_a_chain_recomputed_after_an_edit():
    log = Log()
    log[14]["data"]["reason"] = "Safety."
    signed, recomputed = log.checkpoint["head_hash"], log.reseal()[28]["hash"]
    assert_found(log.finding(), "entry 28", "chain recomputed", signed, recomputed)


def test_a_chain_recomputed_after_an_edited_result_names_that_entry():
    log = Log()
    log[9]["data"]["input"]["p_value"] = 0.0371
    assert_found(log.reseal().finding(), "entry 9", "data.decision", "retained", "rejected")


def test_a_wrong_key():
    other = Signer.generate()
    finding = Log().finding(keys=read_public_keys(other.public_pem))
    assert_found(finding, "checkpoint", "key that was not given", other.key_id, SIGNER.key_id)


def test_a_forgers_signature_under_the_real_keys_id():
    log = Log().sign(Signer.generate())
    log.checkpoint["key_id"] = SIGNER.key_id
    assert_found(log.finding(), "checkpoint", "signature does not match", None, None)


def test_a_key_given_twice_in_one_entry():
    """Parsers disagree on which counts, so a reader could be shown the one that was not hashed."""
    lines = Log().lines()
    lines[8] = lines[8].replace('"decision":', '"decision": "retained", "decision":')
    assert_found(verify(lines, KEYS).finding, "entry 9", "'decision' appears twice", None, None)


@pytest.mark.parametrize(
    ("line", "problem"),
    [
        ("[]", "not a JSON object"),
        ("{}", "wrong fields"),
        ("[" * 100_000, "nested"),
        ('{"checkpoint": null}', "malformed"),
        ('{"checkpoint": {"seq": NaN}}', "NaN"),
        ('{"checkpoint": {"\\ud800": 1}}', "surrogate"),
    ],
    ids=lambda text: text[:30],
)
def test_a_line_that_is_no_entry(line, problem):
    verdict = verify([*Log().lines()[:3], line], KEYS)
    assert problem in verdict.finding.problem and verdict.head.seq == 3

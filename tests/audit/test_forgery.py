"""Logs that the key's holder has rewritten: chain and signature hold, and the rules do not."""

from copy import deepcopy

import pytest

from app.audit.checkpoints import read_public_keys
from app.audit.entries import Head
from app.audit.signing import Signer
from tests.audit.logs import KEYS, RECEIPT, SIGNER, Log, assert_found


def edited(seq, **data):
    log = Log()
    log[seq]["data"] |= data
    return log.rewrite()


def test_a_wrong_decision_signed_with_the_real_key():
    finding = edited(24, decision="rejected").finding()
    assert_found(finding, "entry 24", "data.decision", "retained", "rejected")


def test_a_wrong_boundary_signed_with_the_real_key():
    finding = edited(9, boundary_p=0.03).finding()
    assert (finding.where, finding.found) == ("entry 9", "0.03")
    assert "data.boundary_p" in finding.problem
    # The paper's table for this arm under gsLOND.II.
    assert round(float(finding.expected), 4) == 0.0279


def test_a_wrong_count_of_rejections():
    finding = edited(10, rejections_counted=3).finding()
    assert_found(finding, "entry 10", "data.rejections_counted", 2, 3)


def test_a_wrong_beta():
    assert_found(edited(5, beta=0.02).finding(), "entry 5", "data.beta", 0.1 / 6, 0.02)


def test_a_beta_of_zero_has_no_tolerance():
    """However small a beta is, a large enough z rejects at it."""
    log = Log()
    del log.entries[1:]
    registered = log[1]["data"]
    registered["design"]["betas"] = {"kind": "custom", "values": [0], "dependent": False}
    registered["arms"] = [registered["arms"][0] | {"beta": 1e-305}]
    assert_found(log.rewrite().finding(), "entry 1", "data.arms[0].beta", 0.0, 1e-305)


@pytest.mark.parametrize(("error", "sound"), [(5e-9, True), (2e-8, False)])
def test_figures_may_differ_by_the_promised_accuracy_and_no_more(error, sound):
    log = edited(23, boundary_p=Log()[23]["data"]["boundary_p"] * (1 + error))
    assert (log.finding() is None) == sound


def test_prose_is_not_derived_again():
    assert edited(9, explanation="In another version's words.", warnings=["So."]).finding() is None


def test_a_replan_that_hides_that_it_followed_a_look():
    finding = edited(12, after_first_look=False).finding()
    assert_found(finding, "entry 12", "data.after_first_look", "true", "false")


def test_a_false_outcome_released():
    finding = edited(21, outcome="rejected").finding()
    assert_found(finding, "entry 21", "data.outcome", "retained", "rejected")


def test_a_correction_that_misquotes_the_old_decision():
    log = edited(17, old=Log()[17]["data"]["old"] | {"decision": "continue"})
    assert_found(log.finding(), "entry 17", "data.old.decision", "rejected", "continue")


def test_a_revision_missing_after_a_correction():
    log = Log()
    del log.entries[19]
    types = "decision.revised.v1", "outcome.released.v1"
    assert_found(log.rewrite().finding(), "entry 20", "not the entry that the rules give", *types)


def test_a_correction_that_claims_to_revise_nothing():
    log = edited(17, revisions=0)
    del log.entries[17:20]
    assert_found(log.rewrite().finding(), "entry 17", "data.revisions", 3, 0)


def test_a_log_that_ends_before_a_corrections_revisions():
    log = Log()
    del log.entries[17:]
    pair = "decision.revised.v1", "the end of the log"
    assert_found(log.rewrite().finding(), "entry 18", "more revisions", *pair)


def test_a_forged_revision():
    log = edited(18, new=Log()[18]["data"]["new"] | {"decision": "rejected"})
    assert_found(log.finding(), "entry 18", "data.new.decision", "retained", "rejected")


def test_a_revision_that_no_correction_causes():
    log = Log()
    log.entries.insert(20, deepcopy(log[20]))
    assert_found(log.rewrite().finding(), "entry 21", "nothing before it causes", None, None)


def test_a_revision_laid_at_another_statisticians_door():
    log = edited(3, role="statistician")
    log[18]["actor"] = "auditor"
    assert_found(log.rewrite().finding(), "entry 18", "correction", "statistician", "auditor")


def test_a_second_attempt_at_one_look():
    log = Log()
    log.entries.insert(7, deepcopy(log[7]))
    assert_found(log.rewrite().finding(), "entry 8", "on record already, at entry 7", None, None)


def test_a_registration_dropped():
    log = Log()
    del log.entries[0]
    assert_found(log.rewrite().finding(), "entry 1", "begins with the trial's", None, None)


@pytest.mark.parametrize(("actor", "held"), [("committee", "dmc"), ("stranger", "no role")])
def test_an_actor_without_the_role(actor, held):
    log = Log()
    log[9]["actor"] = actor
    assert_found(log.rewrite().finding(), "entry 9", f"'{actor}' held", held, "statistician")


@pytest.mark.parametrize("role", ["auditor", "observer", "administrator", "operator"])
def test_a_role_without_the_permission(role):
    finding = edited(11, actor_role=role).finding()
    assert_found(finding, "entry 11", "may not overrule futility", "statistician or dmc", role)


@pytest.mark.parametrize("seq", [11, 12, 14, 15, 16, 17])
def test_a_blank_reason(seq):
    assert_found(edited(seq, reason=" ").finding(), f"entry {seq}", "not be blank", None, None)


def test_a_grant_to_a_name_that_no_user_can_have():
    assert_found(edited(3, user="cli:x").finding(), "entry 3", "user is 'cli:x'", None, None)


def test_a_backdated_entry():
    log = Log()
    log[9]["at"] = log[7]["at"]
    pair = f"{log[8]['at']} or later", log[7]["at"]
    assert_found(log.rewrite().finding(), "entry 9", "goes back", *pair)


@pytest.mark.parametrize(
    "at", ["2099-13-45T25:61:61.000000Z", "2099-01-01T00:00:00Z", "0001-01-01T00:00:00.0+05:00"]
)
def test_a_time_that_is_none(at):
    log = Log()
    log[28]["at"] = at
    assert_found(log.rewrite().finding(), "entry 28", "time", "YYYY-MM-DDThh:mm:ss.ffffffZ", at)


def test_a_checkpoint_that_gives_another_time():
    log, at = Log(), "2099-01-01T00:00:00.000000Z"
    log.checkpoint = SIGNER.checkpoint("platform", Head(28, log[28]["hash"], at)).model_dump()
    assert_found(log.finding(), "entry 28", "not the signed one", at, log[28]["at"])


def test_an_entry_of_another_trial():
    log = Log()
    log[9]["trial"] = "other"
    assert_found(log.rewrite().finding(), "entry 9", "another trial", "platform", "other")


def test_a_checkpoint_of_another_trial():
    log = Log()
    log.checkpoint = SIGNER.checkpoint("other", Head(28, log[28]["hash"], "")).model_dump()
    assert_found(log.finding(), "checkpoint", "another trial", "platform", "other")


def test_a_checkpoint_signed_with_a_retired_key():
    retired = Signer.generate()
    log = edited(16, old_key_id=retired.key_id).sign(retired)
    finding = log.finding(keys=KEYS | read_public_keys(retired.public_pem))
    assert_found(finding, "checkpoint", "retired", SIGNER.key_id, retired.key_id)


@pytest.mark.parametrize(
    ("old", "new", "words", "pair"),
    [
        ("a" * 16, "b" * 16, "not in use", (SIGNER.key_id, "a" * 16)),
        (SIGNER.key_id, RECEIPT.key_id, "retired key back", ("a new key", RECEIPT.key_id)),
        (SIGNER.key_id, "", "malformed", ("16 hex digits", "")),
    ],
)
def test_a_replacement_that_does_not_follow_the_last(old, new, words, pair):
    log = Log()
    log.entries.insert(16, log[16] | {"data": log[16]["data"] | {"old_key_id": old, "key_id": new}})
    assert_found(log.rewrite().finding(), "entry 17", words, *pair)


def test_inputs_that_defeat_the_numerics_are_a_finding(monkeypatch):
    def failing(*_):
        raise ZeroDivisionError("float division by zero")

    monkeypatch.setattr("app.trial.deciding.levels.boundaries", failing)
    assert_found(Log().finding(), "entry 7", "no boundary can be computed", None, None)

"""What the first version wrote, this version opens, continues and verifies."""

import json

import pytest

from tests.support.frozen import FORMAT_1
from tests.support.people import Person, body

TRIALS = {"platform": 28, "descending": 5, "custom": 4}
text = FORMAT_1.text


@pytest.fixture
def statistician(settings, start):
    return Person(start(FORMAT_1.install(settings)), "statistician", FORMAT_1.token, "platform")


@pytest.mark.parametrize(("trial", "entries"), TRIALS.items())
def test_its_exports_verify(trial, entries):
    verdict = FORMAT_1.verdict(text(f"{trial}.jsonl"))
    assert (verdict.finding, verdict.head.seq) == (None, entries)


def test_its_database_gives_the_same_levels_exports_and_keys(statistician):
    FORMAT_1.assert_same_levels_exports_and_keys(statistician)


def test_its_trial_goes_on(statistician):
    arm = statistician.arm("Stéroïde + 対照")
    decided = statistician.decide(arm["id"], 2, 0.000123)
    assert (decided["seq"], decided["decision"]) == (29, "rejected")
    assert decided["boundary_p"] == arm["boundaries"][0]["boundary_p"]
    undone = body(statistician.correct("H1", 1, p_value=3.8e-08), 201)
    assert [(each["arm"], each["new_decision"]) for each in undone["changed_decisions"]] == [
        ("H1", "rejected"),
        ("H2", "rejected"),
    ]
    receipts = text("receipt.json"), text("platform.jsonl").splitlines()[-1], json.dumps(undone)
    verdict = FORMAT_1.verdict(statistician.export().decode(), *receipts)
    assert (verdict.finding, verdict.head.seq) == (None, undone["seq"])


def test_a_log_with_what_is_now_refused_still_verifies():
    export = text("lost-look.jsonl")
    assert '"final":true' in export.split("\n")[4] and FORMAT_1.verdict(export).finding is None


def test_its_access_records_are_sealed_and_marked(statistician):
    old = statistician.accesses()
    assert old and all(record["sealed_at_upgrade"] for record in old)
    statistician.decide("Stéroïde + 対照", 2, 0.000123)
    assert not statistician.accesses()[-1]["sealed_at_upgrade"]
    verdict = statistician.verdict("access-log/export")
    assert verdict.finding is None and "unsigned until the upgrade" in verdict.flagged[0][1]

"""What release 1.1.0 wrote, this version opens, continues and verifies."""

import json
from dataclasses import replace

import pytest

from tests.support.frozen import FORMAT_2
from tests.support.people import STRONG, Person, administrator_token, body
from tests.support.server import gslond

TRIALS = {"platform": 31, "effects": 30, "fallback": 9, "unadjusted": 4}
RECORDS = {"access": 35, "access-upgraded": 33, "administration": 32}
text = FORMAT_2.text


@pytest.fixture
def statistician(settings, start):
    return Person(start(FORMAT_2.install(settings)), "statistician", FORMAT_2.token, "effects")


@pytest.mark.parametrize(("log", "entries"), (TRIALS | RECORDS).items())
def test_its_exports_verify(log, entries):
    verdict = FORMAT_2.verdict(text(f"{log}.jsonl"))
    assert (verdict.finding, verdict.head.seq) == (None, entries)


def test_its_database_gives_the_same_levels_exports_and_keys(statistician, settings):
    FORMAT_2.assert_same_levels_exports_and_keys(statistician)
    assert gslond("check", settings=settings).returncode == 0


def test_its_records_go_on_from_where_they_ended(statistician, settings):
    admin = replace(statistician, token=administrator_token(settings))
    exports = {
        "access": statistician.get("access-log/export"),
        "access-upgraded": statistician.get("/v1/trials/platform/access-log/export"),
        "administration": admin.get("/v1/admin-log/export"),
    }
    for log, export in exports.items():
        verdict = FORMAT_2.verdict(export.text, text(f"{log}.jsonl").splitlines()[-1])
        assert verdict.finding is None and verdict.head.seq > RECORDS[log]


def test_its_trial_goes_on(statistician):
    (boundary,) = statistician.arm("C")["boundaries"]
    decided = statistician.decide("C", 2, STRONG)
    assert (decided["seq"], decided["decision"]) == (31, "rejected")
    assert decided["boundary_p"] == boundary["boundary_p"]
    undone = body(statistician.correct("A", 1, estimate=0.8543), 201)
    assert undone["changed_decisions"][0]["new_decision"] == "continue"
    assert statistician.get("letters/1").content.startswith(b"%PDF")
    receipts = text("receipt.json"), text("effects.jsonl").splitlines()[-1], json.dumps(undone)
    verdict = FORMAT_2.verdict(statistician.export().decode(), *receipts)
    assert (verdict.finding, verdict.head.seq) == (None, undone["seq"])

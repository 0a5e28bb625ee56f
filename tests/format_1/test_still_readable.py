"""What the first version wrote, this version opens, continues and verifies."""

import json
import shutil
from dataclasses import replace
from pathlib import Path

import psycopg
import pytest

from app.audit.checkpoints import read_public_keys
from app.audit.verify import read_receipt, verify
from app.service.settings import DATABASE_FILE
from app.service.startup import opened
from tests.support.people import Person, body

FOLDER = Path(__file__).parent
TRIALS = {"platform": 28, "descending": 5, "custom": 4}


def text(name):
    return (FOLDER / name).read_text(encoding="utf-8")


KEYS = read_public_keys(text("public-keys.pem"))


@pytest.fixture
def statistician(settings, start):
    settings.data_dir.mkdir()
    shutil.copy(FOLDER / "test-signing-key.pem", settings.key_file)
    if settings.database_url:
        with psycopg.connect(settings.database_url) as connection:
            connection.execute(text("postgresql.sql").encode())
    else:
        shutil.copy(FOLDER / "gslond.sqlite3", settings.data_dir / DATABASE_FILE)
    with opened(settings):
        pass
    return Person(start(settings), "statistician", text("test-token.txt").strip(), "platform")


def assert_says_the_same(found, then):
    """A later version may add fields, and its figures may move within their promised accuracy."""
    if isinstance(then, dict):
        for name, value in then.items():
            assert_says_the_same(found[name], value)
    elif isinstance(then, list):
        for pair in zip(found, then, strict=True):
            assert_says_the_same(*pair)
    elif isinstance(then, float):
        assert found == pytest.approx(then, rel=1e-8, abs=0)
    else:
        assert found == then


@pytest.mark.parametrize(("trial", "entries"), TRIALS.items())
def test_its_exports_verify(trial, entries):
    verdict = verify(text(f"{trial}.jsonl").splitlines(), KEYS)
    assert (verdict.finding, verdict.head.seq) == (None, entries)


def test_its_database_gives_the_same_levels_exports_and_keys(statistician):
    levels = json.loads(text("levels.json"))
    for trial in TRIALS:
        reader = replace(statistician, trial=trial)
        assert_says_the_same(reader.levels(), levels[trial])
        assert reader.export().decode() == text(f"{trial}.jsonl")
    assert statistician.get("/v1/signing-key", all=True).text == text("public-keys.pem")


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
    lines = statistician.export().decode().splitlines()
    verdict = verify(lines, KEYS, [*map(read_receipt, receipts)])
    assert (verdict.finding, verdict.head.seq) == (None, undone["seq"])


def test_a_log_with_what_is_now_refused_still_verifies():
    lines = (FOLDER / "lost-look.jsonl").read_text(encoding="utf-8").split("\n")
    assert '"final":true' in lines[4] and verify(lines, KEYS).finding is None


def test_its_access_records_are_sealed_and_marked(statistician):
    old = statistician.accesses()
    assert old and all(record["sealed_at_upgrade"] for record in old)
    statistician.decide("Stéroïde + 対照", 2, 0.000123)
    assert not statistician.accesses()[-1]["sealed_at_upgrade"]
    verdict = statistician.verdict("access-log/export")
    assert verdict.finding is None and "unsigned until the upgrade" in verdict.flagged[0][1]

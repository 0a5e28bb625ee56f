import sqlite3
from contextlib import closing

import pytest

from app.audit.rederive import Rederivation
from app.service.evidence import stored_log
from tests.support.browsing import Reader, links_of, parsed, rows_of
from tests.support.people import HOPELESS, STRONG, WEAK, body


@pytest.fixture
def history(toy, member):
    committee = member("dmc")
    toy.decide("H1", 1, STRONG, note="From the Zürich site.")
    toy.decide("H2", 1, HOPELESS)
    body(committee.act("H2", "overrule-futility"), 201)
    body(toy.correct("H2", 1, p_value=0.7654), 201)
    return Reader(committee)


def test_the_log_reads_in_plain_words_newest_first(toy, history):
    page = history.page("log")
    assert "Verified: the hash chain of 6 entries holds" in page.text
    assert toy.log()[-1]["hash"] in page.text
    correction, *_, registration = (row[3] for row in rows_of(page))
    assert "Reason: Mistyped. Old: (entry 4) Futile: p = 0.8765" in correction
    assert "New: Futile: p = 0.7654" in correction
    assert "non-binding H1: place 1, beta 0.0166667" in registration


def test_filters(toy, history):
    for wanted, expected in [
        ({"arm": "H2"}, ["6", "5", "4"]),
        ({"arm": "H2", "type": toy.log()[2]["type"]}, ["4"]),
        ({"actor": "dmc", "arm": ""}, ["5"]),
        ({"q": "ZÜRICH"}, ["3"]),
        ({"q": "mistyped"}, ["6"]),
        ({"q": "nowhere"}, ["No entry matches."]),
    ]:
        assert [row[0] for row in rows_of(history.page("log", **wanted))] == expected


def test_the_page_derives_only_what_is_new_and_a_lot_only_when_asked(toy, history, monkeypatch):
    assert "not been derived" not in history.page("log").text
    checked, check = [], Rederivation.check
    monkeypatch.setattr(Rederivation, "check", lambda *a: checked.append(a[1].seq) or check(*a))
    body(toy.post("amend", {"title": "New", "reason": "Misspelt."}), 201)
    with monkeypatch.context() as patch:
        patch.setattr(stored_log, "_BYTES_DERIVED_UNASKED", 0)
        page, last = history.page("log"), toy.levels()["seq"]
        assert f"from entry {last} on have not been derived" in page.text and checked == []
        assert (
            "not been derived"
            not in parsed(history.client.get(links_of(page)["derive them now"])).text
        )
    assert "not been derived" not in history.page("log").text and checked == [last]


def test_each_export_is_offered_and_logged(toy, history):
    links = links_of(history.page("log"))
    answers = [history.get(links[name]) for name in ("JSONL (the evidence)", "CSV", "Excel", "PDF")]
    exported = [
        row[2:4] for row in rows_of(history.page("access-log", user="dmc").one(id="records"))[3::-1]
    ]
    forms = ("jsonl", "csv", "xlsx", "pdf")
    assert exported == [["Exported", f"log as {form}"] for form in forms]
    assert answers[0].content == toy.export()


def test_a_page_view_is_logged_once_for_each_state(toy, member):
    reader = Reader(member("dmc"))
    toy.decide("H1", 1, WEAK)
    reader.page("arms/H1")
    reader.page()
    seen = [
        row[3:]
        for row in rows_of(reader.page("access-log", user="dmc", action="view").one(id="records"))
    ]
    assert seen == [["arm page", "3"], ["platform page", "2"]]


@pytest.mark.parametrize(
    ("entry", "damage"),
    [(4, "replace(body, '0.8765', '0.0765')"), (4, "'not JSON'"), (1, "'{}'")],
)
def test_a_damaged_log_says_so_and_can_still_be_exported(settings, history, entry, damage):
    assert "Verified" in history.page("log").text
    with closing(sqlite3.connect(settings.url.database)) as database, database:
        database.execute("DROP TRIGGER entries_no_update")
        database.execute(
            f"UPDATE entries SET body = {damage} WHERE trial = 'toy' AND seq = {entry}"
        )
    page = history.page("log")
    alert = page.one(role="alert").text
    assert "does not verify" in alert and f"entry {entry}:" in alert
    assert "Verified" not in page.text
    assert [row[0] for row in rows_of(page) if row[1:]] == [str(n) for n in range(entry - 1, 0, -1)]
    assert history.get(links_of(page)["JSONL (the evidence)"]).status_code == 200

"""A page of a log reads about as many entries as it shows."""

from dataclasses import replace
from datetime import timedelta

import pytest

from app.service import clock
from app.service.access import Caller
from app.service.evidence.recording import add_access
from app.service.evidence.sightings import Sightings
from app.storage import log
from tests.support.browsing import Reader, rows_of
from tests.support.people import WEAK, body, refused
from tests.support.tampering import edit


@pytest.fixture
def monitor(toy):
    return toy.client.app.state.monitor


@pytest.fixture
def entries_read(monkeypatch):
    """Every entry that leaves the database is made by this."""
    made, make = [], log.Sealed
    monkeypatch.setattr(log, "Sealed", lambda *row: made.append(row[0]) or make(*row))

    def by(request):
        made.clear()
        return request(), len(made)

    return by


def add_records(monitor, count):
    caller = Caller("poller", False, "abc", "toy", "dmc")
    with monitor.database.writing("toy") as connection:
        for number in range(count):
            action = "export" if number % 2 else "refused"
            add_access(monitor, connection, caller, 2, action, f"number {number}")


def test_the_access_log_is_read_by_the_page(toy, monitor, entries_read, settings, start):
    toy.decide("H1", 1, WEAK)
    add_records(monitor, 600)
    toy = replace(toy, client=start(settings))
    reader, every = Reader(toy), toy.accesses()
    for query, expected in [
        ({}, every[0]),
        ({"after": every[399]["id"]}, every[400]),
        ({"action": "sign_in"}, every[-1]),
    ]:
        found, cost = entries_read(lambda query=query: toy.accesses(limit=1, **query))
        assert found == [expected] and cost < 40
    sights, cost = entries_read(lambda: body(toy.get("access-log/first-sights"))["first_sights"])
    assert [each["record"]["user"] for each in sights] == ["statistician", "poller"] and cost < 20
    page, cost = entries_read(lambda: reader.page("access-log", user="poller", page=3))
    assert [row[3] for row in rows_of(page.one(id="records"))] == [
        f"number {number}" for number in range(399, 299, -1)
    ]
    assert "201 to 300 of 600" in page.text and cost < 130
    refused(toy.get("access-log", since="x"), 422)
    assert "not a date" in reader.page("access-log", 422, since="\0").text


def test_filters_find_what_a_reading_of_every_record_finds(toy, admin, monkeypatch):
    names = ["dmc", "DMC2", "d%", "d_c", 'a"actor\\', "Zoë 😀"]
    true_now = clock.now
    with monkeypatch.context() as patch:
        patch.setattr(clock, "now", lambda: true_now(timedelta(days=30)))
        toy.export()
    toy.register("other")
    for name in names:
        toy.grant(admin.add_user(name), "dmc").levels()
        toy.get("/v1/trials/other/export")
    body(admin.post("/v1/users/dmc/disable", {"reason": '"action":"view" "clock_time":"1'}), 201)
    every = toy.accesses()
    for name in (*names, "root", "dm", "dmc2", "", "\0"):
        expected = [r for r in every if name in (r["user"], r["about"], r["issued_by"])]
        assert toy.accesses(user=name) == expected
    assert toy.accesses(action="view") == [r for r in every if r["action"] == "view"]
    for day in {record["at"][:10] for record in every}:
        assert toy.accesses(since=day, until=day) == [r for r in every if r["at"][:10] == day]
    for after in range(every[-1]["id"] + 2):
        assert toy.accesses(after=after, limit=2) == [r for r in every if r["id"] > after][:2]


@pytest.mark.parametrize("new_hash", ["hash", "'0'"])
@pytest.mark.parametrize("was_read", [False, True])
def test_an_edited_record_is_not_shown(toy, monitor, new_hash, was_read):
    add_records(monitor, 9)
    if was_read:
        toy.accesses()
    change = f"body = replace(body, 'poller', 'other'), hash = {new_hash}"
    edit(monitor, "entries", f"UPDATE entries SET {change} WHERE seq = 5 AND trial <> 'toy'")
    for query in ({}, {"limit": 5}, {"user": "other"}):
        refused(toy.get("access-log", **query), 503, "damaged")


@pytest.mark.parametrize(
    "statement",
    [
        "DELETE FROM accesses WHERE user_name = 'dmc'",
        "UPDATE accesses SET user_name = 'other' WHERE user_name = 'dmc'",
        "UPDATE accesses SET entry = 99 WHERE user_name = 'dmc'",
        "UPDATE accesses SET action = 'refused' WHERE user_name = 'dmc'",
    ],
)
def test_an_edited_index_changes_no_first_sight(toy, member, monitor, statement):
    toy.decide("H1", 1, WEAK)
    member("dmc").levels()
    before = body(toy.get("access-log/first-sights"))
    edit(monitor, "accesses", statement)
    assert len(before["first_sights"]) == 2
    monitor.sightings.put(toy.trial, Sightings())
    assert body(toy.get("access-log/first-sights")) == before


def test_the_other_logs_are_read_by_the_page(admin, statistician, entries_read):
    arms = [f"A{number}" for number in range(330)]
    trial = statistician.register(arms=arms, betas={"kind": "equal", "bound": 330})
    results = [{"arm": arm, "look": 1, "p_value": WEAK} for arm in arms]
    body(trial.post("analyses/batch", {"analyses": results}), 201)
    reader = Reader(trial)
    reader.page("log", derive="yes")
    for path, query, seqs in [
        ("log", {"page": 2}, range(231, 131, -1)),
        ("log", {"arm": "A7"}, [9]),
        ("recorded", {"first": 2, "count": 999, "page": 2}, range(102, 202)),
    ]:
        page, cost = entries_read(lambda path=path, query=query: reader.page(path, **query))
        assert [int(row[0]) for row in rows_of(page)] == list(seqs) and cost < len(seqs) + 5
        assert "Verified" not in page.text
    people = reader.page("access-log").one(id="first-sights")
    assert len(rows_of(people)) == 60 and "270 earlier results" in people.text
    *earlier, last = body(admin.get("/v1/admin-log"))["entries"]
    found, cost = entries_read(lambda: body(admin.get("/v1/admin-log", after=len(earlier))))
    assert (found["entries"], cost) == ([last], 1)

"""A refused request leaves evidence, and no number of them fills a log."""

from dataclasses import replace
from datetime import datetime, timedelta

import pytest

from app.audit.entries import timestamp
from app.service import clock
from app.service.evidence.repeats import REMEMBERED, Recorded, is_due
from app.storage import accesses
from tests.support.browsing import hidden_fields, parsed
from tests.support.people import body, refused

MINUTE = timedelta(minutes=1)


@pytest.fixture
def go_to_minute(monkeypatch):
    began = datetime.fromisoformat(clock.now())

    def go(minute):
        moment = began + minute * MINUTE
        monkeypatch.setattr(clock, "now", lambda plus=timedelta(): timestamp(moment + plus))
        return timestamp(moment)

    return go


def revoke(admin, person):
    (token,) = body(admin.get(f"/v1/users/{person.name}/tokens"))["tokens"]
    assert admin.request("DELETE", f"/v1/users/{person.name}/tokens/{token['id']}").is_success
    return token["id"]


def test_an_ended_token_is_recorded_ever_more_rarely_by_all_workers(
    toy, admin, member, settings, start, go_to_minute
):
    poller, other = member("dmc"), toy.register("other")
    other.grant(poller, "observer")
    token_id, workers, times = revoke(admin, poller), [toy.client, start(settings)], {}
    for minute in range(1, 26):
        times[minute] = go_to_minute(minute)
        if minute == 12:
            workers = [start(settings)]
        for client in workers:
            refused(replace(poller, client=client).get("levels"), 401)
    for trial in (toy, other):
        found = [(r["user"], r["credential"], r["at"]) for r in trial.accesses(action="refused")]
        assert found == [("dmc", token_id, times[minute]) for minute in (1, 2, 6, 22)]
        assert trial.verdict("access-log/export").finding is None


def test_a_stranger_gains_nothing_by_new_paths_or_tokens(toy, admin, go_to_minute):
    stranger, _ = admin.add_user("stranger"), go_to_minute(1)
    for number in range(8):
        fresh = replace(stranger, token=body(stranger.post("/v1/me/tokens", {}), 201)["token"])
        for path in ("levels", "log", f"arms/A{number}", f"letters/{number}"):
            refused(fresh.get(path), 404)
    assert [record["user"] for record in toy.accesses(action="refused")] == ["stranger"] * 10


def test_a_members_first_refusal_on_every_route_is_recorded(toy, member, go_to_minute):
    observer, _ = member("observer"), go_to_minute(1)
    actions = ("start", "amend", "replan", "withdraw", "release", "reinstate", "reassess")
    reads = ("levels", "log", "agenda", "meetings", "access-log", "meetings/1/report", "export")
    for _ in range(2):
        for action, path in zip(actions, reads, strict=True):
            refused(observer.act("H1", action), 403)
            refused(observer.get(path), 403)
    assert len(toy.accesses(action="refused")) == 14


def test_a_long_series_hides_no_other_refusal(toy, admin, member, go_to_minute):
    poller = member("dmc")
    revoke(admin, poller)
    for minute in (1, 10, 100, 1_000):
        go_to_minute(minute)
        refused(poller.get("levels"), 401)
    again = replace(poller, token=body(admin.post("/v1/users/dmc/tokens", {}), 201)["token"])
    refused(poller.get("export"), 401)
    refused(again.post("arms", {"id": "H4"}), 403)
    body(toy.request("DELETE", "members/dmc"))
    refused(again.post("arms", {"id": "H4"}), 404)
    assert [(r["role"], r["detail"]) for r in toy.accesses(action="refused")[4:]] == [
        ("dmc", "GET /v1/trials/{trial}/export"),
        ("dmc", "POST /v1/trials/{trial}/arms"),
        ("no role", "POST /v1/trials/{trial}/arms"),
    ]


def test_a_row_in_the_index_hides_no_refusal(toy, admin):
    row = {"trial": "toy", "user_name": "root", "role": "administrator", "at": clock.now()}
    row |= {"seq": 1, "action": "refused", "detail": "GET /v1/trials/{trial}/levels"}
    (token,) = body(admin.get("/v1/users/root/tokens"))["tokens"]
    with toy.client.app.state.monitor.database.writing("toy") as connection:
        for entry in (1, 99):
            accesses.add(connection, **row, credential=token["id"], entry=entry)
    refused(admin.get("levels"), 404)
    assert len(toy.accesses(action="refused")) == 1


def test_failed_sign_ins_are_thinned_out_too(toy, admin, member, settings, start, go_to_minute):
    ended = member("dmc")
    token_id, workers = revoke(admin, ended), [start(settings), start(settings)]
    for minute in range(1, 9):
        go_to_minute(minute)
        for client in workers:
            form = hidden_fields(parsed(client.get("/sign-in")))
            for token in (ended.token, f"gsl_{minute}"):
                assert client.post("/sign-in", data=form | {"token": token}).status_code == 401
    entries = body(admin.get("/v1/admin-log"))["entries"]
    failed = [entry["data"]["id"] for entry in entries if entry["type"] == "session.refused.v1"]
    assert failed == [token_id, None] * 3
    assert len(toy.accesses(action="refused")) == 3


@pytest.mark.parametrize(("kinds", "in_a_year"), [(1, 11), (50, 20)])
def test_a_series_leaves_a_few_records_and_then_one_a_year(go_to_minute, kinds, in_a_year):
    recorded, minutes = [], []
    for minute in (*range(2_000), *range(2_000, 30 * 525_600, 10_000)):
        now = go_to_minute(minute)
        for kind in range(kinds):
            if is_due(kind, recorded[-REMEMBERED:]):
                recorded.append(Recorded(kind, now))
                minutes.append(minute)
    assert sum(minute < 525_600 for minute in minutes) == in_a_year
    assert len(minutes) == in_a_year + 29


def test_a_record_from_a_fast_clock_silences_nothing(go_to_minute):
    ahead = Recorded("kind", go_to_minute(10**6))
    go_to_minute(0)
    assert is_due("kind", [ahead])

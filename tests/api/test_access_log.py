from dataclasses import replace

from tests.support.people import STRONG, body


def accesses_of(trial, user):
    records = body(trial.get("access-log"))["entries"]
    return [(each["action"], each["seq"]) for each in records if each["user"] == user]


def test_the_first_sight_of_each_state_is_recorded_once_on_any_worker(toy, member, settings, start):
    committee = member("dmc")
    for _ in range(2):
        committee.levels()
        replace(committee, client=start(settings)).log()
    toy.decide("H1", 1, STRONG)
    committee.get()
    committee.levels()
    committee.levels(as_of=1)
    assert accesses_of(toy, "dmc") == [("view", 2), ("view", 3), ("view", 1)]


def test_every_export_is_recorded(toy, member):
    auditor = member("auditor")
    for form in ("jsonl", "jsonl", "csv"):
        auditor.export(form)
    assert accesses_of(toy, "auditor") == [("export", 2)] * 3


def test_a_preview_is_a_sight(toy, admin):
    second = toy.grant(admin.add_user("second"), "statistician")
    body(second.post("analyses", {"arm": "H1", "look": 1, "z": 1.23}, dry_run=True))
    assert accesses_of(toy, "second") == [("view", 2)]


def test_grants_and_revocations_are_recorded_and_observers_see_nothing_closed(toy, member):
    member("observer").get()
    body(toy.request("DELETE", "members/observer"))
    assert {("grant", 2), ("revoke", 3)} <= set(accesses_of(toy, "statistician"))
    assert accesses_of(toy, "observer") == []

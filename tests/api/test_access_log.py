import csv
import io
from dataclasses import replace

import openpyxl

from app.audit.checkpoints import read_public_keys
from app.audit.verify import verify
from tests.support.people import STRONG, body, refused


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


def test_refusals_are_recorded_in_the_trial_that_they_name(toy, member, admin):
    refused(member("observer").get("levels"), 403)
    refused(admin.get("arms/H1"), 404)
    refused(replace(admin, trial="absent").get("levels"), 404)
    assert [(r["user"], r["role"], r["detail"]) for r in toy.accesses(action="refused")] == [
        ("observer", "observer", "GET /v1/trials/{trial}/levels"),
        ("root", "administrator", "GET /v1/trials/{trial}/arms/{arm:path}"),
    ]


def test_who_first_saw_each_result(toy, member):
    dmc, auditor = member("dmc"), member("auditor")
    auditor.levels()
    toy.decide("H2", 1, STRONG)
    dmc.levels()
    toy.decide("H1", 1, STRONG)
    auditor.get("access-log/export")
    dmc.levels(as_of=4)
    sights = body(auditor.get("access-log/first-sights"))["first_sights"]
    assert [(each["arm"], each["record"]["user"]) for each in sights] == [
        ("H1", "statistician"),
        ("H2", "statistician"),
        ("H2", "dmc"),
    ]


def test_it_is_filtered_by_day(toy):
    (record,) = toy.accesses()
    assert toy.accesses(since=record["at"][:10], until=record["at"][:10]) == [record]
    assert toy.accesses(until="2020-01-01") == toy.accesses(since="2999-01-01") == []
    refused(toy.get("access-log", since="yesterday"), 422, "since")


def test_its_export_verifies_and_an_edited_one_does_not(toy, member):
    member("dmc").levels()
    assert toy.verdict("access-log/export").finding is None
    keys = read_public_keys(toy.get("/v1/signing-key").text)
    lines = toy.get("access-log/export").text.splitlines()
    assert '"actor":"dmc"' in lines[3]
    assert "entry 4" in str(verify(lines[:3] + lines[4:], keys).finding)
    assert verify([line.replace('"actor":"dmc"', '"actor":"x"') for line in lines], keys).finding


def test_its_tables_hold_every_record_as_text(toy, admin):
    toy.grant(admin.add_user("=1+1"), "dmc").levels()
    rows = list(csv.DictReader(io.StringIO(toy.get("access-log/export", format="csv").text)))
    assert [row["user"] for row in rows][-2:] == ["'=1+1", "statistician"]
    sheet = openpyxl.load_workbook(io.BytesIO(toy.get("access-log/export", format="xlsx").content))
    cell = sheet.active.cell(len(rows), 3)
    assert (cell.value, cell.data_type) == ("=1+1", "s")

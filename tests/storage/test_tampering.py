"""Edits to the database by someone who lacks the key."""

import hashlib
import shutil
from dataclasses import replace

import pytest

from app.audit.entries import digest
from app.service.startup import alarms
from app.storage import log
from tests.support.people import STRONG, WEAK, body, refused
from tests.support.server import gslond


@pytest.fixture
def monitor(toy):
    return toy.client.app.state.monitor


@pytest.fixture
def edit(monitor):
    def editing(*statements):
        drops = ["entries_append_only ON entries"]
        if monitor.database.is_sqlite:
            drops = ["entries_no_update", "entries_no_delete"]
        with monitor.database.writing("test") as connection:
            for statement in (*(f"DROP TRIGGER IF EXISTS {each}" for each in drops), *statements):
                connection.exec_driver_sql(statement)

    return editing


def forged_rejection(monitor):
    with monitor.database.reading() as connection:
        text = log.read(connection, "toy")[-1].body.replace('"continue"', '"rejected"')
    values = (
        f"""body = replace(body, '"continue"', '"rejected"'), hash = '{digest(text.encode())}'"""
    )
    return [f"UPDATE entries SET {values} WHERE trial = 'toy' AND seq = 3"]


LAST_DELETED = "DELETE FROM entries WHERE trial = 'toy' AND seq = 3"
DAMAGE = {
    "a forged rejection": forged_rejection,
    "the last entry deleted": lambda _: [LAST_DELETED],
    "its head deleted too": lambda _: [LAST_DELETED, "DELETE FROM heads WHERE log = 'toy'"],
    "a head edited": lambda _: ["UPDATE heads SET body = body || ' ' WHERE log = 'toy'"],
    "a sight deleted": lambda _: ["DELETE FROM entries WHERE trial = 'toy (access)' AND seq = 3"],
}


@pytest.mark.parametrize("damage", DAMAGE)
def test_a_damaged_trial_stops_and_the_others_go_on(toy, monitor, edit, settings, start, damage):
    other = toy.register("other")
    toy.decide("H1", 1, STRONG)
    toy.decide("H2", 1, WEAK)
    edit(*DAMAGE[damage](monitor))
    for client in (toy.client, start(settings)):
        problem = refused(replace(toy, client=client).send("H3", 1, STRONG), 503, "damaged")
        assert problem["code"] == "log_damaged"
        listed = body(replace(toy, client=client).get("/v1/trials"))["trials"]
        assert listed[0]["id"] == "other"
    other.decide("H1", 1, STRONG)
    assert "'toy" in alarms(monitor, in_full=False)[0]


def test_roles_and_tokens_come_from_the_logs(toy, member, monitor, edit, settings, start):
    observer = replace(member("observer"), client=start(settings))
    secret_hash = hashlib.sha256(b"gsl_planted").hexdigest()
    edit(
        "UPDATE members SET role = 'statistician'",
        "UPDATE users SET admin = true",
        "INSERT INTO tokens (id, hash, user_name, created_at) "
        f"VALUES ('planted', '{secret_hash}', 'statistician', '2026')",
    )
    refused(observer.get("levels"), 403)
    refused(observer.get("/v1/users"), 403)
    refused(replace(observer, token="gsl_planted").get("levels"), 401)
    assert "members was edited" in alarms(monitor, in_full=False)[0]


def test_a_start_puts_the_triggers_back_and_says_so(admin, edit, monitor, settings, serve):
    assert alarms(monitor, in_full=True) == []
    edit()
    assert "ALARM: The triggers entries_" in serve(settings).output
    assert "removed the triggers" in admin.verdict("/v1/admin-log/export").flagged[0][1]
    assert alarms(monitor, in_full=True) == []


@pytest.mark.parametrize("database", ["sqlite"])
def test_backup_and_check_report_damage(toy, edit, settings, tmp_path):
    toy.decide("H1", 1, STRONG)
    toy.decide("H2", 1, WEAK)
    assert gslond("check", settings=settings).returncode == 0
    edit(f"UPDATE entries SET body = replace(body, '{STRONG}', '0.5')")
    for command in (["backup", tmp_path / "copy"], ["check"]):
        done = gslond(*command, settings=settings)
        assert done.returncode == 1 and "'toy' is damaged: entry 2" in done.stderr
    assert (tmp_path / "copy/gslond.sqlite3").exists()


@pytest.mark.parametrize("database", ["sqlite"])
def test_no_receipt_comes_from_a_folder_that_was_swapped(toy, settings, tmp_path):
    assert gslond("backup", tmp_path / "copy", settings=settings).returncode == 0
    shutil.move(settings.data_dir, tmp_path / "old")
    shutil.move(tmp_path / "copy", settings.data_dir)
    refused(toy.send("H1", 1, STRONG), 503, "replaced")
    refused(toy.get("/readyz"), 503)

"""A server that outlives an upgrade stores nothing, and what one once stored can be kept."""

import hashlib
import sqlite3
from contextlib import closing
from dataclasses import replace

import psycopg
import pytest
from sqlalchemy import insert

from app.audit.entries import ADMIN_LOG, EMPTY, seal
from app.audit.verify import read_receipt
from app.errors import Conflict
from app.service import clock
from app.service.safekeeping import adopting
from app.service.startup import opened
from app.storage import accesses, accounts, log
from app.storage.tables import tokens
from tests.support.frozen import FORMAT_1, FORMAT_2
from tests.support.people import STRONG, WEAK, body, refused
from tests.support.server import gslond
from tests.support.tampering import append_unsigned, edit

WHY = "--reason", "The old server ran on."


@pytest.mark.parametrize("frozen", [FORMAT_1, FORMAT_2])
def test_a_connection_from_before_the_upgrade_can_store_nothing(settings, frozen):
    frozen.copy_to(settings)
    if settings.database_url:
        connection = psycopg.connect(settings.database_url, autocommit=True)
    else:
        connection = sqlite3.connect(settings.sqlite_file, isolation_level=None)
    with closing(connection):
        connection.execute("INSERT INTO probes VALUES ('before')")
        with opened(settings):
            pass
        for statement in (
            "INSERT INTO entries VALUES ('platform', 99, 'hash', 'at', 'body')",
            "INSERT INTO probes VALUES ('after')",
            "INSERT INTO sessions VALUES ('hash', 'never')",
            "INSERT INTO accesses (trial, user_name, role, at, seq, action, detail) "
            "VALUES ('platform', 'dmc', 'dmc', 'at', 1, 'view', 'levels')",
            # By which release 1.0.0 lets people in.
            "SELECT revoked_at FROM tokens",
        ):
            with pytest.raises((sqlite3.Error, psycopg.Error), match=r"schema|revoked_at"):
                connection.execute(statement)


def test_this_version_stores_nothing_once_a_later_one_has_migrated(toy):
    with toy.client.app.state.monitor.database.writing("test") as connection:
        connection.exec_driver_sql("UPDATE alembic_version SET version_num = '9999'")
    refused(toy.send("H1", 1, WEAK), 503, "has been upgraded", "nothing was stored")
    assert toy.get("/readyz").status_code == 503


def write_as_release_1(monitor):
    """A user with a token, a read, and a trial, none of them signed."""
    with monitor.database.writing(ADMIN_LOG) as connection:
        now, head = clock.now(), log.read(connection, ADMIN_LOG)[-1].head
        user = seal(
            ADMIN_LOG, head, "user.created.v1", now, "root", {"user": "late", "admin": False}
        )
        made = {"user": "late", "id": "abc", "label": None, "expires_at": None}
        token = seal(ADMIN_LOG, user.head, "token.created.v1", clock.now(), "root", made)
        log.append(connection, ADMIN_LOG, [user, token])
        accounts.add_user(connection, "late", False, now)
        row = {"id": "abc", "hash": hashlib.sha256(b"gsl_late").hexdigest(), "user_name": "late"}
        connection.execute(insert(tokens).values(**row, created_at=now))
        first = log.read(connection, "toy")[0].opened()
        log.add_trial(connection, "new")
        log.append(
            connection, "new", [seal("new", EMPTY, first.type, now, first.actor, first.data)]
        )
        log.set_role(connection, "new", first.actor, "statistician")
        for trial in ("toy", "new"):
            read = {"trial": trial, "user_name": "statistician", "role": "statistician", "seq": 1}
            read |= {"at": "2020-01-01T00:00:00.000000Z", "action": "view", "detail": "levels"}
            accesses.add(connection, **read, credential=None, entry=None)


def test_what_an_old_server_wrote_is_named_and_then_kept(toy, settings, start):
    monitor = toy.client.app.state.monitor
    sent = append_unsigned(monitor, "toy", lambda: toy.send("H1", 1, STRONG))
    write_as_release_1(monitor)
    toy = replace(toy, client=start(settings))
    refused(toy.get("levels"), 503)
    assert "Nobody signed entry 2" in (alarm := gslond("check", settings=settings).stderr)
    assert alarm.count("gslond adopt") == 3

    listed = gslond("adopt", settings=settings).stdout
    assert read_receipt(sent.text).head_hash in listed and "user.created.v1 late" in listed
    assert "H1" not in listed and "analysis" not in listed
    assert gslond("adopt", *WHY, settings=settings, input="n\n").returncode == 1
    refused(toy.get("levels"), 503)
    done = gslond("adopt", *WHY, settings=settings, input="y\n")
    assert (done.returncode, done.stderr) == (0, "")

    assert toy.arm("H1")["status"] == "rejected"
    assert body(replace(toy, token="gsl_late").get("/v1/trials")) == {"trials": []}
    for trial, first in ((toy, 2), (replace(toy, trial="new"), 1)):
        trial.decide("H2", 1, WEAK)
        verdict = trial.verdict(receipts=[read_receipt(sent.text)] if trial is toy else [])
        assert verdict.finding is None and f"from {first} to here" in verdict.flagged[0][1]
        (late,) = (each for each in trial.accesses() if each["sealed_at_upgrade"])
        assert late["at"].startswith("2020") and trial.verdict("access-log/export").finding is None
        assert trial.export("pdf") and trial.export("csv").count(b"log.adopted.v1") == 1
    assert "nothing to adopt" in gslond("adopt", *WHY, settings=settings).stdout
    assert gslond("check", settings=settings).returncode == 0


@pytest.mark.parametrize(
    "damage",
    [
        "UPDATE entries SET body = replace(body, 'rejected', 'continue') WHERE trial = 'toy'",
        "DELETE FROM heads WHERE log = 'toy'",
    ],
)
def test_other_damage_is_not_adopted(toy, settings, damage):
    monitor = toy.client.app.state.monitor
    append_unsigned(monitor, "toy", lambda: toy.send("H1", 1, STRONG))
    edit(monitor, "entries", damage)
    done = gslond("adopt", *WHY, "--yes", settings=settings)
    assert done.returncode == 1 and "nothing to adopt" in done.stdout


def test_only_what_was_listed_is_adopted(toy, settings):
    append_unsigned(toy.client.app.state.monitor, "toy", lambda: toy.send("H1", 1, STRONG))
    with opened(settings) as monitor:
        seen = adopting.find(monitor)
        write_as_release_1(monitor)
        with pytest.raises(Conflict, match="changed meanwhile"):
            adopting.adopt(monitor, seen, "cli:test", "A test.")

"""The stored log: what the database itself refuses, and what the service notices."""

from dataclasses import replace

import pytest
from sqlalchemy import exc, select

from app.errors import Unavailable
from app.storage import log
from app.storage.tables import metadata
from tests.support.people import STRONG, WEAK, refused

APPEND_ONLY = {"entries": "body", "accesses": "detail", "signing_keys": "public_pem"}


@pytest.fixture
def store(toy):
    toy.decide("H1", 1, STRONG)
    return toy.client.app.state.monitor.database


def everything_in(store):
    with store.reading() as connection:
        return {name: connection.execute(select(t)).all() for name, t in metadata.tables.items()}


def test_the_database_refuses_to_change_or_drop_a_logs_rows(store):
    before = everything_in(store)
    for table, column in APPEND_ONLY.items():
        replacing = f"INSERT OR REPLACE INTO {table} SELECT * FROM {table}"
        for statement in (
            f"UPDATE {table} SET {column} = 'changed'",
            f"DELETE FROM {table}",
            replacing if store.is_sqlite else f"TRUNCATE {table}",
        ):
            with store.reading() as connection, pytest.raises(exc.DBAPIError, match="append-only"):
                connection.exec_driver_sql(statement)
    assert everything_in(store) == before


def test_a_write_that_fails_at_its_last_step_stores_nothing(toy, store, monkeypatch):
    before = everything_in(store)
    append = log.append

    def append_and_fail(*arguments):
        append(*arguments)
        raise Unavailable("The disk has gone.")

    with monkeypatch.context() as patch:
        patch.setattr(log, "append", append_and_fail)
        refused(toy.send("H2", 1, STRONG), 503)
        refused(toy.request("PUT", "members/root", {"role": "dmc"}), 503)
    assert everything_in(store) == before
    assert toy.decide("H2", 1, WEAK)["seq"] == 3


def test_nothing_is_decided_from_an_edited_log(toy, store, settings, start):
    unprotect = "entries_no_update" if store.is_sqlite else "entries_append_only ON entries"
    with store.writing("test") as connection:
        connection.exec_driver_sql(f"DROP TRIGGER {unprotect}")
        connection.exec_driver_sql(f"UPDATE entries SET body = replace(body, '{STRONG}', '0.5')")
    restarted = replace(toy, client=start(settings))
    refused(restarted.send("H2", 1, WEAK), 503, "damaged")
    refused(restarted.get("levels"), 503, "gslond verify")
    assert b'"p_value":0.5' in restarted.export()


def test_tokens_and_the_private_key_are_not_in_the_database(toy, store, settings):
    stored = repr(everything_in(store))
    assert toy.name in stored
    assert toy.token.removeprefix("gsl_") not in stored
    assert settings.key_file.read_text().splitlines()[1] not in stored

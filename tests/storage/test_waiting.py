"""No write waits for another's deciding, and no wait is endless."""

import sqlite3
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import replace

import pytest
from sqlalchemy import event

from app.errors import Unavailable
from app.service.writing import results
from app.storage import turns
from app.storage.sqlite import has_the_wal_reset_fault
from tests.support.people import STRONG, WEAK, body
from tests.support.server import wait_for

BATCH = {"analyses": [{"arm": "H3", "look": 1, "p_value": WEAK}]}


def while_deciding(monkeypatch, steps):
    """Each time that a batch is decided, the next step is taken first."""
    decide = results.submit_batch

    def deciding(*arguments):
        if steps:
            steps.pop(0)()
        return decide(*arguments)

    monkeypatch.setattr(results, "submit_batch", deciding)


def test_others_go_on_while_a_batch_is_decided(toy, member, monkeypatch):
    other, dmc = toy.register("other"), member("dmc")
    steps = [lambda: (other.decide("H1", 1, WEAK), dmc.levels(), body(toy.get("/readyz")))]
    while_deciding(monkeypatch, steps)
    body(toy.post("analyses/batch", BATCH), 201)
    assert not steps


@pytest.mark.parametrize("overtaken", [1, 2])
def test_an_overtaken_write_is_decided_again(toy, settings, start, monkeypatch, overtaken):
    rival = replace(toy, client=start(settings))
    steps = [lambda: rival.decide("H1", 1, STRONG), lambda: rival.decide("H2", 1, STRONG)]
    while_deciding(monkeypatch, steps[:overtaken])
    (decided,) = body(toy.post("analyses/batch", BATCH), 201)["decisions"]
    assert (decided["rejections_counted"], decided["seq"]) == (overtaken, overtaken + 2)
    toy.assert_sound()


@pytest.mark.parametrize("database", ["sqlite"])
def test_reads_go_on_while_many_writes_wait_for_a_held_lock(toy, settings):
    waiting = toy.client.app.state.monitor.turns._waiting
    with closing(sqlite3.connect(settings.url.database)) as holder, ThreadPoolExecutor(60) as pool:
        holder.execute("BEGIN IMMEDIATE")
        writes = [pool.submit(toy.send, "H1", 1, STRONG) for _ in range(60)]
        wait_for(lambda: len(waiting) == 59)
        assert body(toy.get())["id"] == "toy"
        holder.rollback()
    assert sorted(each.result().status_code for each in writes) == [200] * 59 + [201]


def test_a_turn_is_given_up_after_its_time_or_at_once_in_a_crowd(monkeypatch):
    queue = turns.Turns(at_once=2)
    with queue.of("a", 0), queue.of("b", 0):
        for name in "ac":
            with pytest.raises(Unavailable), queue.of(name, 0.01):
                pass
        monkeypatch.setattr(turns, "MOST_WAITING", 0)
        with pytest.raises(Unavailable), queue.of("c", threading.TIMEOUT_MAX):
            pass
    with queue.of("a", 0), queue.of("c", 0):
        pass


@pytest.mark.parametrize("database", ["sqlite"])
def test_nobody_can_write_during_a_checkpoint(toy, settings):
    store, attempts = toy.client.app.state.monitor.database, []

    def try_to_write(connection, cursor, statement, *_):
        if "wal_checkpoint" in statement:
            with (
                closing(sqlite3.connect(settings.url.database, timeout=0)) as rival,
                pytest.raises(sqlite3.OperationalError, match="locked"),
            ):
                rival.execute("BEGIN IMMEDIATE")
            attempts.append(statement)

    with store.writing("test") as connection:
        assert connection.exec_driver_sql("PRAGMA wal_autocheckpoint").scalar() == 0
        event.listen(connection.engine, "before_cursor_execute", try_to_write)
        connection.exec_driver_sql("INSERT INTO probes VALUES (hex(zeroblob(3000000)))")
    toy.decide("H1", 1, STRONG)
    assert len(attempts) == 1
    assert (settings.data_dir / "gslond.sqlite3-wal").stat().st_size <= 4 * 2**20


def test_which_versions_of_sqlite_can_lose_a_commit():
    affected = (3, 40, 1), (3, 44, 5), (3, 45, 0), (3, 50, 6), (3, 51, 2)
    assert all(map(has_the_wal_reset_fault, affected))
    assert not any(map(has_the_wal_reset_fault, [(3, 44, 6), (3, 50, 7), (3, 51, 3), (3, 53, 0)]))

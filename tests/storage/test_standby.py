"""A receipt means that a synchronous standby has the entry."""

from concurrent.futures import ThreadPoolExecutor

import pytest

from app.audit.verify import read_receipt
from app.service.monitor import connect
from app.service.settings import Settings
from app.storage.failures import DatabaseUnavailable
from app.storage.postgresql import Postgresql
from tests.support.people import STRONG, WEAK, Person, administrator_token, body, refused
from tests.support.postgres import Postgres
from tests.support.server import wait_for

WAITING = "FROM pg_stat_activity WHERE wait_event = 'SyncRep'"


@pytest.fixture
def pair(postgres):
    primary = Postgres()
    standby = Postgres(primary)
    primary.execute("ALTER SYSTEM SET synchronous_commit = local")
    primary.execute("ALTER SYSTEM SET synchronous_standby_names = '*'")
    primary.execute("SELECT pg_reload_conf()")
    wait_for(lambda: primary.execute("SELECT 1 FROM pg_stat_replication WHERE sync_state = 'sync'"))
    yield primary, standby
    standby.close()
    primary.close()


@pytest.fixture
def trial(pair, tmp_path, start):
    primary, standby = pair
    url = standby.url().removesuffix("/postgres") + f",127.0.0.1:{primary.port}/postgres"
    settings = Settings(data_dir=tmp_path, database_url=url, signing_key_file=None)
    token = administrator_token(settings)
    return Person(start(settings), "root", token).register()


def test_no_receipt_without_the_standby_and_none_lost_at_its_promotion(pair, trial, monkeypatch):
    (primary, standby), commit = pair, Postgresql.commit

    def give_up_soon(self, connection):
        connection.connection.driver_connection.patience = 1
        commit(self, connection)

    standby.crash()
    monkeypatch.setattr(Postgresql, "commit", give_up_soon)
    refused(trial.send("H1", 1, STRONG), 503)
    refused(trial.get("/readyz"), 503)
    assert trial.levels()["seq"] == 1

    primary.crash()
    primary.start()
    refused(trial.send("H1", 1, STRONG), 503)
    monkeypatch.undo()
    standby.start()
    repeated = trial.send("H1", 1, STRONG)
    assert repeated.status_code == 200

    primary.crash()
    standby.promote()
    trial.decide("H2", 1, WEAK)
    trial.assert_sound([read_receipt(repeated.text)])


def test_a_cancelled_wait_gives_no_receipt(pair, trial):
    primary, standby = pair
    standby.crash()
    with ThreadPoolExecutor(1) as pool:
        write = pool.submit(trial.send, "H1", 1, STRONG)
        wait_for(lambda: primary.execute(f"SELECT pg_cancel_backend(pid) {WAITING}"))
        refused(write.result(), 503)


@pytest.mark.parametrize("database", ["postgresql"])
def test_a_frozen_replica_loses_its_lock(toy, settings):
    frozen = connect(settings).database
    with pytest.raises(DatabaseUnavailable), frozen.writing("toy"):
        body(toy.send("H1", 1, STRONG), 201)
    frozen.close()
    toy.assert_sound()

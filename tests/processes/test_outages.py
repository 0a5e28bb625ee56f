"""A database that is down or full gives 503, and the service recovers by itself."""

import resource

import psutil
import pytest

from tests.support.people import STRONG, WEAK, refused


@pytest.fixture
def server(settings, serve):
    return serve(settings)


@pytest.fixture
def person(server, root_of):
    person = root_of(server).register()
    person.decide("H1", 1, STRONG)
    return person


def assert_out_of_service(person):
    for _ in range(2):
        response = person.send("H2", 1, WEAK)
        refused(response, 503, "Try again later")
        assert response.headers["retry-after"]
        refused(person.client.get("/readyz"), 503)
    assert person.client.get("/healthz").status_code == 200


def assert_recovered(person):
    assert person.client.get("/readyz").status_code == 200
    decision = person.decide("H2", 1, WEAK)
    assert (decision["seq"], decision["rejections_counted"]) == (3, 1)
    person.assert_sound()


@pytest.mark.parametrize("database", ["sqlite"])
def test_sqlite_without_room_to_grow(settings, server, person):
    process = psutil.Process(server.process.pid)
    size = (settings.data_dir / "gslond.sqlite3-wal").stat().st_size
    process.rlimit(resource.RLIMIT_FSIZE, (size, resource.RLIM_INFINITY))
    assert_out_of_service(person)
    assert person.levels()["seq"] == 2
    process.rlimit(resource.RLIMIT_FSIZE, (resource.RLIM_INFINITY, resource.RLIM_INFINITY))
    assert_recovered(person)


@pytest.mark.parametrize("database", ["postgresql"])
def test_postgresql_that_has_crashed(postgres, server, person):
    postgres.crash()
    try:
        assert_out_of_service(person)
        refused(person.get("levels"), 503)
    finally:
        postgres.start()
    assert_recovered(person)
    assert postgres.url().partition("@")[0] not in server.output


@pytest.mark.parametrize("database", ["postgresql"])
def test_postgresql_that_takes_no_writes(postgres, settings, person):
    """As hosted databases do when their disk fills."""
    name = settings.url.database

    def set_read_only(state):
        postgres.execute(f"ALTER DATABASE {name} SET default_transaction_read_only = {state}")
        postgres.execute(
            f"SELECT pg_terminate_backend(pid, 5000) FROM pg_stat_activity WHERE datname = '{name}'"
        )

    set_read_only("on")
    assert_out_of_service(person)
    set_read_only("off")
    assert_recovered(person)
